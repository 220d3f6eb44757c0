"""The two F0 estimators of Gómez (2002, sections 3.1.1 and 5.3.1): two-way mismatch and bandwise.

Either can replace the default estimator's candidates. Pitches are fractional MIDI numbers.
"""

from functools import cache

import numpy as np

from tempoexpress.config.transcription import BandwiseConfig, MismatchConfig
from tempoexpress.model import Floats, Ints
from tempoexpress.model.pitch import hertz, midi
from tempoexpress.transcription.f0 import Candidates, only_peaks
from tempoexpress.transcription.spectra import GRID, LONG, RATE, TINY, Spectra, stft

_PITCHES = GRID[(GRID >= 32) & (GRID <= 102)]  # what one window of 64 ms can resolve
_BIN_HERTZ = np.fft.rfftfreq(2 * LONG.window, 1 / RATE)
_PEAKS, _HARMONICS = 10, 10
_LEADERS, _DIVISORS = 3, 6  # a candidate is one of the strongest peaks over a whole number
_EDGES_HERTZ = np.geomspace(50, 6000, 20)  # a band is a triangle over three of these
_STRETCHES = 4
_COUNT = 6


def two_way_mismatch(spectra: Spectra, config: MismatchConfig) -> Candidates:
    """Maher and Beauchamp's estimator: candidates rated by the mismatch of their harmonics to the peaks."""
    magnitude, frames = _magnitudes(spectra), np.arange(len(spectra))[:, None]
    bins = np.clip(_highest_peaks(magnitude, _PEAKS), 3, LONG.window - 1)
    bins = np.take_along_axis(bins, np.argsort(-magnitude[frames, bins], axis=1), axis=1)
    frequency = _peak_top(magnitude, bins) * _BIN_HERTZ[1]
    amplitude = magnitude[frames, bins] / (magnitude[frames, bins[:, :1]] + TINY)
    # Masked peaks count as more of the strongest one.
    masked = amplitude < 10 ** (-config.peak_range_db / 20)
    frequency, amplitude = np.where(masked, frequency[:, :1], frequency), np.where(masked, 1, amplitude)
    trials = (frequency[:, :_LEADERS, None] / np.arange(1, _DIVISORS + 1)).reshape(len(spectra), -1)
    trials = np.clip(trials, *hertz(_PITCHES[[0, -1]]))
    return Candidates(midi(trials), -config.sharpness * total_error(trials, frequency, amplitude, config))


def total_error(trials: Floats, frequency: Floats, amplitude: Floats, config: MismatchConfig) -> Floats:
    """Equation 3.7 for (frames, trials) fundamentals and (frames, peaks) peaks, the strongest at 1."""

    def error(away_hertz: Floats, at_hertz: Floats, strength: Floats) -> Floats:
        weighted = away_hertz * at_hertz**-config.p
        return weighted + strength * (config.q * weighted - config.r)

    harmonics = np.arange(1, _HARMONICS + 1)
    predicted = trials[..., None] * harmonics
    apart = np.abs(predicted[..., None].astype(np.float32) - frequency[:, None, None].astype(np.float32))
    nearest = amplitude[np.arange(len(trials))[:, None, None], apart.argmin(axis=-1)]
    used = (harmonics == 1) | (predicted - trials[..., None] / 2 < frequency.max(axis=1)[:, None, None])
    to_measured = (error(apart.min(axis=-1), predicted, nearest) * used).sum(axis=-1) / used.sum(axis=-1)

    measured, step = frequency[:, None], trials[..., None]
    away = np.abs(measured - step * np.maximum(np.rint(measured / step), 1))
    return to_measured + config.rho * error(away, measured, amplitude[:, None]).mean(axis=-1)


def bandwise(spectra: Spectra, config: BandwiseConfig) -> Candidates:
    """Klapuri's estimator, with the equations of Gómez's paper with Durand.

    The spectrum is equalised and cut into 18 bands. Each band rates each pitch by the partials that it
    holds, with whatever inharmonicity suits that band, so a few clean bands are enough.
    """
    magnitude = _magnitudes(spectra)
    gain = 10 ** (config.linear_below_db / 20) / (magnitude.max(axis=1, keepdims=True) + TINY)
    warped = np.log1p(gain * magnitude)
    equalised = np.maximum(warped - warped @ _moving_average(), 0)  # equation 5
    weight = np.zeros((len(spectra), len(_PITCHES)), np.float32)
    for bins, combs in _band_combs(config.inharmonicity):
        weight += (equalised[:, bins] @ combs).reshape(len(spectra), _STRETCHES, -1).max(axis=1) ** 2
    places = _highest_peaks(weight, _COUNT)
    return Candidates(
        _PITCHES[places], config.sharpness * np.log(np.take_along_axis(weight, places, axis=1) + TINY)
    )


@cache
def _moving_average() -> Floats:
    frequency = _BIN_HERTZ
    near = np.abs(frequency[:, None] - frequency) <= np.maximum(frequency / 4, 100)
    return (near / near.sum(axis=0)).astype(np.float32)


@cache
def _band_combs(inharmonicity: float) -> list[tuple[slice, Floats]]:
    """For each band its bins, and equation 6 as a matrix from those to each stretch of each pitch."""
    frequency, fundamental = _BIN_HERTZ, hertz(_PITCHES)
    stretch = np.linspace(0, 1, _STRETCHES)[:, None] ** 2 * inharmonicity + TINY
    bands = []
    for low, centre, high in zip(_EDGES_HERTZ, _EDGES_HERTZ[1:], _EDGES_HERTZ[2:], strict=False):
        bins = slice(*np.searchsorted(frequency, [low, high]))
        at = frequency[bins, None, None]
        # Equation 4 solved for the number of the partial, then the nearest partial's frequency.
        number = np.sqrt((np.sqrt(1 + 4 * stretch * (at / fundamental) ** 2) - 1) / (2 * stretch))
        number = np.maximum(np.rint(number), 1)
        partial = number * fundamental * np.sqrt(1 + stretch * number**2)
        teeth = np.maximum(1 - np.abs(at - partial) / frequency[1], 0) * np.interp(
            at, [low, centre, high], [0, 1, 0]
        )
        count = np.maximum((high - low) / fundamental, 1)
        bands.append((bins, (teeth * (0.75 / count + 0.25)).reshape(len(at), -1).astype(np.float32)))
    return bands


def _magnitudes(spectra: Spectra) -> Floats:
    """(frames, bins) under the 64 ms window, padded to twice its length."""
    return np.abs(stft(spectra.samples, LONG.window, size=2 * LONG.window))


def _highest_peaks(values: Floats, count: int) -> Ints:
    """The places of each row's highest local maxima, in no order. Other places fill in for missing ones."""
    peaks = only_peaks(values)
    return np.argpartition(np.where(peaks > 0, -peaks, values.max() - values), count, axis=1)[:, :count]


def _peak_top(magnitude: Floats, bins: Ints) -> Floats:
    """The fractional bin at the top of each of (frames, n) peaks, by a parabola through three levels."""
    left, centre, right = (np.log(np.take_along_axis(magnitude, bins + k, axis=1) + TINY) for k in (-1, 0, 1))
    return bins + np.clip(0.5 * (right - left) / np.maximum(2 * centre - left - right, 1e-6), -1, 1)
