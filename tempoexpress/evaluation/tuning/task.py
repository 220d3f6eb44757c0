"""What there is to tune, and a run of tuning that is scored on examples it has not seen."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

from tempoexpress.config import Config
from tempoexpress.config.section import Section
from tempoexpress.errors import TempoExpressError
from tempoexpress.evaluation.tuning.evolution import evolve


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
    examples: int
    before: float
    after: float


def run(task: Task, config: Config, seed: int) -> tuple[Section, Scores, Scores]:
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

    start = weights_in(config, task.table)
    found = evolve(start, scorers[0], settings, random)
    fitted, held_out = (
        Scores(len(half), score(start), score(found)) for half, score in zip(halves, scorers, strict=True)
    )
    return found, fitted, held_out


def weights_in(config: Config, table: str) -> Section:
    return reduce(getattr, table.split("."), config)


def with_weights(config: Config, table: str, weights: Section) -> Config:
    outer, inner = table.split(".")
    return config.model_copy(update={outer: getattr(config, outer).model_copy(update={inner: weights})})
