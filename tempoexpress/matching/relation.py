"""How a tune would have to be rewritten to lie on a query: in which key, and in which note values.

Every pair of a query note and a tune note votes, and those that begin long runs of equal intervals vote
most. So a fragment finds its key even in a tune that spends most of its time elsewhere.
"""

from typing import NamedTuple

import numpy as np

from tempoexpress.model import Score

_SURE_RUN = 8  # a longer run is no better evidence
_SAME_VALUES = 3  # the odds that a variant keeps its note values
_STEPS_IN_DOUBLING = 12  # fine enough to tell apart the ratios 4:3, 3:2 and 2:1


class Relation(NamedTuple):
    """The tune is `semitones` above the query, and its notes are `stretch` times as many beats long."""

    semitones: int
    stretch: float


def relations(query: Score, tune: Score, most: int) -> list[Relation]:
    """The likeliest, best first."""
    shifts = tune.pitch - query.pitch[:, None]
    votes, run = np.ones(shifts.shape), np.ones(shifts.shape, bool)
    for length in range(1, _SURE_RUN + 1):
        run = run[:-1, :-1] & (shifts[length:, length:] == shifts[:-length, :-length])
        votes[:-length, :-length] += run * 3**length
    tally = np.bincount((shifts - shifts.min()).ravel(), votes.ravel())

    own, other, found = query.interval_beats, tune.interval_beats, []
    for shift in shifts.min() + np.argsort(-tally, kind="stable")[: min(most, np.count_nonzero(tally))]:
        rows, columns = np.nonzero(shifts == shift)
        ratios = other[columns] / own[rows]
        steps = (_STEPS_IN_DOUBLING * np.log2(ratios)).round().astype(int)
        weights = votes[rows, columns] * np.where(steps, 1, _SAME_VALUES)
        commonest = steps.min() + np.bincount(steps - steps.min(), weights).argmax()
        found.append(Relation(int(shift), float(ratios[(steps == commonest).argmax()])))
    return found
