"""The case base: what is kept for the next problem."""
