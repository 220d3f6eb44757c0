"""A stream of blocks that can be read like a `Sound`, as long as the reading moves forward."""

from collections.abc import Iterator

import numpy as np

from tempoexpress.model.arrays import Samples
from tempoexpress.model.sound import ArraySound


class Reel:
    """Forgets what lies before the start of the last read."""

    def __init__(self, blocks: Iterator[Samples], *, rate: int, frames: int, channels: int) -> None:
        self.rate, self.frames, self.channels = rate, frames, channels
        self._blocks = blocks
        self._start = 0
        self._kept = np.zeros((0, channels), np.float32)

    def read(self, start: int, stop: int) -> Samples:
        parts, end = [self._kept], self._start + len(self._kept)
        while end < stop and (block := next(self._blocks, None)) is not None:
            parts.append(block)
            end += len(block)
        first = min(max(start, self._start), end)
        self._kept, self._start = np.concatenate(parts)[first - self._start :], first
        return ArraySound(self._kept, self.rate).read(start - first, stop - first)
