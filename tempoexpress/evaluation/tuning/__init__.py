"""Evolutionary fitting of weights to labelled examples (thesis 6.1, 6.2.2 and 6.3.3)."""
