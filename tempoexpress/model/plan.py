"""What adaptation decided and rendering carries out: the new notes, and whose sound each is made of."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from tempoexpress.model.arrays import Ints
from tempoexpress.model.performance import Performance


class Role(IntEnum):
    MOVED = 0  # the source note itself, at a new time, length and loudness
    ADDED = 1  # a new ornament or inserted note, made from the source note's sound at its own pitch
    SPLIT = 2  # a further attack cut into the source note; follows that note's MOVED or SPLIT


@dataclass(frozen=True, eq=False)
class Plan:
    """The recording at `speed` lasts its length / `speed` and plays `result`.

    `origin`, `role` and `merged` have one entry for each note of `result`. `origin` indexes `source`
    and rises strictly over the MOVED notes. `merged` counts the source notes after `origin` that now
    sound on in the same note (a consolidation). Source notes neither moved nor merged are dropped.
    """

    source: Performance
    result: Performance
    speed: float
    origin: Ints
    role: Ints
    merged: Ints

    @classmethod
    def uniform(cls, source: Performance, speed: float) -> "Plan":
        zeros = np.zeros(len(source), int)
        return cls(source, source.stretched(speed), speed, np.arange(len(source)), zeros, zeros)

    @property
    def dropped(self) -> Ints:
        kept = np.zeros(len(self.source), bool)
        moved = self.role == Role.MOVED
        for first, more in zip(self.origin[moved], self.merged[moved], strict=True):
            kept[first : first + more + 1] = True
        return np.flatnonzero(~kept)
