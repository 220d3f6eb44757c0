"""Labelled synthetic sound to fit and measure hearing on."""

from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np
import players
import pretty_midi
import soxr
from additive import spread
from instrument import modelled
from numpy.random import Generator
from scipy.signal import butter, fftconvolve, sosfilt
from singer import sung

from tempoexpress.model import ArraySound, Floats, Performance
from tempoexpress.transcription.mono import RATE

NO_NOTES = Performance.of([], [], [])
SECONDS = 12


@dataclass(frozen=True)
class Clip:
    samples: Floats
    notes: Performance
    chordal: bool = False

    @property
    def sound(self) -> ArraySound:
        return ArraySound((0.5 * self.samples / np.abs(self.samples).max()).astype(np.float32)[:, None], RATE)


def labels(path: Path) -> Performance:
    return Performance.of(*np.loadtxt(path, delimiter=",", skiprows=1, usecols=(0, 1, 2), ndmin=2).T)


@cache
def takes(data: Path, split: str) -> list[Path]:
    return sorted((data / "takes" / split).glob("*/*.csv"))


def moved(notes: Performance, seconds: float | Floats) -> Performance:
    return replace(
        notes, onset_seconds=notes.onset_seconds + seconds, offset_seconds=notes.offset_seconds + seconds
    )


def melody(paths: list[Path], rng: Generator, speed: float = 1, slurred: float = 0.5) -> Performance:
    """Real players' notes, take after take. A share of the short gaps between them is closed."""
    rows, now = [], rng.choice([0, rng.uniform(0, 0.8)])
    while now < SECONDS - 1:
        notes = labels(paths[rng.integers(len(paths))]).stretched(speed)
        notes = moved(notes, now - notes.onset_seconds[0])
        rows.append(np.c_[notes.onset_seconds, notes.offset_seconds, notes.pitch - int(notes.pitch.mean())])
        now = notes.offset_seconds[-1] + rng.uniform(0.1, 1)
    table = np.vstack(rows)
    table = table[(np.diff(table[:, 0], append=np.inf) > 0.045) & (table[:, 0] < SECONDS)]
    onset, offset, pitch = table.T
    following = np.append(onset[1:], np.inf)
    closed = (following - offset < 0.1) & (rng.random(len(onset)) < slurred)
    offset = np.minimum(np.where(closed, following, np.maximum(offset, onset + 0.05)), following)
    return Performance.of(onset, offset, np.rint(pitch))


def invented(rng: Generator, beats: tuple[float, float] = (0.11, 0.8)) -> Performance:
    """What the takes lack: long notes, repeated notes, octave leaps, trills and grace notes."""
    beat = spread(rng, *beats)
    lengths, steps = [], []
    while sum(lengths) < SECONDS:
        lengths.append(beat * rng.choice([1, 1, 1, 1, 2, 2, 4]) * rng.uniform(0.9, 1.1))
        steps.append(rng.choice([0, 0, 0, 1, 1, 2, 2, 2, 3, 4, 5, 7, 12]) * rng.choice([-1, 1]))
        if rng.random() < 0.12:
            count, step = rng.choice([1, 1, 2, 3, 8]), rng.choice([-2, -1, 1, 2])
            lengths += list(rng.uniform(0.055, 0.09) * rng.uniform(0.9, 1.1, count))
            steps += [step * (-1) ** k for k in range(count)]
    length = np.array(lengths)
    onset = np.cumsum(length) - length + rng.choice([0, 0.3])
    detached = (rng.random(len(length)) < rng.choice([0.1, 0.3, 0.9])) & (length > 0.11)
    held = np.where(detached, rng.uniform(0.5, 0.9, len(length)), 1)
    return Performance.of(onset, onset + held * length, np.cumsum(steps))


def played(notes: Performance, program: int | None, soundfont: Path, rng: Generator) -> Clip:
    """On a General MIDI program, or on the modelled player."""
    if program is None:
        lowest = int(rng.choice([34, 44, 50, 60, 70]))
        notes = players.in_range(notes, lowest, lowest + 31, rng)
        notes = replace(notes, pitch=notes.pitch + rng.uniform(-0.5, 0.5) + rng.normal(0, 0.08, len(notes)))
        return Clip(modelled(notes, rng), notes)
    notes = players.in_range(notes, *players.RANGES[program], rng)
    return Clip(players.sampled([players.line(notes, program, rng)], soundfont), notes)


def song(rng: Generator) -> Clip:
    """Phrases that mostly step or repeat, with a breath between them, on the modelled singer."""
    beat, now, rows = spread(rng, 0.18, 0.6), rng.uniform(0, rng.choice([0.6, 4])), []
    pitch = centre = rng.uniform(46, 74)
    while now < SECONDS - 1:
        for beats in [*rng.choice([0.6, 1, 1, 1, 1, 2, 2, 3], rng.integers(3, 11)), rng.uniform(1, 6)]:
            step = rng.choice([0, 0, 0, 1, 2, 2, 2, 2, 3, 3, 4, 5, 7, 9])
            pitch += step * np.sign(centre - pitch + rng.normal(0, 4))
            rows.append(
                (now, now := now + beat * beats * rng.uniform(0.85, 1.15), pitch + rng.normal(0, 0.15))
            )
        now += spread(rng, 0.15, 2)
    notes = Performance.of(*np.transpose(rows))
    notes = notes[notes.onset_seconds < SECONDS]
    return Clip(sung(notes, rng), notes)


def ensemble(soundfont: Path, rng: Generator) -> Clip:
    """Two to four players who move together from triad to triad."""
    rhythm = invented(rng, (0.3, 1.0))
    roots, thirds = rng.integers(12, size=len(rhythm)), rng.choice([3, 4], len(rhythm))
    samples = np.zeros(SECONDS * RATE)
    for lowest in rng.choice([41, 50, 57, 64], rng.integers(2, 5), replace=False):
        degree = np.choose(rng.integers(3, size=len(rhythm)), [0, thirds, 7])
        notes = replace(
            rhythm, pitch=lowest + (roots + degree - lowest) % 12 + rng.normal(0, 0.06, len(rhythm))
        )
        if rng.random() < 0.6:
            part = modelled(notes, rng)
        else:
            part = players.sampled([players.line(notes, int(rng.choice([41, 66, 70, 71])), rng)], soundfont)
        samples += np.resize(part, len(samples)) / part.std() * rng.uniform(0.6, 1)
    return Clip(samples, NO_NOTES, chordal=True)


def accompanied(notes: Performance, soundfont: Path, rng: Generator) -> Clip:
    """Chords and a bass on one instrument, mostly under a solo line."""
    backing, beat = pretty_midi.Instrument(int(rng.choice([0, 0, 4, 16, 24, 25, 48]))), rng.uniform(0.4, 1.5)
    for start in np.arange(0, SECONDS, beat):
        chord = rng.integers(48, 60) + np.array([-12, 0, rng.choice([3, 4]), 7, rng.choice([10, 12, 14])])
        for pitch in chord[rng.random(5) < 0.85].tolist():
            backing.notes.append(pretty_midi.Note(int(rng.integers(60, 90)), pitch, start, start + beat))
    chords = players.sampled([backing], soundfont)
    solo = played(notes, None, soundfont, rng).samples * rng.choice([0, 0.7, 1.5, 2.5])
    return Clip(chords / chords.std() + np.resize(solo, len(chords)), NO_NOTES, chordal=True)


def transposed(clip: Clip, semitones: float) -> Clip:
    """Played back faster or slower, as a tape would be."""
    speed = 2 ** (semitones / 12)
    notes = replace(clip.notes.stretched(speed), pitch=clip.notes.pitch + semitones)
    return Clip(soxr.resample(clip.samples, RATE * speed, RATE), notes, clip.chordal)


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


def pitchless(rng: Generator) -> Clip:
    """Hiss, wind and rumble, steady or in bursts like breaths, claps and drums."""
    times = np.arange(SECONDS * RATE) / RATE
    bursts = np.exp(-(times % rng.uniform(0.2, 1.5)) * rng.choice([0, 0, 5, 30]))
    samples, low = noise(len(times), rng), np.exp(rng.uniform(np.log(30), np.log(2000)))
    if rng.random() < 0.5:
        samples = sosfilt(
            butter(2, [low, low * rng.uniform(1.8, 3.5)], "band", fs=RATE, output="sos"), samples
        )
    return Clip(samples * bursts, NO_NOTES)


def _stray_sounds(length: int, rng: Generator) -> Floats:
    """Knocks, clicks and faint talk, against a soloist at unit level."""
    samples, times = np.zeros(length), np.arange(RATE // 4) / RATE
    for start in rng.integers(length - len(times), size=rng.integers(1, 12)):
        knock = noise(len(times), rng) * np.exp(-times / spread(rng, 0.002, 0.04))
        samples[start : start + len(times)] += spread(rng, 0.03, 0.7) * knock
    if rng.random() < 0.5:
        ends = np.cumsum(rng.uniform(0.1, 0.3, rng.integers(3, 15)))
        words = Performance.of(ends[:-1], ends[1:], rng.normal(rng.uniform(44, 58), 2, len(ends) - 1))
        talk = in_room(Clip(sung(words, rng), words), 0.6, -5, rng).samples[:length]
        samples += np.roll(np.pad(talk, (0, length - len(talk))), rng.integers(length)) * (
            spread(rng, 0.01, 0.06) / talk.std()
        )
    return samples


def degraded(clip: Clip, rng: Generator) -> Clip:
    """Through some room, microphone and recorder."""
    if rng.random() < 0.55:
        clip = in_room(clip, rng.uniform(0.3, 2.4), rng.uniform(-7, 13), rng)
    x = clip.samples
    if rng.random() < 0.4:
        x = x + x.std() * _stray_sounds(len(x), rng)
    if rng.random() < 0.25:
        x = sosfilt(butter(2, rng.uniform(100, 450), "high", fs=RATE, output="sos"), x)
    if rng.random() < 0.15:
        x = sosfilt(butter(10, rng.uniform(3400, 6000), fs=RATE, output="sos"), x)
    if rng.random() < 0.8:
        x = x + x.std() * 10 ** (-rng.uniform(14, 60) / 20) * noise(len(x), rng)
    if rng.random() < 0.07:
        x = np.clip(x, -1.5 * x.std(), 1.5 * x.std())
    return replace(clip, samples=x)
