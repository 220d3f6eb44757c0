"""Joining rendered sound: passes one after another, and tracks together.

Blocks are float32, shaped (frames, channels).
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from tempoexpress.model import ArraySound, Samples
from tempoexpress.rendering import dynamics
from tempoexpress.rendering.buffers import OutputBuffer, blocks_of

_FADE_IN_SECONDS = 0.003  # short enough to keep an attack
_FADE_OUT_SECONDS = 0.008


@dataclass(frozen=True, eq=False)
class Stream:
    """Sound that is made as it is read, once. `blocks` add up to `frames` at `rate` Hz."""

    blocks: Iterator[Samples]
    rate: int
    frames: int
    channels: int

    def to_array(self) -> Samples:
        """All the samples, shaped (frames, channels)."""
        samples, start = np.zeros((self.frames, self.channels), np.float32), 0
        for block in self.blocks:
            samples[start : start + len(block)] = block
            start += len(block)
        return samples

    def resized(self, frames: int) -> "Stream":
        """The stream cut off, or padded with silence, to `frames`."""
        if frames == self.frames:
            return self
        return Stream(blocks_of(self._buffered(), 0, frames), self.rate, frames, self.channels)

    def faded(self) -> "Stream":
        """The stream with short fades at both ends, so that a cut does not click."""
        return Stream(self._faded_blocks(), self.rate, self.frames, self.channels)

    def resampled(self, rate: int) -> "Stream":
        """The stream at `rate` Hz."""
        if rate == self.rate:
            return self
        from tempoexpress.io.audio.read import resampled

        frames = round(self.frames * rate / self.rate)
        stream = Stream(resampled(self.blocks, self.rate, rate, self.channels), rate, frames, self.channels)
        return Stream(blocks_of(stream._buffered(), 0, frames), rate, frames, self.channels)

    def _buffered(self) -> OutputBuffer:
        return OutputBuffer(
            self.blocks, self.frames, like=ArraySound(np.zeros((0, self.channels), np.float32), self.rate)
        )

    def _faded_blocks(self) -> Iterator[Samples]:
        fade_in, fade_out = _FADE_IN_SECONDS * self.rate, _FADE_OUT_SECONDS * self.rate
        start = 0
        for block in self.blocks:
            if start < fade_in or start + len(block) > self.frames - fade_out:
                frame = np.arange(start, start + len(block))
                share = np.minimum(frame / fade_in, (self.frames - 1 - frame) / fade_out).clip(0, 1)
                yield block * np.sin(np.pi / 2 * share, dtype=np.float32)[:, None] ** 2
            else:
                yield block
            start += len(block)


def concatenated(streams: Sequence[Stream]) -> Stream:
    """Streams of one rate and channel count, one after another."""
    blocks = (block for stream in streams for block in stream.blocks)
    return Stream(blocks, streams[0].rate, sum(stream.frames for stream in streams), streams[0].channels)


def mixed(streams: Sequence[Stream]) -> Stream:
    """The sum of streams, at the first one's rate and length. A limiter holds it under full scale.

    It has as many channels as the widest. Mono goes to both front channels.
    """
    rate, frames, channels = streams[0].rate, streams[0].frames, max(each.channels for each in streams)
    tracks = [blocks_of(stream.resampled(rate)._buffered(), 0, frames) for stream in streams]
    sums = (_summed(blocks, channels) for blocks in zip(*tracks, strict=True))
    return Stream(dynamics.limit(sums, rate), rate, frames, channels)


def _summed(blocks: Sequence[Samples], channels: int) -> Samples:
    total = np.zeros((len(blocks[0]), channels), np.float32)
    for block in blocks:
        total[:, : max(block.shape[1], 2)] += block
    return total
