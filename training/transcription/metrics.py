"""Heard notes against labelled ones: onset within 50 ms and pitch within 50 cents, as in MIREX."""

import numpy as np

from tempoexpress.model import Bools, Performance


def right(heard: Performance, truth: Performance) -> Bools:
    """Which heard notes match a labelled one. Each label serves once."""
    close = np.abs(heard.onset_seconds[:, None] - truth.onset_seconds) <= 0.05
    close &= np.abs(heard.pitch[:, None] - truth.pitch) <= 0.5
    matched, taken = np.zeros(len(heard), bool), np.zeros(len(truth), bool)
    for i, j in zip(*np.nonzero(close), strict=True):
        if not (matched[i] or taken[j]):
            matched[i] = taken[j] = True
    return matched


def f_measure(heard: Performance, truth: Performance) -> float:
    return 2 * int(right(heard, truth).sum()) / (len(heard) + len(truth))
