"""One quick pass over the samples, for what a pitch track is too coarse to show. Times are seconds."""

from dataclasses import dataclass

import numpy as np

from tempoexpress.config.rendering import RenderingConfig
from tempoexpress.messages import progress
from tempoexpress.model.arrays import Floats, Samples
from tempoexpress.model.sound import Sound

_CELL_SECONDS = 0.002
_BLOCK_CELLS = 2048
_PAST_CELLS = 11  # longer than any period, so that the pulses of a low note are not taken for clicks
_RISE_CELLS = 3
_AUDIBLE_DB = 60.0  # below the loud parts
_HARMLESS_OFFSET = 1e-4


@dataclass(frozen=True, eq=False)
class Survey:
    """`transients` are the starts of key clicks, consonants and attacks, whether or not a note was heard.

    `offset` is each channel's DC offset.
    """

    transients: Floats
    offset: Samples


def survey(sound: Sound, mix: Floats, config: RenderingConfig) -> Survey:
    cell = max(round(_CELL_SECONDS * sound.rate), 1)
    powers, total = [], np.zeros(sound.channels)
    for start in range(0, sound.frames, _BLOCK_CELLS * cell):
        progress("Finding attacks", start / sound.frames)
        cells = min(_BLOCK_CELLS, -((start - sound.frames) // cell))
        block = sound.read(start - 1, start + cells * cell)
        total += np.ones(len(block) - 1, np.float32) @ block[1:]
        # Differencing favours the high frequencies, where a click stands out from a note.
        slope = np.diff(np.dot(block, mix.astype(np.float32))).reshape(cells, cell)
        powers.append(np.einsum("ij,ij->i", slope, slope))
    progress("Finding attacks", 1)
    offset = total / sound.frames
    return Survey(
        _rises(np.concatenate(powers), config.attack_rise_db) * cell / sound.rate,
        np.where(np.abs(offset) > _HARMLESS_OFFSET, offset, 0).astype(np.float32),
    )


def _rises(power: Floats, rise_db: float) -> Floats:
    """The cells at which `power` leaps above all of its recent past."""
    padded = np.pad(power, (_PAST_CELLS + _RISE_CELLS, 0), constant_values=np.inf)
    past = np.full_like(power, np.percentile(power, 95) * 10 ** (-_AUDIBLE_DB / 10))
    for lag in range(_PAST_CELLS):
        np.maximum(past, padded[lag : lag + len(power)], out=past)
    risen = np.flatnonzero(power > past * 10 ** (rise_db / 10))
    return risen[np.diff(risen, prepend=-_PAST_CELLS) >= _PAST_CELLS].astype(float)


@dataclass(frozen=True, eq=False)
class Centred:
    """A `Sound` without its DC offset, which every fade and change of gain would turn into a thump."""

    sound: Sound
    offset: Samples

    @property
    def rate(self) -> int:
        return self.sound.rate

    @property
    def frames(self) -> int:
        return self.sound.frames

    @property
    def channels(self) -> int:
        return self.sound.channels

    def read(self, start: int, stop: int) -> Samples:
        block = self.sound.read(start, stop)
        if self.offset.any():
            block[max(-start, 0) : max(self.frames - start, 0)] -= self.offset
        return block
