"""Articulation: how much of the time to the next note each note sounds. Times are seconds."""

import numpy as np

from tempoexpress.config.adaptation import AdaptationConfig
from tempoexpress.model import Floats, Performance

_LEAST_DETACHED = 0.5  # the detached notes take on at most twice their own change


def sounding_shares(notes: Performance, change: Floats, config: AdaptationConfig) -> Floats:
    """Each note's sounding share of its inter-onset interval, after adding `change`; both shaped (notes,).

    A slur stays a slur unless its change is large. The detached notes make up for the slurred ones, so
    that the mean change is the one asked for.
    """
    intervals = np.diff(notes.onset_seconds, append=notes.offset_seconds[-1])
    shares, change = notes.duration_seconds / intervals, np.nan_to_num(change)
    detached = np.clip((intervals - notes.duration_seconds) / max(config.legato_seconds, 1e-9), 0, 1)
    detached /= max(detached.mean(), _LEAST_DETACHED)
    change = np.where(np.abs(change) > config.legato_margin, change, detached * change)
    return np.clip(shares + change, config.least_shortening * shares, 1)
