"""Constructive adaptation (thesis 5.3): best-first search for one hypothesis a segment.

A state has solved the first so many segments. The thesis orders states by their mean quality, which is
not optimal; here each unsolved segment counts as its best hypothesis, so the first goal is the best.
Worth and costs are counted in notes.
"""

import heapq
from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeVar

from tempoexpress.adaptation.hypothesis import Hypothesis, Request
from tempoexpress.config.adaptation import AdaptationConfig

H = TypeVar("H")


def choose(
    options: Sequence[Sequence[Hypothesis]], request: Request, config: AdaptationConfig
) -> list[Hypothesis]:
    """One hypothesis for each segment: the user's choice where there is one, else the search's."""
    allowed = [
        [each for each in offered if each.label == request.choices.get(segment)][:1]
        or [each for each in offered if each.quality is not None]
        for segment, offered in enumerate(options)
    ]
    if config.greedy:
        return [max(offered, key=lambda each: each.quality or 0) for offered in allowed]
    worth, join_cost = partial(_worth, config.unplayable_weight), partial(_join_cost, config.join_weight)
    return best_first(allowed, worth, join_cost)


def _worth(unplayable_weight: float, hypothesis: Hypothesis) -> float:
    return (hypothesis.quality or 0) * len(hypothesis.notes) - unplayable_weight * hypothesis.unplayable


def _join_cost(weight: float, first: Hypothesis, second: Hypothesis) -> float:
    if first.recalled or second.recalled:  # a real take joins up with itself, but not with another
        return weight * (first.recalled == second.recalled and first.label != second.label)
    return weight * sum(abs(a - b) for a, b in zip(first.manner, second.manner, strict=False))


def best_first(
    options: Sequence[Sequence[H]], worth: Callable[[H], float], join_cost: Callable[[H, H], float]
) -> list[H]:
    """The choice with the most worth, less the costs (never negative) of its joins. Ties go first."""
    regrets = []
    for hypotheses in options:
        worths = [worth(hypothesis) for hypothesis in hypotheses]
        regrets.append([max(worths) - value for value in worths])

    # States that end in the same hypothesis have the same future, so only the first is expanded.
    came_from: dict[tuple[int, int], int] = {}
    frontier = [(0.0, 0, 0, 0)]  # regret so far, minus the segments solved, last choice, the one before
    while True:
        regret, minus_solved, last, before = heapq.heappop(frontier)
        solved = -minus_solved
        if (solved, last) in came_from:
            continue
        came_from[solved, last] = before
        if solved == len(options):
            break
        for number, hypothesis in enumerate(options[solved]):
            join = join_cost(options[solved - 1][last], hypothesis) if solved else 0
            heapq.heappush(frontier, (regret + regrets[solved][number] + join, -solved - 1, number, last))

    chosen = []
    for segment in range(len(options), 0, -1):
        chosen.append(options[segment - 1][last])
        last = came_from[segment, last]
    return chosen[::-1]
