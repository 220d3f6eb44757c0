"""Leave-one-out (thesis 6.3): each tune in turn is taken out of the case base, with all that is cut from it.

Every ordered pair of its takes then poses one problem a segment: to turn the first into the second. Learning
the similarity anew for each tune would take too long, so it is learnt once for each fold of tunes, without
that fold.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, partial
from itertools import groupby, permutations
from math import log
from typing import NamedTuple

from joblib import Parallel, delayed

from tempoexpress.casebase.examples import analyse_case
from tempoexpress.config import Config
from tempoexpress.errors import Listener, listening, progress
from tempoexpress.evaluation.comparison import compare, shared_segments
from tempoexpress.evaluation.renditions import METHODS, renditions
from tempoexpress.evaluation.traits import Samples, sample_traits
from tempoexpress.limits import MAX_SPEED
from tempoexpress.model import Case, Example, Rows, Style, Take, style_of
from tempoexpress.retrieval.ablations import ABLATIONS
from tempoexpress.retrieval.pool import Pool
from tempoexpress.retrieval.similarity import Similarity, storage_key

_BATCHES = 24  # enough for even shares and steady progress; each sends the case base to a worker once


class Analysed(NamedTuple):
    """A case with its analysis."""

    case: Case
    take: Take


class Pair(NamedTuple):
    """Two takes of one tune, of which the source is to be turned into the target."""

    source: Analysed
    target: Analysed

    @property
    def tune(self) -> str:
        """The name of their tune."""
        return self.source.case.tune

    @property
    def style(self) -> Style:
        """The source's style, in which precedents are retrieved."""
        return style_of(self.source.case.swing)

    @property
    def speed(self) -> float:
        """The target's tempo over the source's."""
        return self.target.case.annotation.tempo_bpm / self.source.case.annotation.tempo_bpm


class SegmentProblem(NamedTuple):
    """One segment of a pair's source: `notes` score notes from `first_note` on."""

    tune: str
    source: str
    target: str
    first_note: int
    notes: int
    source_bpm: float
    target_bpm: float


class Outcome(NamedTuple):
    """A solved pair. `measures` are `comparison.MEASURES`, shaped (problems, methods).

    `traits` has the samples of each method that makes a plan, and `real_traits` those of the target.
    """

    problems: list[SegmentProblem]
    measures: Rows
    traits: Mapping[str, Samples]
    real_traits: Samples


@dataclass(eq=False)
class Experiment:
    """The precedents and settings for all pairs. With `ablate`, cbr also runs with each part switched off."""

    own: Sequence[Example]
    starter: Sequence[Example]
    keep: float | None
    config: Config
    ablate: bool = False
    _folds: dict[str, int] = field(default_factory=dict)  # by tune
    _similarities: dict[tuple[int, str], Similarity] = field(default_factory=dict)  # by fold and settings
    _pools: dict[object, list[Pool]] = field(default_factory=dict)

    @property
    def configs(self) -> dict[str, Config]:
        """The settings of cbr and of each ablation of it, by the name of the method."""
        ablated = {name: without(self.config) for name, without in ABLATIONS.items() if self.ablate}
        return {"cbr": self.config} | ablated

    @property
    def methods(self) -> list[str]:
        """The names of the columns of the measures."""
        return [*METHODS, *list(self.configs)[1:]]

    def run(self, pairs: Sequence[Pair], jobs: int) -> list[Outcome]:
        """The outcomes of the pairs that share a segment, in order. `jobs` does not change them."""
        self.learn(pairs, jobs)
        size = -(-len(pairs) // _BATCHES)
        batches = [pairs[start : start + size] for start in range(0, len(pairs), size)]
        outcomes = []
        solved = Parallel(jobs, return_as="generator")(delayed(self._solve)(batch) for batch in batches)
        for done, batch in enumerate(solved, 1):
            outcomes += batch
            progress("Evaluating", done / len(batches))
        return outcomes

    def learn(self, pairs: Sequence[Pair], jobs: int = 1) -> None:
        """Deal the pairs' tunes into folds, and learn each similarity that they need without their fold."""
        tunes = sorted({pair.tune for pair in pairs})
        self._folds = {tune: rank % self.config.evaluation.folds for rank, tune in enumerate(tunes)}
        needed = {
            (fold, storage_key(style, None, config)): (fold, style, config)
            for fold, style in {(self._folds[pair.tune], pair.style) for pair in pairs}
            for config in self.configs.values()
        }
        learnt = Parallel(jobs, return_as="generator")(
            delayed(self._learn)(*each) for each in needed.values()
        )
        similarities = {}
        for key, similarity in zip(needed, learnt, strict=True):
            similarities[key] = similarity
            progress("Learning", len(similarities) / len(needed))
        self._similarities = similarities

    def pools(self, left_out: str, style: Style, method: str) -> list[Pool]:
        """The precedents for a tune that `learn` has seen, under the settings of one of `configs`."""
        fold, config = self._folds[left_out], self.configs[method]
        if (fold, style, method) not in self._pools:
            similarity = self._similarities[fold, storage_key(style, None, config)]
            self._pools[fold, style, method] = [
                Pool.of(self.own, style, config, similarity=similarity),
                Pool.of(self.starter, style, config, starter=True),
            ]
        own, starter = self._pools[fold, style, method]
        return [own.without(left_out), starter]

    def _learn(self, fold: int, style: Style, config: Config) -> Similarity:
        others = [example for example in self.own if self._folds.get(example.tune) != fold]
        return Pool.of(others, style, config).similarity

    def _solve(self, pairs: Sequence[Pair]) -> list[Outcome]:
        outcomes, pools = [], cache(self.pools)
        for pair in pairs:
            source, target = pair
            segments = list(shared_segments(source.take, source.case.index, target.case.index))
            if not segments:
                continue
            with listening(Listener()):
                own_pools = partial(pools, pair.tune, pair.style)
                made = renditions(source.take, own_pools, pair.speed, self.keep, self.configs)
            takes = [made[method].take for method in self.methods]
            measures = compare(takes, target.take, segments, self.config.evaluation.distance)
            names = pair.tune, source.case.name, target.case.name
            tempos = source.case.annotation.tempo_bpm, target.case.annotation.tempo_bpm
            problems = [SegmentProblem(*names, notes.start, len(notes), *tempos) for notes, _ in segments]
            traits = {name: sample_traits(source.take, each.plan) for name, each in made.items() if each.plan}
            outcomes.append(Outcome(problems, measures, traits, sample_traits(target.take)))
        return outcomes


def analysed(cases: Sequence[Case], config: Config) -> list[Analysed]:
    """Analyse cases anew, so that a config's segmenter and measures hold for the whole evaluation."""
    done = []
    for case in cases:
        done.append(Analysed(case, analyse_case(case, config)))
        progress("Analysing", len(done) / len(cases))
    return done


def examples_of(takes: Sequence[Analysed]) -> list[Example]:
    """The phrases of some cases, in order."""
    return [
        Example(case.tune, case.name, case.origin, case.swing, phrase, case.performer)
        for case, take in takes
        for phrase in take.phrases
    ]


def pairs_of(takes: Sequence[Analysed], least_ratio: float) -> Iterator[Pair]:
    """Every ordered pair of takes of one tune at tempos `least_ratio` apart. `takes` are sorted by tune."""
    for _, group in groupby(takes, lambda each: each.case.tune):
        for pair in map(Pair._make, permutations(group, 2)):
            if log(least_ratio) <= abs(log(pair.speed)) <= log(MAX_SPEED):
                yield pair
