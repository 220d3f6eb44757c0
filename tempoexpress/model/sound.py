"""Sound, and what is heard in it frame by frame. Samples are float32, shaped (frames, channels)."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from tempoexpress.model.arrays import Floats, Samples


class Sound(Protocol):
    """A recording that is read a stretch at a time, so that an hour of it need not fit in memory."""

    @property
    def rate(self) -> int: ...

    @property
    def frames(self) -> int: ...

    @property
    def channels(self) -> int: ...

    def read(self, start: int, stop: int) -> Samples:
        """Exactly `stop - start` frames; zeros before the start and past the end."""


@dataclass(frozen=True, eq=False)
class ArraySound:
    """A `Sound` held in memory."""

    samples: Samples
    rate: int

    @property
    def frames(self) -> int:
        return self.samples.shape[0]

    @property
    def channels(self) -> int:
        return self.samples.shape[1]

    def read(self, start: int, stop: int) -> Samples:
        block = np.zeros((stop - start, self.channels), np.float32)
        first, last = max(start, 0), min(stop, self.frames)
        if first < last:
            block[first - start : last - start] = self.samples[first:last]
        return block


@dataclass(frozen=True, eq=False)
class Track:
    """Frame `i` describes the sound around `i * hop_seconds`.

    `pitch` is a fractional MIDI number at A = 440 Hz, NaN where there is none. `clarity` (0 to 1) is
    how periodic the sound is. `mix` weighs the channels into one signal that does not cancel.
    `chordal` says that several notes sound at once for much of the time.
    """

    hop_seconds: float
    pitch: Floats
    clarity: Floats
    level_db: Floats
    mix: Floats
    chordal: bool
