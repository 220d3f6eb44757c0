"""The case base: its file, what goes in and out of it, and what it covers."""
