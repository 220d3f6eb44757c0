"""Data augmentation: transposition, shortened notes, rooms, noise, a metronome and cheap recorders."""

from dataclasses import replace

import numpy as np
import soxr
from numpy.lib.stride_tricks import sliding_window_view
from numpy.random import Generator
from scipy.signal import butter, fftconvolve, sosfilt

from tempoexpress.model import Floats, Performance
from tempoexpress.transcription.spectra import RATE
from training.transcription.additive import log_uniform
from training.transcription.clips import Clip
from training.transcription.singer import sung


def transposed(clip: Clip, semitones: float) -> Clip:
    """Played back faster or slower, as a tape would be."""
    speed = 2 ** (semitones / 12)
    notes = replace(clip.notes.stretched(speed), pitch=clip.notes.pitch + semitones)
    return Clip(soxr.resample(clip.samples, RATE * speed, RATE), notes, clip.chordal)


def shortened(clip: Clip, rng: Generator) -> Clip:
    """With the middles of the notes cut out, which makes a fast line of a slow one's real transitions."""
    x, notes, fade = clip.samples, clip.notes, RATE // 40
    ramp, pace = np.linspace(0, 1, fade), log_uniform(rng, 0.1, 0.25)
    parts, cuts, done = [], [], 0
    for onset, offset in np.rint(np.c_[notes.onset_seconds, notes.offset_seconds] * RATE).astype(int):
        for keep in pace * rng.choice([0.8, 1, 1, 1, 2, 3]) * RATE * np.array([1, 1.3, 1.7, 2.3, 3]):
            leave, resume = onset + int(0.55 * keep) - fade // 2, offset - int(0.45 * keep) - fade // 2
            if leave < done or resume - leave < 2 * fade or resume + fade > len(x):
                break
            old, options = (
                x[leave : leave + fade],
                sliding_window_view(x[resume - fade : resume + fade], fade),
            )
            # A splice must match in phase and in level, or it would sound like an onset itself.
            match = 2 * options @ old / (np.einsum("ij,ij->i", options, options) + old @ old + 1e-12)
            if match.max() > 0.85:
                resume += match.argmax() - fade
                parts += [x[done:leave], old + ramp * (x[resume : resume + fade] - old)]
                cuts.append((leave / RATE, (resume - leave) / RATE))
                done = resume + fade
                break
    at, lost = np.reshape(cuts, (-1, 2)).T
    onsets, offsets = (t - (t[:, None] > at) @ lost for t in (notes.onset_seconds, notes.offset_seconds))
    return Clip(np.hstack([*parts, x[done:]]), replace(notes, onset_seconds=onsets, offset_seconds=offsets))


def in_room(clip: Clip, decay_seconds: float, direct_db: float, rng: Generator) -> Clip:
    """A synthetic room: noise that falls 60 dB in `decay_seconds`, sooner in the treble."""
    times = np.arange(int(decay_seconds * RATE)) / RATE
    noise = rng.normal(size=len(times)) * (rng.random(len(times)) < 0.02 + (times / 0.08) ** 2)
    bass = sosfilt(butter(1, 2000, fs=RATE, output="sos"), noise)
    fall = 10 ** (-3 * times / decay_seconds)
    tail = (bass * fall + (noise - bass) * fall**1.7) * (times > rng.uniform(0.004, 0.025))
    response = tail / np.linalg.norm(tail) * 0.6 * 10 ** (-direct_db / 20)
    response[0] = 1
    return replace(clip, samples=fftconvolve(clip.samples, response)[: len(clip.samples) + RATE // 2])


def noise(length: int, rng: Generator) -> Floats:
    """Of any colour from white to brown, at unit level."""
    spectrum = np.fft.rfft(rng.normal(size=1 << length.bit_length()))
    samples = np.fft.irfft(spectrum / (np.linspace(0, 200, len(spectrum)) + 1) ** rng.uniform(0, 1))[:length]
    return samples / samples.std()


def _stray_sounds(length: int, rng: Generator) -> Floats:
    """Knocks, clicks and faint talk, against a soloist at unit level."""
    samples, times = np.zeros(length), np.arange(RATE // 4) / RATE
    for start in rng.integers(length - len(times), size=rng.integers(1, 12)):
        knock = noise(len(times), rng) * np.exp(-times / log_uniform(rng, 0.002, 0.04))
        samples[start : start + len(times)] += log_uniform(rng, 0.03, 0.7) * knock
    if rng.random() < 0.5:
        ends = np.cumsum(rng.uniform(0.1, 0.3, rng.integers(3, 15)))
        words = Performance.of(ends[:-1], ends[1:], rng.normal(rng.uniform(44, 58), 2, len(ends) - 1))
        talk = in_room(Clip(sung(words, rng), words), 0.6, -5, rng).samples[:length]
        samples += np.roll(np.pad(talk, (0, length - len(talk))), rng.integers(length)) * (
            log_uniform(rng, 0.01, 0.06) / talk.std()
        )
    return samples


def _metronome(length: int, rng: Generator) -> Floats:
    """Ticks, wood blocks or beeps at a steady tempo, against a soloist at unit level."""
    samples, times = np.zeros(length), np.arange(RATE // 10) / RATE
    frequency, decay = log_uniform(rng, 600, 7500), log_uniform(rng, 0.001, 0.015)
    envelope = np.exp(-times / decay) if rng.random() < 0.75 else times < 2.5 * decay
    rattle, level = rng.choice([0, 0, 0.3, 2]), log_uniform(rng, 0.5, 5)
    starts = np.arange(rng.integers(RATE), length - len(times), int(rng.uniform(0.28, 1) * RATE))
    for beat, start in enumerate(starts):
        tone = np.sin(2 * np.pi * frequency * (1 if beat % 4 == 0 else 0.75) * times)
        click = envelope * (tone + rattle * rng.normal(size=len(times)))
        samples[start : start + len(times)] += level * click / np.abs(click).max()
    return samples


def degraded(clip: Clip, rng: Generator) -> Clip:
    """Through some room, microphone and recorder."""
    if rng.random() < 0.55:
        clip = in_room(clip, rng.uniform(0.3, 2.4), rng.uniform(-7, 13), rng)
    x = clip.samples
    if rng.random() < 0.4:
        x = x + x.std() * _stray_sounds(len(x), rng)
    if rng.random() < 0.15:
        x = x + x.std() * _metronome(len(x), rng)
    if rng.random() < 0.25:
        x = sosfilt(butter(2, rng.uniform(100, 450), "high", fs=RATE, output="sos"), x)
    if rng.random() < 0.15 and clip.notes.pitch.max(initial=0) < 100:
        x = sosfilt(butter(10, rng.uniform(3400, 6000), fs=RATE, output="sos"), x)
    if rng.random() < 0.8:
        x = x + x.std() * 10 ** (-rng.uniform(14, 60) / 20) * noise(len(x), rng)
    if rng.random() < 0.07:
        x = np.clip(x, -1.5 * x.std(), 1.5 * x.std())
    return replace(clip, samples=x)
