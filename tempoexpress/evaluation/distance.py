"""The distance between two performances of the same music (thesis 6.2.2, with the weights of table 6.8).

The thesis gives no units. Ours are quarters of a beat, semitones, and decibels with the local level at 70.
With an energy near 1, deleting and inserting every note would be cheaper than matching any. A performance
is not at distance 0 from itself.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from tempoexpress.config.evaluation import DistanceWeights
from tempoexpress.edit_distance import Operation, padded, solve, window_sums
from tempoexpress.model import Floats

_MOST_JOINED = 3
_UNITS_A_BEAT, _LOCAL_LEVEL_DB = 4, 70


def encode(onset_beats: Floats, duration_beats: Floats, pitch: Floats, loudness_db: Floats) -> Floats:
    """Onset, duration, pitch and energy, shape (notes, 4). Unknown loudness counts as the local level."""
    energy = np.maximum(_LOCAL_LEVEL_DB + np.nan_to_num(loudness_db), 0)
    return np.column_stack([_UNITS_A_BEAT * onset_beats, _UNITS_A_BEAT * duration_beats, pitch, energy])


def performance_distances(
    firsts: Sequence[Floats], seconds: Sequence[Floats], weights: DistanceWeights
) -> Floats:
    """The edit distance within each pair of encoded performances, shape (pairs,)."""
    (ours, rows), (theirs, columns) = padded(firsts), padded(seconds)

    def unmatched(notes: Floats) -> Floats:
        size = weights.duration * notes[..., 1] + weights.energy * notes[..., 3]
        return weights.unmatched_scale * size + weights.unmatched_cost

    def matched(source: int, target: int, i: int) -> Floats:
        own = ours[:, i : i + source, None]
        apart = np.abs(own - theirs[:, None]).sum(axis=1)
        lengths = np.abs(window_sums(theirs[..., 1], target) - own[..., 1].sum(axis=1))
        onsets = np.abs(theirs[:, : lengths.shape[1], 0] - own[:, 0, :, 0])
        total = (
            window_sums(weights.pitch * apart[..., 2] + weights.energy * apart[..., 3], target)
            + weights.duration * lengths
            + weights.onset * onsets
        )
        if source == target:
            return weights.matched_scale * total + weights.matched_cost
        return weights.joined_scale * total + weights.joined_cost

    joined = range(2, _MOST_JOINED + 1)
    operations = [
        Operation("transform", 1, 1, partial(matched, 1, 1)),
        Operation("delete", 1, 0, unmatched(ours)[:, :, None]),
        Operation("insert", 0, 1, unmatched(theirs)[:, None]),
        *(Operation("consolidate", count, 1, partial(matched, count, 1)) for count in joined),
        *(Operation("fragment", 1, count, partial(matched, 1, count)) for count in joined),
    ]
    return solve(ours.shape[1], theirs.shape[1], operations, batch=len(ours), trace=False).distance(
        rows, columns
    )
