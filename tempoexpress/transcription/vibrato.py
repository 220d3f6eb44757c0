"""Vibrato detection in an F0 contour, cycle by cycle. Times are seconds, pitches semitones.

A vibrato is a run of swings between turning points of the smoothed contour that keep their size and length.
"""

import numpy as np

from tempoexpress.model import Floats

_SMOOTHING_SECONDS = 0.07
_MOST_UNEVENNESS = 2.5  # between one swing and the next, in size and in length
_MOST_DRIFT_SEMITONES = 0.8  # in a cycle; more is a run of notes


def find_vibrato(
    pitch: Floats,
    hop_seconds: float,
    *,
    hertz: tuple[float, float],
    semitones: tuple[float, float],
    least_swings: int = 4,
) -> list[Floats]:
    """For each run of vibrato, the times at which the pitch passes its centre, up and down by turns.

    `pitch` is (frames,), NaN where there is none. `hertz` bounds the rate, and `semitones` the swing from
    trough to crest. A run has at least `least_swings` of them.
    """
    window = np.hanning(2 * round(_SMOOTHING_SECONDS / hop_seconds / 2) + 3)[1:-1]
    if len(pitch) <= len(window):
        return []
    smooth = np.convolve(np.pad(pitch, len(window) // 2, "edge"), window / window.sum(), "valid")
    direction = np.nan_to_num(np.sign(np.diff(smooth)), nan=2)
    turns = np.flatnonzero(direction[1:] != direction[:-1]) + 1
    swing, length = np.diff(smooth[turns]), np.diff(turns) * hop_seconds
    size = np.where(np.abs(direction[turns[:-1]]) == 1, np.abs(swing), np.nan)
    fits = (size >= semitones[0]) & (size <= semitones[1])
    rate = 1 / (length[1:] + length[:-1])
    regular = fits[1:] & fits[:-1] & (np.abs(swing[1:] + swing[:-1]) < _MOST_DRIFT_SEMITONES)
    regular &= (rate >= hertz[0]) & (rate <= hertz[1])
    for measure in (size, length):
        regular &= np.maximum(measure[1:], measure[:-1]) < _MOST_UNEVENNESS * np.minimum(
            measure[1:], measure[:-1]
        )
    centres = (turns[1:] + turns[:-1]) / 2 * hop_seconds
    edges = np.flatnonzero(np.diff(regular, prepend=False, append=False)).reshape(-1, 2)
    return [centres[a : b + 1] for a, b in edges if b - a + 1 >= least_swings]
