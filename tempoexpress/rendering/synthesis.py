"""A plainly synthetic reed voice, for the demo and for tests. It is no evidence of how real sound fares."""

import numpy as np

from tempoexpress.model.arrays import Floats
from tempoexpress.model.performance import Performance, velocity_to_db
from tempoexpress.model.sound import ArraySound

_USUAL_VELOCITY = 90
_LOUDEST = 0.7
_TAIL_SECONDS = 0.25
_ATTACK_SECONDS = 0.008
_RELEASE_SECONDS = 0.02
_VIBRATO_HERTZ = 5.5
_VIBRATO_SEMITONES = 0.18
_VIBRATO_FROM_SECONDS = 0.5  # shorter notes are played straight
_HARMONICS = 14
_TABLE_SAMPLES = 2048


def synthesize(notes: Performance, rate: int = 44100) -> ArraySound:
    """Play `notes` in mono. Each sounds from its onset and has died away at its offset."""
    seconds = notes.offset_seconds.max(initial=0) + _TAIL_SECONDS
    samples = np.zeros((round(seconds * rate), 1), np.float32)
    velocities = np.nan_to_num(notes.velocity, nan=_USUAL_VELOCITY)
    for onset, offset, pitch, velocity in zip(
        notes.onset_seconds, notes.offset_seconds, notes.pitch, velocities, strict=True
    ):
        start, stop = max(round(onset * rate), 0), round(offset * rate)
        if start < stop:
            samples[start:stop, 0] += _tone(np.arange(stop - start) / rate, pitch, velocity, rate)
    return ArraySound(samples, rate)


def _tone(time: Floats, pitch: float, velocity: float, rate: int) -> Floats:
    hertz = 440 * 2 ** ((pitch - 69) / 12)
    depth = _VIBRATO_SEMITONES * np.clip((time - 0.15) / 0.25, 0, 1) * (time[-1] > _VIBRATO_FROM_SECONDS)
    wobble = depth * np.sin(2 * np.pi * _VIBRATO_HERTZ * time)
    cycles = np.cumsum(hertz * 2 ** (wobble / 12)) / rate
    wave = np.interp(
        cycles % 1, np.linspace(0, 1, _TABLE_SAMPLES + 1), _cycle(hertz, velocity / 127, rate / 2)
    )
    attack = _rise(time / min(_ATTACK_SECONDS, time[-1] / 3 + 1e-9))
    release = _rise(time[::-1] / min(_RELEASE_SECONDS, time[-1] / 3 + 1e-9))
    tongue = 0.85 + 0.15 * np.exp(-time / 0.06)
    return _LOUDEST * 10 ** (velocity_to_db(velocity) / 20) * wave * attack * release * tongue


def _cycle(hertz: float, force: float, highest_hertz: float) -> Floats:
    """One period: odd harmonics lead, as in a reed, and blowing harder brightens it."""
    harmonic = np.arange(1, _HARMONICS + 1)
    level = np.where(harmonic % 2, 1, 0.6) / harmonic * np.exp(-harmonic * hertz / (1500 + 2500 * force))
    level[harmonic * hertz > 0.9 * highest_hertz] = 0
    phase = np.outer(np.linspace(0, 2 * np.pi, _TABLE_SAMPLES + 1), harmonic)
    wave = np.sin(phase) @ level
    return wave / max(2 * wave.std(), np.abs(wave).max(), 1e-9)


def _rise(share: Floats) -> Floats:
    return np.sin(np.pi / 2 * np.minimum(share, 1)) ** 2
