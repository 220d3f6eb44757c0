"""Stage 3: find the precedents for a phrase.

`protocases` filters by style, tempo and I-R distance for both methods. The thesis method then aligns whole
`segments`; the cbr method weighs every note of the `pool`.
"""
