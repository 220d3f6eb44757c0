"""Synthetic sound, and short ways to write and read it."""

import numpy as np
import pytest

from tempoexpress.errors import TempoExpressError
from tempoexpress.io.audio import open_audio, write_audio

RATE = 48_000


def sweep(seconds=1.0, rate=RATE, channels=2):
    """No two moments and no two channels are alike, so a shift or a swap shows."""
    time = np.arange(round(seconds * rate))[:, None] / rate
    return (0.4 * np.sin(2 * np.pi * (200 + 70 * np.arange(channels) + 150 * time) * time)).astype(np.float32)


def written(path, samples, rate=RATE, subtype=None, **options):
    write_audio(
        path, np.array_split(samples, 3), rate=rate, channels=samples.shape[1], subtype=subtype, **options
    )
    return path


def contents(path):
    with open_audio(path) as sound:
        return sound.read(0, sound.frames)


def refusal(path):
    with pytest.raises(TempoExpressError) as caught:
        contents(path)
    assert str(caught.value).startswith(f"{path}: ")
    return str(caught.value)


def tones(channels, seconds=0.3):
    """Channel `i` holds a tone of 500 * (i + 1) Hz."""
    time = np.arange(round(seconds * RATE))[:, None] / RATE
    return (0.2 * np.sin(2 * np.pi * 500 * np.arange(1, channels + 1) * time)).astype(np.float32)


def loudest_hertz(samples):
    return np.round(np.abs(np.fft.rfft(samples, axis=0)).argmax(axis=0) * RATE / len(samples), -1).tolist()
