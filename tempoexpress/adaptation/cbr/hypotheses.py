"""Hypotheses of the cbr method: for each segment, what some set of precedents does at the two tempos."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from tempoexpress.adaptation.cbr import citing, trend
from tempoexpress.adaptation.hypothesis import AS_PLAYED, Hypothesis, Request
from tempoexpress.analysis.context import context
from tempoexpress.analysis.parameters import ARTICULATION, EVENTS, TIMING, expressive_parameters
from tempoexpress.analysis.performer import expected
from tempoexpress.config import Config
from tempoexpress.errors import progress
from tempoexpress.model import Floats, Phrase, Take, style_of
from tempoexpress.retrieval.places import manner_of
from tempoexpress.retrieval.pool import Pool

_SINGLE_TUNES = 3  # offered to the user beside the blends


@dataclass(frozen=True, eq=False)
class _Problem:
    phrase: Phrase
    source_bpm: float
    model: Floats  # (2 tempos, notes, aspects)
    features: Floats
    swing: Floats
    manner: Floats
    request: Request
    config: Config


def propose(take: Take, pools: Sequence[Pool], request: Request, config: Config) -> list[list[Hypothesis]]:
    """A hypothesis's values are shaped (2 tempos, notes, aspects)."""
    evidence = lru_cache(maxsize=16)(lambda pool, bpm: trend.evidence(pool, bpm, bpm * request.speed))
    manner, tempo_bpm = manner_of(take.written, np.zeros(len(take.written), int)), take.annotation.tempo_bpm
    step = config.adaptation.tempo_step
    options: list[list[Hypothesis]] = []
    for done, phrase in enumerate(take.phrases, 1):
        bpm = tempo_bpm * np.exp(step * round(np.log(phrase.tempo_bpm / tempo_bpm) / step))
        features = context(phrase.written)
        model = np.array(
            [
                expected(features, at, style_of(take.swing), config.performer)
                for at in (bpm, bpm * request.speed)
            ]
        )
        problem = _Problem(
            phrase, bpm, model, np.array(list(features.values())), features["swing"], manner, request, config
        )
        columns = [column for pool in pools for column in _from_pool(problem, pool, evidence(pool, bpm))]
        columns += [_without_precedents(problem, "Performer model", model, 0.0)]
        columns += [
            _without_precedents(
                problem, AS_PLAYED, np.array([expressive_parameters(phrase.written)] * 2), None
            )
        ]
        options += map(list, zip(*columns, strict=True))
        progress("Adapting", done / len(take.phrases))
    return options


def _from_pool(problem: _Problem, pool: Pool, evidence: Floats) -> Iterator[list[Hypothesis]]:
    distances = pool.distances(problem.phrase, problem.manner)
    whose = "Starter cases" if pool.starter else "Your cases"
    for number, sharpness in enumerate(problem.config.adaptation.sharpness):
        label = f"{whose}, {'closer' if number else 'similar'} passages" + f" ({number})" * (number > 1)
        yield _weighted(
            problem, label, pool, evidence, distances, np.exp(-sharpness * distances), pool.weight
        )
    if problem.request.alternatives:
        likeness = np.exp(-distances)
        for tune, places in citing.likest_tunes(pool, likeness * evidence[0, TIMING], _SINGLE_TUNES):
            yield _weighted(problem, f"Only “{tune}”", pool, evidence, distances, likeness * places, None)


def _weighted(
    problem: _Problem,
    label: str,
    pool: Pool,
    evidence: Floats,
    distances: Floats,
    likeness: Floats,
    weight: float | None,
) -> list[Hypothesis]:
    config, speed = problem.config.adaptation, problem.request.speed
    line = trend.fit(evidence, likeness, speed, config.trend)
    values = problem.model + (pool.habits @ problem.features).T + np.array([line.at_source, line.at_target])
    values[..., EVENTS] = values[..., EVENTS].clip(config.events.model_floor * problem.model[..., EVENTS], 1)

    influence = likeness * evidence[0, TIMING]
    influence /= influence.sum(axis=1, keepdims=True) + 1e-30
    closeness = np.exp(-config.closeness_weight * (influence * distances).sum(axis=1))
    quality = closeness * (line.level_support + line.slope_support)[:, TIMING] / 2
    fallen = line.slope_support[:, TIMING] < config.trend.least_support
    tempos = (problem.source_bpm, problem.source_bpm * speed)
    hypotheses = []
    for part, notes, chosen, manner in _segments(problem, values):
        cited = tuple(citing.leading(pool, influence[part].mean(axis=0), *tempos))
        worth = None if weight is None else weight * float(quality[part].mean())
        hypotheses.append(Hypothesis(label, notes, worth, int(fallen[part].sum()), chosen, manner, cited))
    return hypotheses


def _without_precedents(
    problem: _Problem, label: str, values: Floats, quality: float | None
) -> list[Hypothesis]:
    return [
        Hypothesis(label, notes, quality, 0 if quality is None else len(notes), chosen, manner)
        for _, notes, chosen, manner in _segments(problem, values)
    ]


def _segments(problem: _Problem, values: Floats) -> Iterator[tuple[slice, range, Floats, tuple[float, ...]]]:
    """Each segment's rows, score notes, values, and mean change of swing and articulation in spreads."""
    change = np.nan_to_num(values[1] - values[0]) / trend.spreads(problem.config.adaptation.trend)
    manners = np.column_stack([change[:, TIMING] * problem.swing, change[:, ARTICULATION]])
    for notes in problem.phrase.segments:
        part, first = slice(notes.start, notes.stop), problem.phrase.first_note
        manner = tuple(manners[part].mean(axis=0).tolist())
        yield part, range(first + notes.start, first + notes.stop), values[:, part], manner
