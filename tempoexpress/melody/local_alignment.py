"""Local alignment (Smith-Waterman) of one query with many targets, in batches of bounded memory.

A score is minus the edit cost, so that higher is better.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

import numpy as np

from tempoexpress.config.melody import LocalConfig, LocalNoteConfig
from tempoexpress.edit_distance import Operation, padded, solve
from tempoexpress.model import Floats

Costs = Callable[[Floats], list[Operation]]  # the operations against a padded batch of targets
Start = Literal["any column", "anywhere"]

_BATCH_CELLS = 2_000_000


@dataclass(frozen=True)
class LocalMatch:
    """The score of the best local alignment, and the elements of the target that it covers."""

    score: float
    elements: range


def alignment_scores(rows: int, targets: Sequence[Floats], costs: Costs, start: Start = "anywhere") -> Floats:
    """The score of each target's best alignment with a query of `rows` elements, shaped (targets,)."""
    result = np.zeros(len(targets))
    for batch in _batches(rows, [len(target) for target in targets]):
        stack, lengths = padded([targets[number] for number in batch])
        table = solve(rows, stack.shape[1], costs(stack), batch=len(batch), start=start, trace=False)
        inside = np.arange(stack.shape[1] + 1) <= lengths[:, None]
        result[batch] = abs(table.cost.min(axis=1).min(axis=1, where=inside, initial=0))
    return result


def best_match(rows: int, target: Floats, costs: Costs, start: Start = "anywhere") -> LocalMatch:
    """The best alignment with one target; the earliest, when several are as good."""
    table = solve(rows, len(target), costs(target[None]), start=start)
    by_column = table.cost[0].T.round(6)
    column, row = divmod(int(by_column.argmin()), rows + 1)
    matched = [step.target for step in table.path(0, row, column) if step.source and step.target]
    elements = range(matched[0].start, matched[-1].stop) if matched else range(0)
    return LocalMatch(abs(float(by_column[column, row])), elements)


def local_operations(
    operations: Sequence[Operation], config: LocalConfig | LocalNoteConfig
) -> list[Operation]:
    """Edit operations repriced for local alignment: a close match has a negative cost."""

    def price(operation: Operation, i: int) -> Floats:
        cost = operation.row(i, np.iinfo(int).max)
        if operation.source and operation.target:
            return np.minimum(cost - config.reward, config.worst)
        return cost + config.gap

    return [replace(operation, cost=partial(price, operation)) for operation in operations]


def _batches(rows: int, lengths: Sequence[int]) -> Iterator[list[int]]:
    """Targets of like length go together, so that little of a table is padding."""
    batch: list[int] = []
    for number in np.argsort(lengths).tolist():
        if batch and (rows + 1) * (lengths[number] + 1) * len(batch) > _BATCH_CELLS:
            yield batch
            batch = []
        batch.append(number)
    if batch:
        yield batch
