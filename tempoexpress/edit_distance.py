"""The one edit-distance engine (thesis 4.2), for any set of operations, many sequence pairs at once.

An operation accounts for K source and L target elements. Its costs come as an array, so they may look
at any context (equation 4.5). The table is filled a row at a time across the whole batch. Sequences of
unequal length are padded with anything finite, and each result is read at its own lengths.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tempoexpress.model import Floats, Ints

_START, _JUMP = -1, -2
_GAIN = 1e-9  # smaller gains are rounding


@dataclass(frozen=True)
class Operation:
    """An edit operation that accounts for K = `source` and L = `target` elements.

    `cost[..., i, j]` prices `source[i : i + K]` against `target[j : j + L]`. It broadcasts to (batch, rows -
    K + 1, columns - L + 1) and may be larger than that. A function of `i` that returns one row of it saves
    the memory. Infinity forbids a step, except for K = 0, L = 1.
    """

    name: str
    source: int
    target: int
    cost: float | Floats | Callable[[int], Floats]

    def row(self, i: int, width: int) -> Floats:
        """The costs at source element `i`, which broadcast to (batch, width)."""
        if callable(self.cost):
            return self.cost(i)[..., :width]
        cost = self.cost if isinstance(self.cost, np.ndarray) else np.full(1, self.cost, float)
        return (cost if cost.ndim < 2 else cost[..., i if cost.shape[-2] > 1 else 0, :])[..., :width]


class Step(NamedTuple):
    """One operation on an alignment path, with the elements that it accounts for."""

    name: str
    source: range
    target: range


@dataclass(frozen=True, eq=False)
class Table:
    """The filled dynamic-programming table, shaped (batch, rows + 1, columns + 1).

    `cost[b, i, j]` is the least cost of pair `b`'s first `i` source and first `j` target elements, and
    `choice` the operation that ends there.
    """

    cost: Floats
    choice: Ints | None
    operations: Sequence[Operation]

    def distance(self, rows: ArrayLike = -1, columns: ArrayLike = -1) -> Floats:
        """Each pair's distance at its own lengths; at the full lengths unless given."""
        return self.cost[np.arange(len(self.cost)), np.asarray(rows), np.asarray(columns)]

    def path(self, pair: int = 0, rows: int = -1, columns: int = -1) -> list[Step]:
        """The optimal alignment that ends in one cell. A jump shows as a break between target ranges."""
        assert self.choice is not None, "solve with trace=True"
        choice, steps = self.choice[pair], []
        i, j = rows % choice.shape[0], columns % choice.shape[1]
        while (chosen := choice[i, j]) != _START:
            if chosen == _JUMP:
                j = int(self.cost[pair, i].argmin())
                continue
            op = self.operations[chosen]
            steps.append(Step(op.name, range(i - op.source, i), range(j - op.target, j)))
            i, j = i - op.source, j - op.target
        return steps[::-1]


def solve(
    rows: int,
    columns: int,
    operations: Sequence[Operation],
    *,
    batch: int = 1,
    start: Literal["corner", "any column", "anywhere"] = "corner",
    jump: float | None = None,
    trace: bool = True,
) -> Table:
    """Fill the table of equation 4.4 for a source of `rows` and a target of `columns` elements.

    `start` frees the beginning: "any column" finds the source inside the target, and "anywhere", with
    negative costs for similarity, is local alignment. The caller picks the cell to end in. `jump` is the
    price of going on from any other place in the target. Ties go to the earlier operation.
    """
    cost = np.full((rows + 1, batch, columns + 1), 0.0 if start == "anywhere" else np.inf)
    cost[0, :, : 1 if start == "corner" else None] = 0
    choice = np.full(cost.shape, _START, np.int8) if trace else None
    usable = [(n, op) for n, op in enumerate(operations) if op.target <= columns]
    downward = [(n, op) for n, op in usable if op.source]
    sideways = [(n, op) for n, op in usable if not op.source]

    def relax(i: int, first: int, candidate: Floats, number: int) -> bool:
        cells = cost[i, :, first:]
        better = candidate < cells - _GAIN
        np.copyto(cells, candidate, where=better)
        if choice is not None:
            np.copyto(choice[i, :, first:], number, where=better)
        return bool(better.any())

    def extended(i: int, op: Operation) -> Floats:
        width = columns + 1 - op.target
        prices = op.row(i - op.source, width)
        if (op.source, op.target) != (0, 1):
            return cost[i - op.source, :, :width] + prices
        # A run of insertions of any length at once, as a running minimum.
        paid = np.cumsum(np.broadcast_to(prices, (*prices.shape[:-1], width)), axis=-1)
        return np.minimum.accumulate(cost[i, :, :width] - paid + prices, axis=-1) + paid

    for i in range(rows + 1):
        for number, op in downward:
            if op.source <= i:
                relax(i, op.target, extended(i, op), number)
        # Operations within the row may follow one another in any order.
        while sum(relax(i, op.target, extended(i, op), number) for number, op in sideways):
            if [op.target for _, op in sideways] == [1]:
                break
        if jump is not None:
            relax(i, 0, cost[i].min(axis=1, keepdims=True) + jump, _JUMP)
    return Table(cost.swapaxes(0, 1), None if choice is None else choice.swapaxes(0, 1), operations)


def padded(sequences: Sequence[ArrayLike]) -> tuple[Floats, Ints]:
    """Stack sequences of unequal length, filled out with zeros; also return their lengths."""
    arrays = [np.asarray(sequence, float) for sequence in sequences]
    lengths = np.array([len(array) for array in arrays])
    stack = np.zeros((len(arrays), lengths.max(), *arrays[0].shape[1:]))
    stack[np.arange(stack.shape[1]) < lengths[:, None]] = np.concatenate(arrays)
    return stack, lengths


def window_sums(values: Floats, size: int) -> Floats:
    """The sum of each run of `size` values along the last axis, for many-to-one costs."""
    count = max(values.shape[-1] - size + 1, 0)
    return np.sum([values[..., k : k + count] for k in range(size)], axis=0)
