"""Comparing played pitches (fractional MIDI numbers) with written ones, in any key and tuning."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tempoexpress.config.analysis import AlignmentConfig
from tempoexpress.model import Floats, Ints, Performance

_DRIFT_SEMITONES = 1.4  # further off is a wrong note
_PROBES = 400  # places in the take that vote on its key


def tuning_semitones(notes: Performance) -> float:
    """How far the take lies from the semitones of A = 440 Hz, from -0.5 to 0.5."""
    weight = np.minimum(notes.duration_seconds, 0.5)
    return float(np.angle(weight @ np.exp(2j * np.pi * notes.pitch)) / (2 * np.pi))


def tuning_drift(shift: Floats, above_score: Floats, reach: int) -> Floats:
    """The player's semitones above the score at each note, shaped (notes,).

    It is the running median of `above_score` over `reach` notes either side, among those near the `shift`
    known so far.
    """
    near = np.flatnonzero(np.abs(above_score - shift) < _DRIFT_SEMITONES)
    if len(near) <= 2 * reach or np.ptp(above_score[near] - shift[near]) < 1e-6:
        return shift
    medians = np.sort(sliding_window_view(above_score[near], 2 * reach + 1))[:, reach]
    # The trend carries on to the first and last of these notes.
    trend = min(reach, len(medians) - 1)
    ends = 2 * medians[[0, -1]] - medians[[trend, -1 - trend]]
    at = np.r_[near[0], near[reach:-reach], near[-1]]
    return np.interp(np.arange(len(shift)), at, np.r_[ends[0], medians, ends[1]])


def pitch_error(difference: Floats, config: AlignmentConfig) -> Floats:
    """The cost of pitch differences in semitones: 0 in tune, 1 for another note, less for an octave."""
    octaves = np.rint(difference / 12)
    off = (np.abs(difference - 12 * octaves) - config.in_tune_semitones) / (1 - config.in_tune_semitones)
    return np.minimum(np.maximum(off, 0) + config.octave_slip * np.minimum(np.abs(octaves), 1), 1)


def pitch_ngrams(pitch: Ints | Floats, size: int) -> Ints:
    """A code for each run of `size` pitches. Transposing the run by a semitone adds 1 to it."""
    whole = np.rint(pitch).astype(np.int64)
    count = max(len(whole) - size + 1, 0)
    code = np.zeros(count, np.int64)
    for k in range(1, size):
        code = code * 256 + whole[k : k + count] - whole[:count]
    return code * 512 + whole[:count]


def pattern_overlap(written: Ints, played: Floats, transpositions: Ints) -> Floats:
    """For each transposition of the score, the share (0 to 1) of the take's pitch n-grams that it holds."""
    shares = []
    for size in range(1, min(4, len(written), len(played)) + 1):
        known, played_codes = np.sort(pitch_ngrams(written, size)), pitch_ngrams(played, size)
        wanted = played_codes[:: len(played_codes) // _PROBES + 1] - transpositions[:, None]
        found = known[np.minimum(np.searchsorted(known, wanted), len(known) - 1)] == wanted
        shares.append(size * found.mean(axis=1))
    return np.sum(shares, axis=0) / sum(range(len(shares) + 1))
