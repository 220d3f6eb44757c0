"""Stage 1: from sound to played notes."""
