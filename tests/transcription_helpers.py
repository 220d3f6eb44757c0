"""Synthetic sound with known notes."""

import numpy as np

from tempoexpress.model import ArraySound
from tempoexpress.transcription.frames import analyse_frames
from tempoexpress.transcription.notes import find_notes

RATE = 16_000
TUNE = [62, 65, 69, 67, 64, 60]


def voice(pitch, amplitude=1.0, *, rate=RATE, partials=(1, 0.5, 0.3, 0.2, 0.1)):
    """One unbroken tone that follows a pitch given for every sample."""
    hertz = 440 * 2 ** ((pitch - 69) / 12)
    phase = 2 * np.pi * np.cumsum(hertz) / rate
    tone = sum(gain * np.sin(k * phase) * (k * hertz < 0.45 * rate) for k, gain in enumerate(partials, 1))
    return 0.2 * amplitude * tone * np.minimum(np.arange(len(pitch))[::-1] / (0.02 * rate), 1)


def slurred(pitches, seconds=0.3, *, rate=RATE, **timbre):
    lengths = np.rint(np.broadcast_to(seconds, len(pitches)) * rate).astype(int)
    return voice(np.repeat(np.array(pitches, float), lengths), rate=rate, **timbre)


def detached(pitches, seconds=0.3, *, rate=RATE, **timbre):
    """Note `i` starts at 0.1 + i * seconds."""
    notes = (slurred([pitch], seconds - 0.1, rate=rate, **timbre) for pitch in pitches)
    return np.hstack([np.r_[np.zeros(round(0.1 * rate)), note] for note in notes])


def in_room(samples, decay_seconds=1.5):
    times = np.arange(int(decay_seconds * RATE)) / RATE
    response = np.random.default_rng(0).normal(size=len(times)) * 10 ** (-3 * times / decay_seconds)
    response *= 0.6 / np.linalg.norm(response)
    response[0] = 1
    size = len(samples) + len(response)
    return np.fft.irfft(np.fft.rfft(samples, size) * np.fft.rfft(response, size), size)


def sound_of(samples, rate=RATE):
    return ArraySound(np.asarray(samples, np.float32).reshape(len(samples), -1), rate)


def hear(samples, config, rate=RATE):
    return find_notes(analyse_frames(sound_of(samples, rate), config.description), config.description)


def pitches_of(notes):
    return np.rint(notes.pitch).astype(int).tolist()
