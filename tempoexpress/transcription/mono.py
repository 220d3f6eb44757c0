"""Any recording as overlapping blocks of one channel at one rate, free of DC offset."""

from collections.abc import Iterator

import numpy as np
import soxr

from tempoexpress.errors import progress
from tempoexpress.model import Floats, Samples, Sound

RATE = 16_000
# Whole seconds fall on a sample at every rate.
MARGIN_SECONDS = 1
_BLOCK_SECONDS = 20
_PROBES = 24


def channel_mix(sound: Sound) -> Floats:
    """Weights that follow the channels' strongest common signal, so a silent or inverted one is no harm."""
    if sound.channels == 1:
        return np.ones(1)
    length = max(min(sound.rate, sound.frames), 1)
    count = min(_PROBES, -(-sound.frames // length))
    covariance = np.zeros((sound.channels, sound.channels))
    for start in np.linspace(0, sound.frames - length, count).astype(int):
        probe = sound.read(start, start + length).astype(float)
        probe -= probe.mean(axis=0)
        covariance += probe.T @ probe
    if not covariance.any():  # the probes fell into rests: favour one channel, so that nothing cancels
        weights = 0.5 ** np.arange(sound.channels)
    else:
        weights = np.linalg.eigh(covariance)[1][:, -1]
    return weights * np.sign(weights[np.abs(weights).argmax()]) / np.abs(weights).sum()


def blocks(sound: Sound, mix: Floats, task: str = "Listening") -> Iterator[Samples]:
    """Consecutive stretches of whole seconds, each with `MARGIN_SECONDS` more at both ends."""
    seconds = sound.frames // sound.rate + 1
    for second in range(0, seconds, _BLOCK_SECONDS):
        progress(task, second / seconds)
        start = (second - MARGIN_SECONDS) * sound.rate
        stop = (min(second + _BLOCK_SECONDS, seconds) + MARGIN_SECONDS) * sound.rate
        block = sound.read(start, stop) @ mix.astype(np.float32)
        recorded = block[max(-start, 0) : sound.frames - start]
        if len(recorded):
            recorded -= recorded.mean(dtype=float)
        yield block if sound.rate == RATE else soxr.resample(block, sound.rate, RATE)
    progress(task, 1)
