"""Descriptors of a whole melody, derived from its notes (Gómez 5.3.3).

A score has no tempo, so density is counted per beat: multiply by BPM / 60 for notes per second.
"""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from tempoexpress.melody.key import pitch_class_beats
from tempoexpress.model import Score


@dataclass(frozen=True)
class Descriptors:
    """A melody's length, density, range, contour and histograms.

    Pitches are MIDI numbers, and intervals signed semitones. `contour` is the Parsons code: * for the first
    note, then U, D or R for up, down or repeat. `intervals` counts each interval. `pitches` and
    `pitch_classes` (from C) are shares of the sounding time.
    """

    notes: int
    length_beats: float
    notes_per_beat: float
    distinct_pitches: int
    distinct_pitches_per_beat: float
    lowest_pitch: int
    highest_pitch: int
    range_semitones: int
    contour: str
    intervals: Mapping[int, int]
    pitches: Mapping[int, float]
    pitch_classes: tuple[float, ...]


def describe_melody(score: Score) -> Descriptors:
    """The descriptors of a melody of at least one note."""
    length_beats = float(score.offset_beats[-1] - score.onset_beats[0])
    sounding_beats = score.duration_beats.sum()
    steps = np.diff(score.pitch)
    pitches, which = np.unique(score.pitch, return_inverse=True)
    shares = np.bincount(which, score.duration_beats) / sounding_beats
    return Descriptors(
        notes=len(score),
        length_beats=length_beats,
        notes_per_beat=len(score) / length_beats,
        distinct_pitches=len(pitches),
        distinct_pitches_per_beat=len(pitches) / length_beats,
        lowest_pitch=int(pitches[0]),
        highest_pitch=int(pitches[-1]),
        range_semitones=int(pitches[-1] - pitches[0]),
        contour="*" + "".join("DRU"[sign + 1] for sign in np.sign(steps)),
        intervals=dict(sorted(Counter(steps.tolist()).items())),
        pitches=dict(zip(pitches.tolist(), shares.tolist(), strict=True)),
        pitch_classes=tuple((pitch_class_beats(score) / sounding_beats).tolist()),
    )
