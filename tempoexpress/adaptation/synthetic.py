"""Synthetic takes: a written tune played by the performer model. They make the starter cases and the demo.

A tune is written as words such as `Bb4:1/2 C5 | r:1`. A length, in beats, holds until the next; `r` is a
rest. `^` before a note marks a grace note, and `~` a trill.
"""

import re
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from tempoexpress.analysis.context import at_place, context
from tempoexpress.analysis.parameters import ARTICULATION, LOUDNESS, TIMING
from tempoexpress.analysis.performer import expected
from tempoexpress.analysis.problem import write_out
from tempoexpress.config import Config
from tempoexpress.melody import segmentation
from tempoexpress.model import Metre, Performance, Score, Style, db_to_velocity, velocity_to_db

_WORD = re.compile(r"(?:r|([\^~]?)([A-G])([#b]?)(\d))(?::([\d/.]+))?")
_START_SECONDS, _VELOCITY = 0.25, 88
_ORNAMENT_SECONDS = 0.075  # each note of one


def written(text: str, metre: Metre | None = None) -> Score:
    """The score of a tune, without its ornaments."""
    onsets, lengths, pitches, _ = zip(*_notes(text), strict=True)
    return Score.of(onsets, lengths, pitches, metre)


def _notes(text: str) -> Iterator[tuple[float, float, int, str]]:
    """Each note's onset and length in beats, its pitch and its mark."""
    now, length = Fraction(0), Fraction(1)
    for word in text.replace("|", " ").split():
        if not (match := _WORD.fullmatch(word)):
            raise ValueError(f"{word!r} is neither a note nor a rest")
        mark, letter, accidental, octave, beats = match.groups()
        length = Fraction(beats or length)
        if letter:
            pitch = "C D EF G A B".index(letter) + {"#": 1, "b": -1, "": 0}[accidental]
            yield float(now), float(length), pitch + 12 * (int(octave) + 1), mark
        now += length


def perform(score: Score, tempo_bpm: float, style: Style, config: Config) -> Performance:
    """The model's own playing, one note for each of the score's. Each bar starts in time."""
    rows = write_out(score)
    starts = np.isin(
        np.arange(len(score)), [span.start for span in segmentation.phrases(score, config.melody)]
    )
    values = expected(context(rows, starts), tempo_bpm, style, config.performer).astype(float)
    places, steps = np.append(score.onset_beats, score.offset_beats[-1]), score.interval_beats
    running = np.r_[0, np.cumsum(steps + np.minimum(steps, 1) * np.expm1(values[:, TIMING]))]
    bars = np.round(score.onset_beats - rows["beats_into_bar"], 2)
    on_beat = np.flatnonzero(at_place(rows["beats_into_bar"], 0))
    anchors = np.union1d(on_beat[np.unique(bars[on_beat], return_index=True)[1]], [0, len(score)])
    beats = np.asarray(np.interp(running, running[anchors], places[anchors]))
    onsets = _START_SECONDS + beats * 60 / tempo_bpm
    lengths = np.diff(onsets) * np.minimum(values[:, ARTICULATION] * score.duration_beats / steps, 1)
    velocity = db_to_velocity(velocity_to_db(_VELOCITY) + values[:, LOUDNESS])
    return Performance.of(onsets[:-1], np.minimum(onsets[:-1] + lengths, onsets[1:]), score.pitch, velocity)


def ornamented(notes: Performance, text: str) -> Performance:
    """`notes`, one for each of the tune's, with its grace notes from below and its whole-tone trills."""
    columns = (notes.onset_seconds, notes.offset_seconds, notes.pitch, notes.velocity)
    rows = []
    for onset, offset, pitch, velocity, (*_, mark) in zip(*columns, _notes(text), strict=True):
        if mark == "^":
            rows.append((onset - _ORNAMENT_SECONDS, onset, pitch - 1, velocity))
        turns = int((offset - onset) / _ORNAMENT_SECONDS / 2) - 1 if mark == "~" else 0
        edges = [*(onset + _ORNAMENT_SECONDS * np.arange(2 * turns + 1)), offset]
        rows += [(edges[k], edges[k + 1], pitch + 2 * (k % 2), velocity) for k in range(2 * turns + 1)]
    onsets, offsets, pitches, velocities = np.array(rows).T
    return Performance.of(onsets, np.minimum(offsets, np.append(onsets[1:], np.inf)), pitches, velocities)
