"""Standard MIDI files: read as scores or takes, written from notes, or retimed with all that they hold."""
