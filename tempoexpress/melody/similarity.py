"""Melodic similarity in any key: the four distances of thesis 6.2.1, as local alignments.

A fragment may lie anywhere in a tune, so the note distance compares the metrical strengths of two onsets in
place of their times, and it tries the likeliest transpositions. Lengths are counted in the query's average
note, after the tune is brought to the query's note values: 3/4 can match 6/8.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import chain
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from tempoexpress.config import Config
from tempoexpress.config.melody import ContourConfig, Distance
from tempoexpress.edit_distance import Operation
from tempoexpress.melody import distance
from tempoexpress.melody.local_alignment import Costs, alignment_scores, best_match, local_operations
from tempoexpress.melody.metre import metrical_strengths
from tempoexpress.melody.structures import parse
from tempoexpress.model import Floats, Ints, Score

_SURE_RUN = 8  # a longer run is no better evidence
_SAME_VALUES = 3  # the odds that a variant keeps its note values
_STEPS_IN_DOUBLING = 12  # fine enough to tell apart the ratios 4:3, 3:2 and 2:1


@dataclass(frozen=True)
class Similarity:
    """A query of `rows` elements, ready to be aligned; an exact copy of it scores `perfect`.

    `encode` gives the transpositions of a tune to try. `notes` maps encoded elements back to a tune's notes.
    """

    rows: int
    perfect: float
    costs: Costs
    encode: Callable[[Score], Sequence[Floats]]
    notes: Callable[[Score, range], range]

    def similarities(self, tunes: Sequence[Score]) -> Floats:
        """The similarity, 0 to 1, of the best match in each tune, shaped (tunes,)."""
        forms = [self.encode(tune) for tune in tunes]
        gained = alignment_scores(self.rows, list(chain(*forms)), self.costs)
        best = np.maximum.reduceat(gained, np.cumsum([0, *map(len, forms[:-1])]))
        return np.minimum(best / self.perfect, 1).round(6)

    def notes_in(self, tune: Score) -> range:
        """The notes at the best place; none if nothing in the tune is like the query."""
        best = max(
            (best_match(self.rows, form, self.costs) for form in self.encode(tune)), key=attrgetter("score")
        )
        return self.notes(tune, best.elements) if best.elements else range(0)


def melodic_similarity(query: Score, kind: Distance, config: Config) -> Similarity:
    """Prepare a query for comparison by one kind of distance."""
    query = query[: config.matching.find.longest_query_notes]
    if kind == "note":
        return _by_notes(query, config)
    if kind == "ir":
        return _by_structures(query, config)
    if kind == "direction":
        return _by_contour(query, config.matching.find.direction, np.sign)
    return _by_contour(query, config.matching.find.interval, np.asarray)


def _by_notes(query: Score, config: Config) -> Similarity:
    weights = config.matching.find.note
    unit = query.interval_beats.mean()
    own = distance.Notes(query.pitch.astype(float), query.duration_beats / unit, metrical_strengths(query))

    def costs(stack: Floats) -> list[Operation]:
        batch = distance.Notes(*np.moveaxis(stack, -1, 0).copy())
        return local_operations(distance.operations_between(own, batch, weights), weights)

    def encode(tune: Score) -> list[Floats]:
        strengths = metrical_strengths(tune)
        return [
            np.column_stack([tune.pitch - semitones, tune.duration_beats / stretch / unit, strengths])
            for semitones, stretch in likely_transpositions(query, tune, weights.keys)
        ]

    return Similarity(len(query), weights.reward * len(query), costs, encode, lambda tune, notes: notes)


def _by_contour(query: Score, weights: ContourConfig, simplify: Callable[[Ints], Ints]) -> Similarity:
    """Equations 6.7 to 6.13, on pairs of a pitch interval (or its sign) and a time between onsets."""

    def encode(tune: Score) -> list[Floats]:
        unit = query.interval_beats.mean() * likely_transpositions(query, tune, 1)[0].stretch
        times = weights.rhythm * np.diff(tune.onset_beats) / unit
        return [np.column_stack([simplify(np.diff(tune.pitch)), times])]

    (own,) = encode(query)

    def costs(stack: Floats) -> list[Operation]:
        step, time = np.moveaxis(stack, -1, 0).copy()
        operations = [
            Operation("replace", 1, 1, lambda i: abs(step - own[i, 0]) + abs(time - own[i, 1])),
            Operation("delete", 1, 0, abs(own).sum(axis=1, keepdims=True)),
            Operation("insert", 0, 1, (abs(step) + time)[:, None]),
        ]
        return local_operations(operations, weights)

    def notes(tune: Score, intervals: range) -> range:
        return range(intervals.start, intervals.stop + 1)

    return Similarity(len(own), weights.reward * len(own), costs, encode, notes)


def _by_structures(query: Score, config: Config) -> Similarity:
    weights = config.matching.find.ir

    def encode(tune: Score) -> list[Floats]:
        return [distance.encode_structures(parse(tune, config.melody))]

    (own,) = encode(query)

    def costs(stack: Floats) -> list[Operation]:
        return local_operations(distance.structure_operations(own, stack, config.melody), weights)

    def notes(tune: Score, elements: range) -> range:
        structures = parse(tune, config.melody)
        return range(structures[elements[0]].notes.start, structures[elements[-1]].notes.stop)

    return Similarity(len(own), weights.reward * len(own), costs, encode, notes)


class Transposition(NamedTuple):
    """The tune is `semitones` above the query, and its notes are `stretch` times as many beats long."""

    semitones: int
    stretch: float


def likely_transpositions(query: Score, tune: Score, most: int) -> list[Transposition]:
    """The `most` likeliest keys and note values in which the tune holds the query, best first.

    Every pair of a query note and a tune note votes, and those that begin long runs of equal intervals vote
    most. So a fragment finds its key even in a tune that spends most of its time elsewhere.
    """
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
        found.append(Transposition(int(shift), float(ratios[(steps == commonest).argmax()])))
    return found
