"""A plainly synthetic reed voice, for takes that have no sound. It is no evidence of how real sound fares."""

import numpy as np

from tempoexpress.model.arrays import Floats, Samples
from tempoexpress.model.performance import Performance, velocity_to_db
from tempoexpress.model.pitch import hertz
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


class SyntheticVoice:
    """A mono `Sound` that plays `notes`, made as it is read. Each note has died away at its offset."""

    channels = 1

    def __init__(self, notes: Performance, rate: int = 44100) -> None:
        self.rate = rate
        self.frames = round((notes.offset_seconds.max(initial=0) + _TAIL_SECONDS) * rate)
        self._starts = np.rint(notes.onset_seconds * rate).astype(int).clip(0)
        self._stops = np.rint(notes.offset_seconds * rate).astype(int)
        self._pitch = notes.pitch
        self._velocity = np.nan_to_num(notes.velocity, nan=_USUAL_VELOCITY)

    def read(self, start: int, stop: int) -> Samples:
        """See `Sound.read`."""
        block = np.zeros((stop - start, 1), np.float32)
        firsts, lasts = np.maximum(self._starts, start), np.minimum(self._stops, stop)
        for i in np.flatnonzero(firsts < lasts):
            time = (np.arange(firsts[i], lasts[i]) - self._starts[i]) / self.rate
            seconds = (self._stops[i] - self._starts[i] - 1) / self.rate
            tone = _tone(time, seconds, self._pitch[i], self._velocity[i], self.rate)
            block[firsts[i] - start : lasts[i] - start, 0] += tone
        return block


def synthesize(notes: Performance, rate: int = 44100) -> ArraySound:
    """The whole of a `SyntheticVoice` in memory, for short sounds."""
    voice = SyntheticVoice(notes, rate)
    return ArraySound(voice.read(0, voice.frames), rate)


def _tone(time: Floats, seconds: float, pitch: float, velocity: float, rate: int) -> Floats:
    """A note that lasts `seconds`, at each `time` from its onset."""
    frequency = float(hertz(pitch))
    cycles = frequency * time
    if seconds > _VIBRATO_FROM_SECONDS:  # as phase modulation, which needs no earlier samples
        depth = (2 ** (_VIBRATO_SEMITONES / 12) - 1) * np.clip((time - 0.15) / 0.25, 0, 1)
        turning = 2 * np.pi * _VIBRATO_HERTZ
        cycles -= frequency * depth / turning * np.cos(turning * time)
    table = _cycle(frequency, velocity / 127, rate / 2)
    wave = np.interp(cycles % 1, np.linspace(0, 1, _TABLE_SAMPLES + 1), table)
    attack = _rise(time / min(_ATTACK_SECONDS, seconds / 3 + 1e-9))
    release = _rise((seconds - time) / min(_RELEASE_SECONDS, seconds / 3 + 1e-9))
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
