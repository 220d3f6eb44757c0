"""Stage 4: turn precedents into new notes."""
