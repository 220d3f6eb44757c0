"""Leave-one-out (thesis 6.3): each tune in turn is taken out of the case base, with all that is cut from it.

Every ordered pair of its takes then poses one problem a segment: to turn the first into the second.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, partial
from itertools import groupby, permutations
from math import log
from typing import NamedTuple, get_args

import numpy as np
from joblib import Parallel, delayed

from tempoexpress.analysis.problem import analyse_take
from tempoexpress.config import Config
from tempoexpress.errors import Listener, listening, progress
from tempoexpress.evaluation.comparison import MEASURES, compare, shared_segments
from tempoexpress.evaluation.renditions import METHODS, renditions
from tempoexpress.limits import MAX_SPEED
from tempoexpress.model import Case, Example, Rows, Style, Take, style_of
from tempoexpress.retrieval.pool import Pool

_BATCHES = 24  # enough for even shares and steady progress; each sends the case base to a worker once


class Posed(NamedTuple):
    tune: str
    source: str
    target: str
    first_note: int
    notes: int
    source_bpm: float
    target_bpm: float


class Analysed(NamedTuple):
    case: Case
    take: Take


Pair = tuple[Analysed, Analysed]


@dataclass(frozen=True, eq=False)
class Trial:
    own: Sequence[Example]
    starter: Sequence[Example]
    keep: float | None
    config: Config

    def pools(self, left_out: str, style: Style) -> list[Pool]:
        own, starter = self._whole[style]
        return [own.without(left_out), starter]

    @cached_property
    def _whole(self) -> dict[Style, tuple[Pool, Pool]]:
        return {
            style: (
                Pool.of(self.own, style, self.config),
                Pool.of(self.starter, style, self.config, starter=True),
            )
            for style in get_args(Style)
        }


def analysed(cases: Sequence[Case], config: Config) -> list[Analysed]:
    """Anew, so that a config's segmenter and measures hold for the whole evaluation."""
    done = []
    for case in cases:
        done.append(
            Analysed(case, analyse_take(case.as_played, case.notes, case.annotation, case.swing, config))
        )
        progress("Analysing", len(done) / len(cases))
    return done


def examples_of(takes: Sequence[Analysed]) -> list[Example]:
    return [
        Example(c.tune, c.name, c.origin, c.swing, phrase) for c, take in takes for phrase in take.phrases
    ]


def pairs_of(takes: Sequence[Analysed], least_ratio: float) -> Iterator[Pair]:
    """`takes` are sorted by tune."""
    for _, group in groupby(takes, lambda each: each.case.tune):
        for pair in permutations(group, 2):
            if log(least_ratio) <= abs(log(_speed(pair))) <= log(MAX_SPEED):
                yield pair


def run(pairs: Sequence[Pair], trial: Trial, jobs: int) -> tuple[list[Posed], Rows]:
    """The problems, and their `MEASURES` shaped (problems, methods). `jobs` does not change them."""
    size = -(-len(pairs) // _BATCHES)
    batches = [pairs[start : start + size] for start in range(0, len(pairs), size)]
    solved = Parallel(jobs, return_as="generator")(delayed(_solve)(batch, trial) for batch in batches)
    problems, measures = [], []
    for done, (posed, measured) in enumerate(solved, 1):
        problems += posed
        measures.append(measured)
        progress("Evaluating", done / len(batches))
    return problems, np.concatenate(measures)


def _solve(pairs: Sequence[Pair], trial: Trial) -> tuple[list[Posed], Rows]:
    config, problems, measures = trial.config, [], [np.zeros((0, len(METHODS)), MEASURES)]
    for tune, own_pairs in groupby(pairs, lambda pair: pair[0].case.tune):
        pools = cache(partial(trial.pools, tune))
        for source, target in own_pairs:
            segments = list(shared_segments(source.take, source.case.index, target.case.index))
            if not segments:
                continue
            speed, style = _speed((source, target)), style_of(source.take.swing)
            with listening(Listener()):
                made = renditions(source.take, pools(style), speed, trial.keep, config)
            measures.append(compare(made, target.take, segments, config.evaluation.distance))
            names = source.case.name, target.case.name
            tempos = source.case.annotation.tempo_bpm, target.case.annotation.tempo_bpm
            problems += [Posed(tune, *names, notes.start, len(notes), *tempos) for notes, _ in segments]
    return problems, np.concatenate(measures)


def _speed(pair: Pair) -> float:
    return pair[1].case.annotation.tempo_bpm / pair[0].case.annotation.tempo_bpm
