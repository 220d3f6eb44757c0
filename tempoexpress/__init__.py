"""Change the tempo of a solo recording the way a player would."""
