"""Segment cases for the thesis method: cut from proto cases (5.2.3) and aligned with a segment (5.4.1).

Tempos are BPM, and notes are counted from the start of their phrase.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from tempoexpress.config import Config
from tempoexpress.edit_distance import Step, solve
from tempoexpress.melody.distance import note_operations
from tempoexpress.model import Example, Phrase, Rows, Score
from tempoexpress.retrieval.pool import Pool
from tempoexpress.retrieval.protocases import at_both_tempos, nearest_share


@dataclass(frozen=True, eq=False)
class SegmentCase:
    """Some notes of a phrase, played near the source tempo and near the target tempo."""

    source: Example
    target: Example
    notes: range
    score: Score


def segment_cases(pool: Pool, phrase: Phrase, speed: float) -> list[SegmentCase]:
    """The segments of the proto cases that pass the tempo filter and the melodic filter for a phrase."""
    tempos, config = (phrase.tempo_bpm, phrase.tempo_bpm * speed), pool.config.retrieval
    suiting = np.flatnonzero(pool.usable & at_both_tempos(pool.tempos_bpm, *tempos, config))
    if not len(suiting):
        return []
    cases = []
    for number in suiting[nearest_share(pool.structure_distances(phrase)[suiting], config)]:
        source, target = map(pool.cases[number].nearest, tempos)
        # Only where both takes may be cut, so that a consolidation in either stays whole.
        ends = source.phrase.written["ends_segment"] & target.phrase.written["ends_segment"]
        for start, stop in pairwise([0, *(np.flatnonzero(ends) + 1).tolist()]):
            score = _melody(source.phrase.written[start:stop])
            cases.append(SegmentCase(source, target, range(start, stop), score))
    return cases


def nearest_segments(
    written: Rows, cases: Sequence[SegmentCase], config: Config
) -> list[tuple[SegmentCase, list[Step]]]:
    """The cases nearest to a segment by note edit distance, nearest first, each with its alignment."""
    if not cases:
        return []
    operations, lengths = note_operations(_melody(written), [case.score for case in cases], config.melody)
    table = solve(len(written), lengths.max(), operations, batch=len(cases))
    nearest = np.argsort(table.distance(columns=lengths), kind="stable")[: config.retrieval.segment_cases]
    return [(cases[number], table.path(number, columns=lengths[number])) for number in nearest]


def _melody(written: Rows) -> Score:
    return Score(written["onset_beats"], written["duration_beats"], written["pitch"], (), 1.0)
