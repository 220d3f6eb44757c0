"""Lines of notes for the synthetic instruments to play, each about as long as a clip."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
from numpy.random import Generator

from tempoexpress.model import Performance
from training.transcription.additive import log_uniform
from training.transcription.clips import SECONDS, delayed, read_labels


@cache
def note_files(folder: Path) -> list[Path]:
    """Every CSV file under `folder`."""
    return sorted(folder.rglob("*.csv"))


def from_takes(paths: list[Path], rng: Generator, speed: float = 1, slurred: float = 0.5) -> Performance:
    """Real players' notes, take after take. The share `slurred` of the short gaps between them is closed."""
    rows, now = [], rng.choice([0, rng.uniform(0, 0.8)])
    while now < SECONDS - 1:
        notes = read_labels(paths[rng.integers(len(paths))]).stretched(speed)
        if len(notes) > 150:  # a whole solo: start anywhere
            notes = notes[rng.integers(len(notes) - 100) :][:150]
        notes = delayed(notes, now - notes.onset_seconds[0])
        rows.append(np.c_[notes.onset_seconds, notes.offset_seconds, notes.pitch - int(notes.pitch.mean())])
        now = notes.offset_seconds[-1] + rng.uniform(0.1, 1)
    table = np.vstack(rows)
    table = table[(np.diff(table[:, 0], append=np.inf) > 0.04) & (table[:, 0] < SECONDS)]
    onset, offset, pitch = table.T
    following = np.append(onset[1:], np.inf)
    closed = (following - offset < 0.1) & (rng.random(len(onset)) < slurred)
    offset = np.minimum(np.where(closed, following, np.maximum(offset, onset + 0.05)), following)
    return Performance.of(onset, offset, np.rint(pitch))


def invented(rng: Generator, beats: tuple[float, float] = (0.11, 0.8)) -> Performance:
    """What the takes lack: long notes, repeated notes, octave leaps, trills and grace notes."""
    beat = log_uniform(rng, *beats)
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


def florid(rng: Generator, seconds: float) -> Performance:
    """Trills, turns, runs and grace notes between held notes, all slurred."""
    lengths, steps = [], []
    while sum(lengths) < seconds:
        pace, step = rng.uniform(0.05, 0.1), rng.choice([-2, -1, -1, 1, 1, 2])
        figures = [
            [step * (-1) ** k for k in range(rng.integers(4, 20))],
            [step, -step, -np.sign(step) * rng.integers(1, 3)],
            list(np.sign(step) * rng.choice([1, 2, 2], rng.integers(3, 10))),
            [step],
        ]
        figure = figures[rng.integers(len(figures))]
        lengths += [log_uniform(rng, 0.15, 1.2), *(pace * rng.uniform(0.85, 1.15, len(figure)))]
        steps += [rng.choice([-2, -1, 1, 2]), *figure]
    ends = np.cumsum([*lengths, 0.6])
    return Performance.of(np.r_[0, ends[:-1]], ends, np.cumsum([*steps, 1]))


def song(rng: Generator) -> Performance:
    """Phrases that mostly step or repeat, with a breath between them, in a singer's range."""
    beat, now, rows = log_uniform(rng, 0.18, 0.6), rng.uniform(0, rng.choice([0.6, 4])), []
    pitch = centre = rng.uniform(46, 74)
    while now < SECONDS - 1:
        for beats in [*rng.choice([0.6, 1, 1, 1, 1, 2, 2, 3], rng.integers(3, 11)), rng.uniform(1, 6)]:
            step = rng.choice([0, 0, 0, 1, 2, 2, 2, 2, 3, 3, 4, 5, 7, 9])
            pitch += step * np.sign(centre - pitch + rng.normal(0, 4))
            rows.append(
                (now, now := now + beat * beats * rng.uniform(0.85, 1.15), pitch + rng.normal(0, 0.15))
            )
        now += log_uniform(rng, 0.15, 2)
    notes = Performance.of(*np.transpose(rows))
    return notes[notes.onset_seconds < SECONDS]


def in_range(notes: Performance, lowest: int, highest: int, rng: Generator) -> Performance:
    """Transposed at random into the range; what still sticks out is folded by octaves."""
    bounds = sorted([lowest - notes.pitch.min(), highest - notes.pitch.max()])
    pitch = notes.pitch + round(rng.uniform(*bounds))
    pitch += 12 * np.ceil(np.maximum(lowest - pitch, 0) / 12) - 12 * np.ceil(
        np.maximum(pitch - highest, 0) / 12
    )
    return replace(notes, pitch=pitch)
