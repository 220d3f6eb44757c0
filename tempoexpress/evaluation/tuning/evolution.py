"""An elitist genetic algorithm over one table of weights in the config (thesis 6.1.1).

`fit_weights` evolves the weights on some examples and scores them on the rest. Scores run from 0 to 1.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any, TypeVar, cast

import numpy as np
from msgspec import structs
from msgspec.inspect import StructType, type_info
from numpy.random import Generator

from tempoexpress.config import Config
from tempoexpress.config.analysis import TuningConfig
from tempoexpress.config.section import Section
from tempoexpress.errors import TempoExpressError, progress
from tempoexpress.model import Floats

Weights = TypeVar("Weights", bound=Section)

_LEAST, _MOST = 1e-3, 1e3  # mutation multiplies, so it could never leave 0
_DIGITS = 3  # significant, so that what is scored is what is written


@dataclass(frozen=True, eq=False)
class Task:
    """The weights in the config's `table`, and examples to judge them by.

    Examples of one group (a tune, a family of tunes) are held out together. `scorer` takes the numbers of
    some examples, and returns the function that scores weights on them from 0 to 1.
    """

    table: str
    measure: str
    group_noun: str
    groups: Sequence[str]
    scorer: Callable[[Sequence[int]], Callable[[Any], float]]


@dataclass(frozen=True)
class Scores:
    """The number of examples in a set, and its score before and after tuning."""

    examples: int
    before: float
    after: float


def fit_weights(task: Task, config: Config, seed: int) -> tuple[Section, Scores, Scores]:
    """The fitted weights, with their scores on the examples fitted to and on those held out."""
    random, settings = np.random.default_rng(seed), config.following.tuning
    groups = sorted(set(task.groups))
    if len(groups) < 2:
        raise TempoExpressError(
            f"has examples of only one {task.group_noun}. Add another, so that one can be held out."
        )
    count = min(max(round(settings.held_out * len(groups)), 1), len(groups) - 1)
    held = {groups[k] for k in random.permutation(len(groups))[:count]}
    halves = [[k for k, group in enumerate(task.groups) if (group in held) == out] for out in (False, True)]
    scorers = [task.scorer(half) for half in halves]

    start = _weights_in(config, task.table)
    found = evolve(start, scorers[0], settings, random)
    fitted, held_out = (
        Scores(len(half), score(start), score(found)) for half, score in zip(halves, scorers, strict=True)
    )
    return found, fitted, held_out


def evolve(
    start: Weights, fitness: Callable[[Weights], float], config: TuningConfig, random: Generator
) -> Weights:
    """The fittest weights found. They are never less fit than `start`.

    Few examples leave many weights equally fit, so each pays a little for its distance from `start`.
    """
    fields = start.__struct_fields__
    highest = [
        min(_MOST, getattr(each.type, "le", None) or _MOST)
        for each in cast(StructType, type_info(type(start))).fields
    ]
    origin = np.array([getattr(start, name) for name in fields])

    def weights(genes: Floats) -> Weights:
        return type(start)(*genes.tolist())

    def penalised_fitness(population: Floats) -> Floats:
        change = np.abs(np.log(np.maximum(population, _LEAST) / np.maximum(origin, _LEAST))).mean(axis=1)
        return np.array([fitness(weights(genes)) for genes in population]) - config.change_cost * change

    def offspring(parents: Floats, count: int) -> Floats:
        mothers, fathers = parents[random.integers(len(parents), size=(2, count))]
        genes = np.where(random.random(mothers.shape) < 0.5, mothers, fathers)
        # Large mutations explore and small ones refine.
        spread = config.mutation * random.choice([0.3, 1, 2], (count, 1))
        factors = np.exp(random.normal(0, spread, genes.shape) * (random.random(genes.shape) < 0.4))
        mutated = np.clip(np.maximum(genes, _LEAST) * factors, _LEAST, highest)
        return np.array([[float(f"{gene:.{_DIGITS}g}") for gene in child] for child in mutated])

    elite = origin[None]
    scores = penalised_fitness(elite)
    for generation in range(config.generations):
        children = offspring(elite, config.population - len(elite))
        population, scores = np.r_[elite, children], np.r_[scores, penalised_fitness(children)]
        best = np.argsort(-scores, kind="stable")[: config.population // 4]
        elite, scores = population[best], scores[best]
        progress("Tuning", (generation + 1) / config.generations)
    return weights(elite[0])


def _weights_in(config: Config, table: str) -> Section:
    return reduce(getattr, table.split("."), config)


def with_weights(config: Config, table: str, weights: Section) -> Config:
    """`config` with its `table`, such as "following.annotation", replaced."""
    outer, inner = table.split(".")
    return structs.replace(config, **{outer: structs.replace(getattr(config, outer), **{inner: weights})})
