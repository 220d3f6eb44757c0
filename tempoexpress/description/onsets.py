"""Where notes may start. Positions are in frames, and may be fractional."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tempoexpress.config.description import DescriptionConfig
from tempoexpress.description.tracking import Hearing
from tempoexpress.model import Floats

_REACH = 3  # frames; of two peaks this close only the higher is kept
_FAINTEST = 0.02
_REST = 4  # frames without a note, after which sound is a new note however softly it enters
_ENTRY = 8  # frames between a note's onset and the start of its voicing, at most


class Onsets(NamedTuple):
    frame: Floats
    probability: Floats


def onset_mass(track: Hearing) -> Floats:
    """The probability that a note starts near each frame. A soft onset spreads its share over several."""
    return np.minimum(np.convolve(track.onset, [0.15, 0.4, 0.5, 0.5, 0.5, 0.4, 0.15])[3:-3], 1)


def possible_onsets(track: Hearing, config: DescriptionConfig) -> Onsets:
    height = np.convolve(track.onset, np.hanning(7))[3:-3]
    highest = sliding_window_view(np.pad(height, _REACH), 2 * _REACH + 1).argmax(axis=1) == _REACH
    mass = onset_mass(track)
    peaks = np.flatnonzero(highest & (mass > _FAINTEST))
    around = sliding_window_view(np.pad(track.onset, 2), 5)[peaks] ** 2 + 1e-12
    frame, probability = peaks + around @ np.arange(-2, 3) / around.sum(axis=1), mass[peaks]

    voiced = np.flatnonzero(track.voicing > config.voicing_threshold)
    unmarked = []
    for entry in voiced[np.diff(voiced, prepend=-np.inf) > _REST]:
        first, stop = np.searchsorted(frame, [entry - _ENTRY, entry + _ENTRY])
        if first < stop:
            best = first + probability[first:stop].argmax()
            probability[best] = max(probability[best], config.onset_threshold)
        else:
            unmarked.append(entry)
    frame = np.r_[frame, unmarked]
    order = frame.argsort()
    return Onsets(frame[order], np.r_[probability, np.full(len(unmarked), config.onset_threshold)][order])
