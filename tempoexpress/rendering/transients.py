"""One quick pass over the samples, for what a pitch track is too coarse to show. Times are seconds."""

from dataclasses import dataclass

import numpy as np

from tempoexpress.config.rendering import RenderingConfig
from tempoexpress.errors import progress
from tempoexpress.model.arrays import Bools, Floats, Samples
from tempoexpress.model.sound import Sound

_CELL_SECONDS = 0.002
_BLOCK_CELLS = 2048
_PAST_CELLS = 11  # longer than any period, so that the pulses of a low note are not taken for clicks
_RISE_CELLS = 3
_AUDIBLE_DB = 60.0  # below the loud parts
_HARMLESS_OFFSET = 3e-4  # of the peak


@dataclass(frozen=True, eq=False)
class Survey:
    """`transients` are the starts of key clicks, consonants and attacks, whether or not a note was heard.

    `offset` is each channel's DC offset, and `peak` the size of the largest sample.
    """

    transients: Floats
    offset: Samples
    peak: float


def survey(sound: Sound, mix: Floats, config: RenderingConfig) -> Survey:
    cell = max(round(_CELL_SECONDS * sound.rate), 1)
    powers, total, peak = [], np.zeros(sound.channels), 0.0
    for start in range(0, sound.frames, _BLOCK_CELLS * cell):
        progress("Finding attacks", start / sound.frames)
        cells = min(_BLOCK_CELLS, -((start - sound.frames) // cell))
        block = sound.read(start - 3, start + cells * cell)
        total += np.ones(cells * cell, np.float32) @ block[3:]
        peak = max(peak, float(block.max()), -float(block.min()))
        # Each differencing favours the high frequencies more, where a click stands out from a note.
        slope = np.diff(np.dot(block, mix.astype(np.float32)))
        bands = [band.reshape(cells, cell) for band in (slope[2:], np.diff(slope, 2))]
        powers.append([np.einsum("ij,ij->i", band, band) for band in bands])
    progress("Finding attacks", 1)
    offset = total / sound.frames
    risen = np.flatnonzero(
        np.any([_leaps(band, config.attack_rise_db) for band in np.hstack(powers)], axis=0)
    )
    return Survey(
        risen[np.diff(risen, prepend=-_PAST_CELLS) >= _PAST_CELLS] * cell / sound.rate,
        (offset * (np.abs(offset).max() > _HARMLESS_OFFSET * peak)).astype(np.float32),
        peak,
    )


def _leaps(power: Floats, rise_db: float) -> Bools:
    """Where `power` leaps above all of its recent past."""
    padded = np.pad(power, (_PAST_CELLS + _RISE_CELLS, 0))
    past = np.full_like(power, np.percentile(power, 95) * 10 ** (-_AUDIBLE_DB / 10))
    for lag in range(_PAST_CELLS):
        np.maximum(past, padded[lag : lag + len(power)], out=past)
    return power > past * 10 ** (rise_db / 10)
