"""Stage 2: the structure of a melody, and how a performance relates to it."""
