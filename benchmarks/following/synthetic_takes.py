"""Labelled takes made by program: excerpts, synthetic straight playing, and synthetic slips in real takes."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.random import Generator

from tempoexpress.analysis.following.annotate import annotate
from tempoexpress.config.following import FollowingConfig
from tempoexpress.evaluation.tuning.labelled import LabelledTake, score_notes
from tempoexpress.formats.scores import read_parts
from tempoexpress.formats.takes import read_notes
from tempoexpress.model import Performance, Score


def excerpt(take: LabelledTake, count: int, random: Generator) -> LabelledTake:
    """At most `count` of the score's notes, from anywhere, with what was played of them."""
    matched = np.flatnonzero(take.score_note >= 0)
    start = random.integers(max(len(matched) - count, 0) + 1)
    first, last = matched[start : start + count][[0, -1]]
    labels = take.score_note[first : last + 1]
    score = take.score[labels[0] : labels[-1] + 1]
    return LabelledTake(take.tune, score, take.notes[first : last + 1], np.maximum(labels - labels[0], -1))


def joined(takes: Sequence[LabelledTake]) -> LabelledTake:
    """Takes of one score, each starting a breath after the one before."""
    columns, start = [], 0.0
    for notes in (take.notes for take in takes):
        delay = start - notes.onset_seconds[0]
        columns.append([notes.onset_seconds + delay, notes.offset_seconds + delay, notes.pitch])
        start = notes.offset_seconds[-1] + delay + 0.2
    labels = np.concatenate([take.score_note for take in takes])
    return replace(takes[0], notes=Performance.of(*np.hstack(columns)), score_note=labels)


def played_straight(score: Score, random: Generator) -> LabelledTake:
    """A synthetic take at a usual tempo that drifts, with onsets from tight to loose."""
    bpm = (65 if score.metres[0].compound else 105) * np.exp(random.normal(0, 0.3))
    pace = np.exp(np.cumsum(random.normal(0, 0.01, len(score))) + random.normal(0, 0.04, len(score)))
    lengths = score.interval_beats * pace * 60 / bpm
    lengths += np.diff(random.normal(0, random.uniform(0.005, 0.03), len(score) + 1))
    lengths = np.maximum(lengths, 0.04)
    onsets = np.cumsum(lengths) - lengths
    offsets = onsets + 0.9 * lengths * score.duration_beats / score.interval_beats
    return LabelledTake(
        "synthetic", score, Performance.of(onsets, offsets, score.pitch), np.arange(len(score))
    )


def in_free_time(score: Score, random: Generator) -> LabelledTake:
    """A synthetic take with no beat: the pitches of a score, each as long as chance has it."""
    lengths = random.lognormal(random.uniform(-1.5, 0), random.uniform(0.4, 0.8), len(score))
    onsets = np.cumsum(lengths) - lengths
    notes = Performance.of(onsets, onsets + 0.9 * lengths, score.pitch)
    return LabelledTake("synthetic", score, notes, np.arange(len(score)))


def chorales(folder: Path, config: FollowingConfig) -> list[LabelledTake]:
    """The published notes of the Bach10 stems, tied to their scores by `annotate` (model-labelled)."""
    takes = []
    for path in sorted(folder.glob("*.csv")):
        score, notes = read_parts(path.with_suffix(".mid"))[0].score, read_notes(path)
        labels = score_notes(annotate(score, notes, config).events, len(notes))
        takes.append(LabelledTake(path.stem, score, notes, labels))
    return takes


def with_slips(take: LabelledTake, share: float, random: Generator) -> LabelledTake:
    """The take as a poor transcription or a free player might give it, with about `share` of its notes hit.

    Notes are missed, split, given a grace note or a stray follower, misheard by an octave or a semitone, or
    merged with their repetition. The whole is detuned.
    """
    notes, rows = take.notes, []
    for onset, offset, pitch, label in zip(
        notes.onset_seconds, notes.offset_seconds, notes.pitch, take.score_note, strict=True
    ):
        slip = random.integers(6) if label >= 0 and random.random() < share else None
        length = offset - onset
        if rows and rows[-1][2:] == [pitch, label - 1] and label > 0 and random.random() < 3 * share:
            rows[-1][1] = offset
        elif slip == 0 and rows:
            continue
        elif slip == 1 and length > 0.12:
            cut = onset + length * random.uniform(0.3, 0.7)
            rows += [[onset, cut, pitch, label], [cut, offset, pitch, label]]
        elif slip == 2 and rows and onset - rows[-1][0] > 0.15:
            rows[-1][1] = min(rows[-1][1], start := onset - random.uniform(0.04, 0.08))
            rows += [
                [start, onset, pitch + random.choice([-1, -1, -2, 1, 2]), -1],
                [onset, offset, pitch, label],
            ]
        elif slip == 3 and length > 0.12:
            cut = onset + length * random.uniform(0.5, 0.75)
            rows += [
                [onset, cut, pitch, label],
                [cut, offset, pitch + random.choice([-7, -5, -3, 3, 4, 7]), -1],
            ]
        else:
            misheard = {4: random.choice([-12, 12]), 5: random.choice([-1, 1])}.get(slip, 0)
            rows.append([onset, offset, pitch + misheard, label])
    onsets, offsets, pitches, labels = np.array(rows).T
    pitches += random.uniform(-0.3, 0.3) + random.normal(0, 0.12, len(rows))
    return replace(take, notes=Performance.of(onsets, offsets, pitches), score_note=labels.astype(int))
