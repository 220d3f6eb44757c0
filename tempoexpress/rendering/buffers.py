"""Input and output buffers: many short reads of a sound, and streams of blocks read as sounds.

Positions are in frames.
"""

from collections.abc import Iterator

import numpy as np

from tempoexpress.model.arrays import Floats, Samples
from tempoexpress.model.sound import ArraySound, Sound
from tempoexpress.rendering.transposition import resampled

BLOCK_FRAMES = 2**16
_AHEAD_FRAMES = 2**17
_BEHIND_FRAMES = 2**14


class InputBuffer:
    """A window that moves over the sound, played `transposition` times as fast. Reads are views of it."""

    def __init__(self, sound: Sound, mix: Floats, transposition: float = 1.0) -> None:
        self.transposition = transposition
        self._sound = resampled(sound, transposition)
        self._mix = np.asarray(mix, np.float32)
        self._start = 0
        self._ahead = _AHEAD_FRAMES // 64  # doubles with each load, as an inserted note needs little
        self._channels = np.zeros((sound.channels, 0), np.float32)
        self._mono = self._channels[0]

    def mono(self, position: int, frames: int) -> Samples:
        """The channels as one, shaped (frames,)."""
        first = self._locate(position, frames)
        return self._mono[first : first + frames]

    def read(self, position: int, frames: int) -> Samples:
        """The channels, shaped (channels, frames)."""
        first = self._locate(position, frames)
        return self._channels[:, first : first + frames]

    def _locate(self, position: int, frames: int) -> int:
        if not self._start <= position <= self._start + len(self._mono) - frames:
            self._start = position - min(self._ahead, _BEHIND_FRAMES)
            samples = self._sound.read(self._start, position + frames + self._ahead)
            self._ahead = min(2 * self._ahead, _AHEAD_FRAMES)
            self._channels = np.ascontiguousarray(samples.T)
            self._mono = self._channels[0] if len(self._mix) == 1 else self._mix @ self._channels
        return position - self._start


def blocks_of(sound: Sound, start: int, stop: int) -> Iterator[Samples]:
    """`sound` from `start` to `stop`, in blocks."""
    for first in range(start, stop, BLOCK_FRAMES):
        yield sound.read(first, min(first + BLOCK_FRAMES, stop))


class OutputBuffer:
    """Blocks to be read like a `Sound`. It forgets what lies before the start of the last read."""

    def __init__(self, blocks: Iterator[Samples], frames: int, *, like: Sound) -> None:
        self.rate, self.frames, self.channels = like.rate, frames, like.channels
        self._blocks = blocks
        self._start = 0
        self._kept = np.zeros((0, self.channels), np.float32)

    def read(self, start: int, stop: int) -> Samples:
        """See `Sound.read`."""
        parts, end = [self._kept], self._start + len(self._kept)
        while end < stop and (block := next(self._blocks, None)) is not None:
            parts = [*parts, block] if end > start else [block]
            end += len(block)
        kept = np.concatenate(parts) if len(parts) > 1 else parts[0]
        self._start = min(max(start, end - len(kept)), end)
        self._kept = kept[len(kept) - (end - self._start) :]
        return ArraySound(self._kept, self.rate).read(start - self._start, stop - self._start)
