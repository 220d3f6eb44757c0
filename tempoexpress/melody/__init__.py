"""The structure of a written melody: metre, implication and realization, segments, key and shape."""
