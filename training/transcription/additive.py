"""Additive synthesis from curves of pitch and level, which the modelled player and singer draw."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from scipy.ndimage import gaussian_filter1d
from scipy.signal import butter, lfilter

from tempoexpress.model import Floats, Ints, Performance
from tempoexpress.model.pitch import hertz
from tempoexpress.transcription.spectra import RATE

CONTROL = 1000  # curves are drawn at this rate, so a step is a millisecond
TOP_HERTZ = 7600


def timeline(notes: Performance) -> tuple[Floats, Ints]:
    """The time of each step, and the note that began last."""
    times = np.arange(int((notes.offset_seconds[-1] + 0.5) * CONTROL)) / CONTROL
    return times, np.maximum(np.searchsorted(notes.onset_seconds, times, "right") - 1, 0)


def log_uniform(rng: Generator, low: float, high: float) -> float:
    """A draw that is even on a log scale."""
    return float(low * (high / low) ** rng.random())


def ramp(x: Floats) -> Floats:
    """Smoothly from 0 at 0 to 1 at 1."""
    x = np.clip(x, 0, 1)
    return x * x * (3 - 2 * x)


def wander(rng: Generator, length: int, milliseconds: float) -> Floats:
    """Smooth noise of unit size."""
    step = max(milliseconds / 3, 1)
    noise = gaussian_filter1d(rng.normal(size=int(length / step) + 40), milliseconds / step)
    return np.interp(np.arange(length) / step, np.arange(len(noise)), noise / noise.std())


def upsampled(curve: Floats) -> Floats:
    """From steps to samples."""
    share = np.arange(RATE // CONTROL, dtype=np.float32) * CONTROL / RATE
    curve = curve.astype(np.float32)
    return (curve[:, None] + np.diff(curve, append=curve[-1])[:, None] * share).ravel()


def tone(pitch: Floats, gain: Callable[[int, Floats], Floats], harmonics: int, rng: Generator) -> Floats:
    """With one unbroken phase. `gain` gives the amplitude of a harmonic from its number and frequency."""
    frequency = hertz(pitch)
    phase = (2 * np.pi * (np.cumsum(upsampled(frequency) / RATE, dtype=float) % 1)).astype(np.float32)
    samples = np.zeros(len(phase), np.float32)
    for k in range(1, min(int(TOP_HERTZ / frequency.min()), harmonics) + 1):
        amplitude = gain(k, k * frequency) * np.clip((TOP_HERTZ - k * frequency) / 300, 0, 1)
        samples += upsampled(amplitude) * np.sin(k * phase + np.float32(rng.uniform(0, 6)))
    return samples


def hiss(amplitude: Floats, low_hertz: float, rng: Generator) -> Floats:
    """Noise in a wide band from `low_hertz` up."""
    band = butter(rng.integers(1, 3), [low_hertz, min(3.5 * low_hertz, TOP_HERTZ)], "band", fs=RATE)
    samples = lfilter(*band, rng.normal(size=len(amplitude) * RATE // CONTROL))
    return samples / samples.std() * upsampled(amplitude)
