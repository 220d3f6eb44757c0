"""Short-time spectra of a block, and how well each pitch explains them.

Frame `i` is centred on sample `i * HOP`. Magnitudes are scaled so that a sinusoid peaks at its amplitude.
"""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import TypeVar

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tempoexpress.model import Floats, Ints, Samples
from tempoexpress.model.pitch import hertz
from tempoexpress.transcription.mono import RATE

HOP = 160
HOP_SECONDS = HOP / RATE
LONG, SHORT = 1024, 512  # windows of 64 ms for low notes and 32 ms for quick ones
STEPS = 3  # grid points a semitone
GRID = np.arange(32 * STEPS, 102 * STEPS + 1) / STEPS  # the pitches that are tried
TINY = 1e-12

_Array = TypeVar("_Array", Floats, Ints)


def grid_index(pitch: Floats) -> Ints:
    return np.clip(np.rint((pitch - GRID[0]) * STEPS), 0, len(GRID) - 1).astype(int)


def shifted(values: _Array, frames: int) -> _Array:
    """Each frame's value `frames` later; the ends repeat."""
    return values[np.clip(np.arange(len(values)) + frames, 0, len(values) - 1)]


def magnitudes(block: Samples, window: int) -> Floats:
    """(frames, window + 1): a Hann window, padded to twice its length."""
    taper = np.hanning(window + 1)[:-1].astype(np.float32)
    frames = sliding_window_view(np.pad(block, window // 2), window)[: len(block) : HOP]
    padded = np.zeros((len(frames), 2 * window), np.float32)
    np.multiply(frames, 8 * taper, out=padded[:, :window])
    return np.abs(np.fft.rfft(padded, norm="forward"))


def bin_hertz(window: int) -> Floats:
    return np.arange(window + 1) * RATE / (2 * window)


def _combs(window: int) -> Floats:
    """Camacho's SWIPE' kernels: lobes at the first and the prime harmonics, troughs between them."""
    frequency = bin_hertz(window)[:, None]
    ratio = frequency / hertz(GRID)
    combs = np.zeros(ratio.shape)
    for harmonic in (1, 2, 3, 5, 7, 11, 13):
        away = np.abs(ratio - harmonic)
        combs += np.cos(2 * np.pi * ratio) * np.select([away < 0.25, away < 0.75], [1, 0.5])
    combs /= np.sqrt(np.maximum(frequency, 1))
    return (combs / np.linalg.norm(np.maximum(combs, 0), axis=0)).astype(np.float32)


@cache
def _comb_blocks(window: int, teeth_only: bool) -> list[Floats]:
    """A few pitches at a time, without the bins above their last lobe: that saves a third of the work."""
    combs = np.maximum(_combs(window), 0) ** 2 if teeth_only else _combs(window)
    return [block[: np.flatnonzero(block.any(axis=1))[-1] + 1].copy() for block in np.hsplit(combs, [48, 96])]


def _combed(spectrum: Floats, *, teeth_only: bool = False) -> Floats:
    blocks = _comb_blocks(spectrum.shape[1] - 1, teeth_only)
    return np.hstack([spectrum[:, : len(block)] @ block for block in blocks])


def _salience(magnitude: Floats) -> Floats:
    return _combed(np.sqrt(magnitude)) / np.sqrt(magnitude.sum(axis=1, keepdims=True) + TINY)


@dataclass(frozen=True, eq=False)
class Spectra:
    """`salience` is (frames, GRID), about 0 to 1. `level_db` is the RMS level, 0 at full scale."""

    samples: Samples
    long: Floats
    short: Floats
    salience: Floats
    level_db: Floats

    @classmethod
    def of(cls, block: Samples) -> "Spectra":
        long, short = magnitudes(block, LONG), magnitudes(block, SHORT)
        share = np.interp(GRID, [48, 62], [1, 0.25]).astype(np.float32)
        salience = share * _salience(long) + (1 - share) * _salience(short)
        power = np.einsum("ij,ij->i", short[:, 3:], short[:, 3:]) / 6  # a sinusoid's lobe sums to 3
        return cls(block, long, short, salience, 10 * np.log10(power + TINY**2))

    def __len__(self) -> int:
        return len(self.level_db)

    @cached_property
    def reference(self) -> Floats:
        """The amplitude of the loudest frame nearby. Measured against it, the gain does not matter."""
        nearby = sliding_window_view(np.pad(self.level_db, (90, 50), "edge"), 141).max(axis=1)
        return 10 ** (nearby[:, None] / 20)

    @cached_property
    def comb_level(self) -> Floats:
        """(frames, GRID): how strong each pitch's harmonics are, whatever else sounds."""
        return self.relative(_combed(self.long, teeth_only=True))

    @cached_property
    def novelty(self) -> Floats:
        """(frames, GRID): the salience of what has risen above the sound just before, as no echo does."""
        risen = np.zeros_like(self.long)  # in place, as this is a large share of the work
        np.maximum(self.long[4:-7], self.long[:-11], out=risen[11:])
        risen *= -0.8
        risen += self.long
        np.sqrt(np.maximum(risen, 0, out=risen), out=risen)
        return _combed(risen) / np.sqrt(self.long.sum(axis=1, keepdims=True) + TINY)

    def relative(self, amplitude: Floats) -> Floats:
        """(frames, n) amplitudes on a log scale: 1 at the reference, about -1 from 60 dB below it."""
        return 1 + np.log10(amplitude / self.reference + np.float32(5e-4)) / np.float32(1.5)

    def partials(self, magnitude: Floats, frequency_hertz: Floats) -> Floats:
        """The relative level of `long` or `short` at (frames, n) frequencies."""
        top = magnitude.shape[1] - 1
        bins = np.minimum(frequency_hertz * (2 * top / RATE) + 0.5, top).astype(int)
        return self.relative(np.take_along_axis(magnitude, bins, axis=1))


def peak_top(magnitude: Floats, bins: Ints) -> Floats:
    """The fractional bin at the top of each of (frames, n) peaks, by a parabola through three levels."""
    left, centre, right = (np.log(np.take_along_axis(magnitude, bins + k, axis=1) + TINY) for k in (-1, 0, 1))
    return bins + np.clip(0.5 * (right - left) / np.maximum(2 * centre - left - right, 1e-6), -1, 1)


def refined(spectra: Spectra, pitch: Floats) -> Floats:
    """Move each frame's pitch to where the peaks of its first harmonics say that it is."""
    harmonics = np.arange(1, 7)
    frames = np.arange(len(pitch))[:, None]
    estimates = []
    for magnitude in (spectra.long, spectra.short):
        width = RATE / (2 * (magnitude.shape[1] - 1))
        expected = hertz(pitch)[:, None] * harmonics / width
        peak = np.clip(np.rint(expected).astype(int), 5, magnitude.shape[1] - 5)
        for _ in range(3):  # climb to the top of the lobe
            left, centre, right = (magnitude[frames, peak + k] for k in (-1, 0, 1))
            peak = peak + np.where(np.maximum(left, right) > centre, np.where(right > left, 1, -1), 0)
        semitones = 12 * np.log2(peak_top(magnitude, peak) / expected)
        weight = magnitude[frames, peak] * harmonics * (np.abs(semitones) < 0.6)
        estimates.append((weight * semitones).sum(axis=1) / (weight.sum(axis=1) + TINY**2))
    return pitch + np.where(pitch < 55, *estimates)
