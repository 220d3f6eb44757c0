"""From a `Sound` to a stream of blocks, and back."""

from collections.abc import Iterator

import numpy as np

from tempoexpress.model.arrays import Samples
from tempoexpress.model.sound import ArraySound, Sound

BLOCK_FRAMES = 2**16


def blocks_of(sound: Sound, start: int, stop: int) -> Iterator[Samples]:
    for first in range(start, stop, BLOCK_FRAMES):
        yield sound.read(first, min(first + BLOCK_FRAMES, stop))


class Reel:
    """Blocks to be read like a `Sound`. It forgets what lies before the start of the last read."""

    def __init__(self, blocks: Iterator[Samples], frames: int, *, like: Sound) -> None:
        self.rate, self.frames, self.channels = like.rate, frames, like.channels
        self._blocks = blocks
        self._start = 0
        self._kept = np.zeros((0, self.channels), np.float32)

    def read(self, start: int, stop: int) -> Samples:
        parts, end = [self._kept], self._start + len(self._kept)
        while end < stop and (block := next(self._blocks, None)) is not None:
            parts = [*parts, block] if end > start else [block]
            end += len(block)
        kept = np.concatenate(parts) if len(parts) > 1 else parts[0]
        self._start = min(max(start, end - len(kept)), end)
        self._kept = kept[len(kept) - (end - self._start) :]
        return ArraySound(self._kept, self.rate).read(start - self._start, stop - self._start)
