"""Stage 5: make the recording play the new notes."""
