"""Find melodies among tunes and recordings."""
