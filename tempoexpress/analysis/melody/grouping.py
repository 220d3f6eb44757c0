"""Temperley's grouping rules (thesis 3.5.1), solved exactly by dynamic programming.

A boundary earns its gap: the time from onset to onset plus any rest, in average notes. A group pays
for departing from the preferred length, and for starting at another place in the metre than the group
before it.
"""

import numpy as np

from tempoexpress.config.melody import MelodyConfig
from tempoexpress.model import Floats, Score

LONGEST = 3  # no group is more than this many times the preferred length
_PLACES_IN_BEAT = 24
_REACH_NOTES = 16  # the average note is a local one, for pieces with slow and fast passages


def grouping(score: Score, size: int, config: MelodyConfig) -> list[range]:
    """The best partition into groups of about `size` notes."""
    weights, count = config.grouping, len(score)
    intervals = score.interval_beats
    gaps = [*((2 * intervals - score.duration_beats) / _local_mean(intervals))[:-1].tolist(), 0.0]
    places = np.round(score.beats_into_bar(score.onset_beats) * _PLACES_IN_BEAT).astype(int).tolist()
    length_costs = (weights.length_weight * abs(np.log2(np.arange(1, LONGEST * size + 1) / size))).tolist()

    best, starts = [0.0], [0]
    for stop in range(1, count + 1):
        top, top_start = -np.inf, 0
        for start in range(max(stop - len(length_costs), 0), stop):
            value = best[start] - length_costs[stop - start - 1]
            if stop < count and (shift := places[stop] - places[start]):
                value -= weights.bar_phase_weight + weights.beat_phase_weight * bool(shift % _PLACES_IN_BEAT)
            if value > top:
                top, top_start = value, start
        best.append(top + gaps[stop - 1])
        starts.append(top_start)

    groups = []
    while count:
        groups.append(range(starts[count], count))
        count = starts[count]
    return groups[::-1]


def _local_mean(values: Floats) -> Floats:
    sums, index = np.append(0, values.cumsum()), np.arange(len(values))
    low, high = np.maximum(index - _REACH_NOTES, 0), np.minimum(index + _REACH_NOTES + 1, len(values))
    return (sums[high] - sums[low]) / (high - low)
