"""Leave-one-out evaluation, and the fitting of weights."""
