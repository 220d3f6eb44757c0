"""Swung or straight: what the timing of pairs of eighth notes says."""

import numpy as np

from tempoexpress.config.following import FollowingConfig
from tempoexpress.model import Annotation, Performance, Score


def swing_evidence(
    score: Score, notes: Performance, annotation: Annotation, config: FollowingConfig
) -> float:
    """The probability that the take is swung."""
    seconds = np.full(len(score), np.nan)
    for event in annotation.events:
        if event.score and event.performance:
            seconds[event.score[0]] = notes.onset_seconds[event.performance[0]]
    beats, gaps = score.onset_beats, np.diff(seconds)
    eighth = np.isclose(np.diff(beats), 0.5)
    first = np.flatnonzero((score.beats_into_bar(beats)[:-2] % 1 < 1e-3) & eighth[:-1] & eighth[1:])
    ratios = np.log(gaps[first] / gaps[first + 1])
    ratios = ratios[np.isfinite(ratios)]
    odds = np.sum(((ratios / 0.2) ** 2 - ((ratios - 0.25) / 0.35) ** 2).clip(-4, 4) / 2 - 0.5)
    return float(1 / (1 + np.exp(-np.clip(odds, -30, 30))))
