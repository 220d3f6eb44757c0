"""A crossfade that keeps the power, whether or not the two sounds agree."""

from functools import lru_cache

import numpy as np

from tempoexpress.model.arrays import Samples

_LIKENESS_STEPS = 25


def likeness(first: Samples, second: Samples) -> float:
    """The correlation of two sounds, from -1 to 1."""
    return float(np.vdot(first, second) / (np.linalg.norm(first) * np.linalg.norm(second) or 1))


def crossfade(leaving: Samples, entering: Samples, agreement: float) -> None:
    """Fade `leaving` out and `entering` in, along the last axis and into `entering`.

    `agreement` is their likeness: the less they agree, the more both are raised midway.
    """
    rise = _rise(leaving.shape[-1], round(min(max(agreement, 0.0), 1.0) * _LIKENESS_STEPS))
    entering *= rise
    entering += leaving * rise[::-1]


@lru_cache(maxsize=1024)
def _rise(frames: int, likeness_steps: int) -> Samples:
    rise = np.sin(np.pi / 2 * (np.arange(frames, dtype=np.float32) + 0.5) / frames) ** 2
    return rise / np.sqrt(1 - 2 * (1 - likeness_steps / _LIKENESS_STEPS) * rise * (1 - rise))
