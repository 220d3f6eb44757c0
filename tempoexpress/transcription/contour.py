"""From each frame's pitch candidates to one contour. All three estimators end here."""

from typing import NamedTuple

import numpy as np

from tempoexpress.model import Floats, Ints


class Candidates(NamedTuple):
    """Both are (frames, candidates)."""

    pitch: Floats
    log_likelihood: Floats


def highest_peaks(values: Floats, count: int) -> Ints:
    """The places of each row's highest local maxima, in no order. Other places fill in for missing ones."""
    peaks = np.zeros(values.shape, bool)
    peaks[:, 1:-1] = (values[:, 1:-1] > values[:, :-2]) & (values[:, 1:-1] >= values[:, 2:])
    return np.argpartition(np.where(peaks, -values, values.max() - values), count, axis=1)[:, :count]


def best_path(candidates: Candidates, leap_cost: float) -> Floats:
    """Viterbi's pitch for each frame, where a move of two semitones or more costs `leap_cost`."""
    pitch, log_likelihood = candidates
    moves = np.abs(pitch[1:, :, None] - pitch[:-1, None, :])
    gains = log_likelihood[1:, :, None] - leap_cost * np.minimum(moves / 2, 1)
    total = log_likelihood[0]
    for gain in gains:
        gain += total
        total = gain.max(axis=1)
    path = [int(total.argmax())]
    for came_from in gains.argmax(axis=2)[::-1].tolist():
        path.append(came_from[path[-1]])
    return pitch[np.arange(len(pitch)), path[::-1]]
