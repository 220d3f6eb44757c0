"""Transposition by resampling, and keeping a solo line's formants in place while it is done.

Resampling moves the spectral envelope with the pitch, so the source is first filtered to move its envelope
the other way. A `ratio` is one of frequencies.
"""

import math
from functools import partial

import numpy as np

from tempoexpress.model.arrays import Floats, Ints, Samples
from tempoexpress.model.pitch import hertz
from tempoexpress.model.sound import Sound, Track
from tempoexpress.rendering.stft import FilteredSound, quick_size

_MARGIN_FRAMES = 256  # for the resampling filter
_LEAD_FRAMES = np.arange(1024)
_WINDOW_SECONDS = 0.046
_UNPITCHED_HERTZ = 250.0  # the detail of the envelope where there are no harmonics
_FINEST_HERTZ = 90.0
_RANGE_DB = 65.0  # under its peak, the envelope is taken for noise and is not raised
_MOST_GAIN_DB = 20.0
_LOBE_BINS = 2.0
_F0_ERROR = 0.015
_TINY = 1e-30


class ResampledSound:
    """A `Sound` played `ratio` times as fast, and so that much higher."""

    def __init__(self, sound: Sound, ratio: float) -> None:
        self.rate, self.channels = sound.rate, sound.channels
        self.frames = max(round(sound.frames / ratio), 1)
        self._sound, self._ratio = sound, ratio

    def read(self, start: int, stop: int) -> Samples:
        """See `Sound.read`."""
        import soxr

        # Begin where a frame of the source falls on one of the output, so that all reads are in step.
        margin = math.ceil(_MARGIN_FRAMES * max(self._ratio, 1))
        firsts = math.floor(start * self._ratio) - margin - _LEAD_FRAMES
        first = int(firsts[np.abs((firsts / self._ratio + 0.5) % 1 - 0.5).argmin()])
        samples = self._sound.read(first, math.ceil(stop * self._ratio) + margin)
        return soxr.resample(samples, self._ratio, 1)[start - round(first / self._ratio) :][: stop - start]


def resampled(sound: Sound, ratio: float) -> Sound:
    """`sound` played `ratio` times as fast; itself if that is 1."""
    return sound if ratio == 1 else ResampledSound(sound, ratio)


def keep_formants(sound: Sound, track: Track, ratio: float) -> Sound:
    """`sound`, filtered to have its own spectral envelope and level once it is resampled by `ratio`."""
    if ratio == 1:
        return sound
    size = quick_size(_WINDOW_SECONDS * sound.rate)
    return FilteredSound(sound, size, partial(_formant_gains, track=track, ratio=ratio, rate=sound.rate))


def _formant_gains(power: Floats, centres: Ints, *, track: Track, ratio: float, rate: int) -> Floats:
    frames = np.rint(centres / rate / track.hop_seconds).astype(int)
    bin_hertz = rate / (2 * (power.shape[1] - 1))
    f0 = hertz(track.pitch.take(frames, mode="clip")).astype(np.float32) / bin_hertz
    spacing = np.nan_to_num(f0, nan=_UNPITCHED_HERTZ / bin_hertz).clip(_FINEST_HERTZ / bin_hertz)
    shifts = [_envelope_shift(*window, ratio) for window in zip(power, spacing.tolist(), strict=True)]
    gain_db = np.array(shifts, np.float32)
    gain_db -= np.maximum(gain_db, 0) * _between_harmonics(f0, power.shape[1])  # or breath would be raised
    gains = np.exp(gain_db * np.float32(math.log(10) / 20))
    return gains * np.sqrt((power.sum(axis=1) + _TINY) / ((power * gains**2).sum(axis=1) + _TINY))[:, None]


def _between_harmonics(f0_bins: Floats, count: int) -> Floats:
    """Shaped (windows, count): 1 at bins far from every harmonic, and 0 near one or where the F0 is NaN."""
    bins, f0 = np.arange(count, dtype=np.float32), np.nan_to_num(f0_bins, nan=1)[:, None]
    away = np.abs(bins - f0 * np.rint(bins / f0))
    return np.clip((away - _F0_ERROR * bins) / _LOBE_BINS - 1, 0, 1)


def _envelope_shift(power: Floats, spacing: float, ratio: float) -> Floats:
    """The gain in dB that gives each bin the envelope's level at `ratio` times its frequency.

    The envelope runs straight from harmonic to harmonic, which lie `spacing` bins apart. A single weak one
    is bridged: the missing even harmonics of a clarinet belong to the note, and move with it.
    """
    bins = np.arange(len(power))
    harmonics = spacing * np.arange(1, max(len(power) / spacing - 0.5, 2))
    edges = np.minimum(harmonics - spacing / 2, len(power) - 1).astype(int)
    level = 10 * np.log10(np.add.reduceat(power, edges) + _TINY)
    level[1:-1] = np.maximum(level[1:-1], np.minimum(level[:-2], level[2:]))
    noise = level.max() - _RANGE_DB
    level = np.maximum(level, noise)
    wanted = np.interp(harmonics * ratio, harmonics, level)
    change = wanted - wanted.max() - (level - level.max())
    return np.interp(
        bins, harmonics, change.clip(-2 * _MOST_GAIN_DB, np.minimum(level - noise, _MOST_GAIN_DB))
    )
