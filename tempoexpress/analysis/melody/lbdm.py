"""Cambouropoulos's local boundary detection model (the 2004 chapter, 9.1.5).

Strength i, from 0 to 1, is that of the boundary between notes i and i + 1.
"""

import numpy as np

from tempoexpress.config.melody import LbdmConfig
from tempoexpress.model import Floats, Ints, Score

_OCTAVE_SEMITONES = 12
_WHOLE_NOTE_QUARTERS = 4


def boundary_strengths(score: Score, config: LbdmConfig) -> Floats:
    whole_beats = _WHOLE_NOTE_QUARTERS / score.beat_quarters
    rests = score.onset_beats[1:] - score.offset_beats[:-1]
    return (
        config.pitch_weight * _strengths(abs(np.diff(score.pitch)).astype(float), _OCTAVE_SEMITONES)
        + config.interval_weight * _strengths(np.diff(score.onset_beats), whole_beats)
        + config.rest_weight * _strengths(rests, whole_beats)
    )


def boundaries(score: Score, config: LbdmConfig) -> Ints:
    """The notes that follow a peak of strength."""
    strength = boundary_strengths(score, config)
    beside = np.pad(strength, 1)
    return 1 + np.flatnonzero(
        (strength > beside[:-2]) & (strength >= beside[2:]) & (strength >= config.threshold)
    )


def _strengths(profile: Floats, most: float) -> Floats:
    sizes = profile.round(3).clip(0, most)  # or rounding errors would be scaled up into boundaries
    if len(sizes) < 2:
        return np.zeros(len(sizes))
    change = np.pad(abs(np.diff(sizes)) / np.maximum(sizes[:-1] + sizes[1:], 1e-9), 1)
    strengths = sizes * (change[:-1] + change[1:])
    return strengths / (strengths.max() or 1)
