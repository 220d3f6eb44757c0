"""Standard MIDI files, as scores and as takes. Channel 10 is drums and is left out."""
