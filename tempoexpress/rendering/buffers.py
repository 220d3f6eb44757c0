"""Input and output buffers: reading a sound between its samples, and streams of blocks as sounds.

Positions are in frames.
"""

import math
from collections.abc import Iterator
from functools import cache

import numpy as np

from tempoexpress.model.arrays import Floats, Samples
from tempoexpress.model.sound import ArraySound, Sound

BLOCK_FRAMES = 2**16
_HALF_TAPS = 16
_PHASES = 256
_AHEAD_FRAMES = 2**17
_BEHIND_FRAMES = 2**14
_RESAMPLING_MARGIN = 512


class InputBuffer:
    """A window that moves over the sound, played `transposition` times as fast."""

    def __init__(self, sound: Sound, mix: Floats, transposition: float = 1.0) -> None:
        self.transposition = transposition
        self._sound = sound
        self._mix = np.asarray(mix, np.float32)
        self._start = 0.0
        self._ahead = _AHEAD_FRAMES // 64  # doubles with each load: an inserted note needs little
        self._channels = np.zeros((sound.channels, 0), np.float32)
        self._mono = self._channels[0]

    def mono(self, position: float, frames: int) -> tuple[Samples, float]:
        """The channels as one, from the stored sample at or before `position`; and where that is."""
        first, fraction = self._locate(position, frames)
        return self._mono[first : first + frames], position - fraction

    def read(self, position: float, frames: int) -> Samples:
        """A new array shaped (channels, frames). All channels get the same delay, so they stay in phase."""
        first, fraction = self._locate(position, frames)
        phase = round(fraction * _PHASES)
        if not phase % _PHASES:
            first += phase // _PHASES
            return self._channels[:, first : first + frames].copy()
        rows = self._channels[:, first - _HALF_TAPS + 1 : first + frames + _HALF_TAPS]
        block = np.empty((len(rows), frames), np.float32)
        for row, result in zip(rows, block, strict=True):
            # numpy has a far faster loop for kernels of up to eleven taps.
            a, b, c = _kernels()[phase]
            result[:] = np.correlate(row[:-21], a)
            result += np.correlate(row[11:-10], b)
            result += np.correlate(row[22:], c)
        return block

    def _locate(self, position: float, frames: int) -> tuple[int, float]:
        index = position - self._start
        if index < _HALF_TAPS or index + frames + _HALF_TAPS + 1 > len(self._mono):
            self._load(position, frames)
            index = position - self._start
        first = math.floor(index)
        return first, index - first

    def _load(self, position: float, frames: int) -> None:
        ratio = self.transposition
        behind, ahead = min(self._ahead, _BEHIND_FRAMES), self._ahead
        self._ahead = min(2 * ahead, _AHEAD_FRAMES)
        margin = _RESAMPLING_MARGIN
        first = math.floor((position - behind) * ratio) - margin
        samples = self._sound.read(first, math.ceil((position + frames + ahead) * ratio) + margin)
        self._start = first / ratio
        if ratio != 1:
            import soxr

            edge = math.ceil(margin / ratio)
            samples = soxr.resample(samples, ratio, 1)[edge:-edge]
            self._start += edge
        self._channels = np.ascontiguousarray(samples.T)
        self._mono = self._channels[0] if len(self._mix) == 1 else self._mix @ self._channels


class ResampledSound:
    """A `Sound` played `ratio` times as fast, and so that much higher."""

    def __init__(self, sound: Sound, ratio: float) -> None:
        self.rate, self.channels = sound.rate, sound.channels
        self.frames = max(round(sound.frames / ratio), 1)
        self._buffer = InputBuffer(sound, np.ones(sound.channels), ratio)

    def read(self, start: int, stop: int) -> Samples:
        """See `Sound.read`."""
        return self._buffer.read(start, stop - start).T


@cache
def _kernels() -> list[list[Samples]]:
    """Windowed sincs that delay by each fraction of a sample, in three parts."""
    distance = np.arange(1 - _HALF_TAPS, _HALF_TAPS + 1) - np.arange(_PHASES)[:, None] / _PHASES
    kernels = np.sinc(distance) * np.i0(7 * np.sqrt(1 - (distance / _HALF_TAPS) ** 2))
    kernels = (kernels / kernels.sum(axis=1, keepdims=True)).astype(np.float32)
    return [[kernel[:11], kernel[11:22], kernel[22:]] for kernel in kernels]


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
