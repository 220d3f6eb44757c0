"""Labelled takes made by program: excerpts, synthetic straight playing, and synthetic slips in real takes."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from tempoexpress.analysis.annotation import annotate
from tempoexpress.config.analysis import FollowingConfig
from tempoexpress.evaluation.tuning.labelled import LabelledTake, score_notes
from tempoexpress.io.scores import read_parts
from tempoexpress.io.takes import read_notes
from tempoexpress.model import Kind, Performance, Score


class _Note(NamedTuple):
    onset: float
    offset: float
    pitch: float
    label: int
    kind: Kind = Kind.TRANSFORMATION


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
    pace = np.exp(
        np.sin(np.cumsum(random.normal(0, 0.04, len(score)))) / 4 + random.normal(0, 0.04, len(score))
    )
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

    Notes are missed, split, given an ornament or a stray follower, misheard by an octave or a semitone, or
    merged with their repetition. The whole is detuned. The added notes of the real take are grace notes.
    """
    notes, rows = take.notes, list[_Note]()
    for note in map(_Note, notes.onset_seconds, notes.offset_seconds, notes.pitch, take.score_note):
        onset, offset, pitch, label, _ = note
        slip = int(random.integers(6)) if label >= 0 and random.random() < share else -1
        repeats = bool(rows) and label > 0 and (rows[-1].pitch, rows[-1].label) == (pitch, label - 1)
        if repeats and rows[-1].kind == Kind.TRANSFORMATION and random.random() < 2 * share:
            rows[-1] = rows[-1]._replace(offset=offset, kind=Kind.CONSOLIDATION)
        elif slip == 0 and rows:
            continue
        elif slip == 1 and offset - onset > 0.12:
            cut, note = (
                onset + (offset - onset) * random.uniform(0.2, 0.8),
                note._replace(kind=Kind.FRAGMENTATION),
            )
            rows += [note._replace(offset=cut), note._replace(onset=cut)]
        elif slip == 2 and rows and onset - rows[-1].onset > 0.15:
            steps = [[-1], [-1], [-2], [1], [2], [-2, -1], [2, 0, -1]][random.integers(7)]
            each = min(random.uniform(0.04, 0.12), 0.4 * (onset - rows[-1].onset))
            steps = steps[-max(int(0.5 * (onset - rows[-1].onset) / each), 1) :]
            starts = onset - each * np.arange(len(steps), 0, -1)
            rows[-1] = rows[-1]._replace(offset=min(rows[-1].offset, starts[0]))
            graces = zip(starts, steps, strict=True)
            rows += [
                *(_Note(at, at + each, pitch + step, -1, Kind.ORNAMENTATION) for at, step in graces),
                note,
            ]
        elif slip == 3 and offset - onset > 0.3:
            cut, stray = (onset + offset) / 2, pitch + random.choice([-7, -5, -3, -2, 2, 3, 4, 7])
            rows += [note._replace(offset=cut), _Note(cut, offset, stray, -1, Kind.INSERTION)]
        else:
            misheard = {4: random.choice([-12, 12]), 5: random.choice([-1, 1])}.get(slip, 0)
            rows.append(
                note._replace(pitch=pitch + misheard, kind=note.kind if label >= 0 else Kind.ORNAMENTATION)
            )
    onsets, offsets, pitches, labels, kinds = zip(*rows, strict=True)
    detuned = pitches + random.normal(random.uniform(-0.3, 0.3), 0.12, len(rows))
    notes = Performance.of(onsets, offsets, detuned)
    return replace(take, notes=notes, score_note=np.array(labels), kinds=dict(enumerate(kinds)))
