"""Sound, and its F0 and level frame by frame. Samples are float32, shaped (frames, channels)."""

from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from tempoexpress.model.arrays import Floats, Samples


class Sound(Protocol):
    """A recording that is read a stretch at a time, so that an hour of it need not fit in memory."""

    @property
    def rate(self) -> int:
        """Frames a second."""

    @property
    def frames(self) -> int:
        """The length, in frames."""

    @property
    def channels(self) -> int:
        """The number of channels."""

    def read(self, start: int, stop: int) -> Samples:
        """Exactly `stop - start` frames; zeros before the start and past the end."""


@dataclass(frozen=True, eq=False)
class ArraySound:
    """A `Sound` held in memory."""

    samples: Samples
    rate: int

    @property
    def frames(self) -> int:
        """See `Sound.frames`."""
        return self.samples.shape[0]

    @property
    def channels(self) -> int:
        """See `Sound.channels`."""
        return self.samples.shape[1]

    def read(self, start: int, stop: int) -> Samples:
        """See `Sound.read`."""
        block = np.zeros((stop - start, self.channels), np.float32)
        first, last = max(start, 0), min(stop, self.frames)
        if first < last:
            block[first - start : last - start] = self.samples[first:last]
        return block


@dataclass(frozen=True, eq=False)
class Excerpt:
    """`frames` of a `Sound` from frame `start` on, as a `Sound` of its own.

    Its last `seam_frames` fade into the sound that comes before `start`, so that it loops with no step.
    """

    sound: Sound
    start: int
    frames: int
    seam_frames: int = 0

    @property
    def rate(self) -> int:
        """See `Sound.rate`."""
        return self.sound.rate

    @property
    def channels(self) -> int:
        """See `Sound.channels`."""
        return self.sound.channels

    def read(self, start: int, stop: int) -> Samples:
        """See `Sound.read`."""
        block = self.sound.read(self.start + start, self.start + stop)
        if self.seam_frames and stop > self.frames - self.seam_frames:
            share = ((np.arange(start, stop) + 1 - self.frames) / self.seam_frames + 1).clip(0, 1)
            earlier = self.sound.read(self.start + start - self.frames, self.start + stop - self.frames)
            block += share.astype(np.float32)[:, None] * (earlier - block)
        block[: max(-start, 0)] = 0
        block[max(self.frames - start, 0) :] = 0
        return block


@dataclass(frozen=True, eq=False)
class Track:
    """Frame `i` describes the sound around `i * hop_seconds`.

    `pitch` is a fractional MIDI number at A = 440 Hz, NaN where there is none. `clarity` (0 to 1) is
    how periodic the sound is. `mix` weighs the channels into one signal that does not cancel.
    `chordal` says that several notes sound at once for much of the time. `drone_hertz` lists the steady
    partials that sound beside the solo throughout; the frames describe the sound without them.
    """

    hop_seconds: float
    pitch: Floats
    clarity: Floats
    level_db: Floats
    mix: Floats
    chordal: bool
    drone_hertz: tuple[float, ...] = field(default=(), kw_only=True)

    def frames(self, start_seconds: float, stop_seconds: float) -> slice:
        """The frames from `start_seconds` up to `stop_seconds`; at least one."""
        first = min(max(round(start_seconds / self.hop_seconds), 0), len(self.pitch) - 1)
        return slice(first, max(round(stop_seconds / self.hop_seconds), first + 1))
