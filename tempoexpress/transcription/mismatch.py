"""Maher and Beauchamp's two-way mismatch estimator of pitch (Gómez 3.1.1 and 5.3.1)."""

import numpy as np

from tempoexpress.config.transcription import MismatchConfig
from tempoexpress.model import Floats
from tempoexpress.model.pitch import hertz, midi
from tempoexpress.transcription.contour import Candidates, highest_peaks
from tempoexpress.transcription.spectra import GRID, LONG, TINY, Spectra, bin_hertz, peak_top

_PEAKS, _HARMONICS = 10, 10
_LEADERS, _DIVISORS = 3, 6  # a candidate is one of the strongest peaks over a whole number


def estimate(spectra: Spectra, config: MismatchConfig) -> Candidates:
    frames = np.arange(len(spectra))[:, None]
    bins = np.clip(highest_peaks(spectra.long, _PEAKS), 3, LONG - 1)
    bins = np.take_along_axis(bins, np.argsort(-spectra.long[frames, bins], axis=1), axis=1)
    frequency = peak_top(spectra.long, bins) * bin_hertz(LONG)[1]
    amplitude = spectra.long[frames, bins] / (spectra.long[frames, bins[:, :1]] + TINY)
    # Masked peaks count as more of the strongest one.
    masked = amplitude < 10 ** (-config.peak_range_db / 20)
    frequency, amplitude = np.where(masked, frequency[:, :1], frequency), np.where(masked, 1, amplitude)
    trials = (frequency[:, :_LEADERS, None] / np.arange(1, _DIVISORS + 1)).reshape(len(spectra), -1)
    trials = np.clip(trials, *hertz(GRID[[0, -1]]))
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
