"""The recording, made safe to cut up and fade."""

import numpy as np

from tempoexpress.model.arrays import Samples
from tempoexpress.model.sound import ArraySound, Sound
from tempoexpress.rendering.transients import Survey

_RUN_OUT_SECONDS = 0.003


class Source:
    """A `Sound` with no DC offset to thump in a fade, and no step at its ends for a grain to run into.

    One that passes full scale, as a float file may, is turned down as a whole to keep its dynamics.
    """

    def __init__(self, sound: Sound, found: Survey) -> None:
        offset, self._gain = found.offset, 1 / max(found.peak, 1)
        self.rate, self.frames, self.channels = sound.rate, sound.frames, sound.channels
        self._sound, self._offset = sound, offset
        length = min(round(_RUN_OUT_SECONDS * sound.rate), sound.frames - 1)
        first = sound.read(0, length + 1) - offset
        last = sound.read(sound.frames - length - 1, sound.frames) - offset
        self._before = ArraySound(_run_out(first[::-1])[::-1], sound.rate)
        self._after = ArraySound(_run_out(last), sound.rate)

    def read(self, start: int, stop: int) -> Samples:
        block = self._sound.read(start, stop)
        if self._offset.any():
            block[max(-start, 0) : max(self.frames - start, 0)] -= self._offset
        if start < 0:
            block += self._before.read(start + self._before.frames, stop + self._before.frames)
        if stop > self.frames:
            block += self._after.read(start - self.frames, stop - self.frames)
        return block if self._gain == 1 else block * self._gain


def _run_out(end: Samples) -> Samples:
    """What might follow `end`: its image turned about the last sample, dying away."""
    fade = np.cos(np.linspace(0, np.pi / 2, len(end), dtype=np.float32)[1:]) ** 2
    return (2 * end[-1] - end[-2::-1]) * fade[:, None]
