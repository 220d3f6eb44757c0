"""A performance analysed for case-based reasoning: the problem to solve, or a precedent for others.

The notes are rows of numpy record arrays, so that thousands of cases load and compare at once. Case
bases store these bytes, and analyse their takes anew when a row type changes.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from enum import IntEnum
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from tempoexpress.model.annotation import Annotation
from tempoexpress.model.arrays import Floats, Ints
from tempoexpress.model.performance import Performance
from tempoexpress.model.score import Score

Rows = NDArray[Any]
Style = Literal["swing", "straight"]

# One row for each score note: how it is written, then how it was played.
WRITTEN = np.dtype(
    [
        ("onset_beats", "<f8"),
        ("duration_beats", "<f4"),
        ("interval_beats", "<f4"),  # to the next onset
        ("beats_into_bar", "<f4"),
        ("strength", "<f4"),  # metrical, 0 to 1
        ("compound", "?"),
        ("pitch", "<i2"),
        ("step", "<i2"),  # semitones to the next note
        ("ends_segment", "?"),
        ("sounds", "<u2"),  # played notes that start here: 0 if left out or held, above 1 if fragmented
        ("held", "?"),  # the note before sounds on through this one
        ("ornament_notes", "<u2"),
        ("ornament_seconds", "<f4"),
        ("inserted_notes", "<u2"),
        ("onset_seconds", "<f8"),  # of its first played note; NaN if it has none
        ("timing", "<f4"),  # log of the played interval over the written one at the local tempo
        ("articulation", "<f4"),  # the share of its written length that sounds
        ("loudness_db", "<f4"),  # about the local level
    ]
)

# One row for each played note, placed on the score's beats and pitches.
PLAYED = np.dtype(
    [
        ("owner", "<i4"),  # the score note that it plays or leads into
        ("use", "u1"),
        ("onset_beats", "<f8"),
        ("duration_beats", "<f4"),
        ("pitch", "<f4"),
        ("loudness_db", "<f4"),
    ]
)


class Use(IntEnum):
    """What a played note does for the score note that owns it."""

    MAIN = 0
    FRAGMENT = 1  # a second or later attack of the main note
    ORNAMENT = 2
    INSERTION = 3


def joined(parts: Iterable[Rows], dtype: np.dtype[Any]) -> Rows:
    """Like `np.concatenate`, which is slow for many small record arrays."""
    return np.frombuffer(bytearray().join(part.tobytes() for part in parts), dtype)


def style_of(swing: float) -> Style:
    """The likelier style, given the probability of a swung feel."""
    return "swing" if swing >= 0.5 else "straight"


@dataclass(frozen=True, eq=False)
class Phrase:
    """One phrase of a take. `played["owner"]` counts from the phrase's first note."""

    first_note: int
    tempo_bpm: float
    written: Rows
    played: Rows
    structures: Floats

    @property
    def segments(self) -> Iterator[range]:
        """The notes of each segment, counted from the phrase's first."""
        stops = (np.flatnonzero(self.written["ends_segment"]) + 1).tolist()
        return map(range, [0, *stops], stops)


@dataclass(frozen=True, eq=False)
class Take:
    """`swing` is the probability of a swung feel. `heads` gives each score note's first played note, or -1.

    `pulse_beats` and `pulse_seconds` sample the player's beat, smoothed: it follows rubato but not swing.
    With `beats_known` they are the band's beats instead, which the player may lead or lag. A take that is not
    `steady` has no beat, and its score's rhythm means nothing. An `inferred` score was made from the notes.
    """

    score: Score
    notes: Performance
    annotation: Annotation
    swing: float
    written: Rows
    played: Rows
    heads: Ints
    phrases: tuple[Phrase, ...]
    pulse_beats: Floats
    pulse_seconds: Floats
    beats_known: bool = False
    steady: bool = True
    inferred: bool = False

    @property
    def segments(self) -> list[range]:
        """The score notes of each segment, in order."""
        return [
            range(phrase.first_note + notes.start, phrase.first_note + notes.stop)
            for phrase in self.phrases
            for notes in phrase.segments
        ]

    def seconds_at(self, beats: Floats) -> Floats:
        """The times at which the pulse reaches places in the score."""
        return np.interp(beats, self.pulse_beats, self.pulse_seconds)

    def played_in(self, notes: range) -> range:
        """The played notes that belong to some score notes, with the ornaments that lead into them."""
        return range(*np.searchsorted(self.played["owner"], [notes.start, notes.stop]))
