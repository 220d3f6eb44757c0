"""Written notes. Time is in beats: the pulse that BPM counts, such as a dotted quarter in 6/8."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from tempoexpress.model.arrays import Floats, Index, Ints


@dataclass(frozen=True)
class Metre:
    """A time signature, in force from the bar line at `start_beats` (negative before a pickup)."""

    numerator: int = 4
    denominator: int = 4
    start_beats: float = 0.0

    @property
    def compound(self) -> bool:
        """Whether the beat divides in three, as in 6/8."""
        return self.numerator > 3 and self.numerator % 3 == 0 and self.denominator >= 4

    @property
    def bar_quarters(self) -> float:
        """The length of a bar in quarter notes."""
        return 4 * self.numerator / self.denominator

    @property
    def beat_quarters(self) -> float:
        """The length of a beat in quarter notes."""
        return (12 if self.compound else 4) / self.denominator


@dataclass(frozen=True, eq=False)
class Score:
    """One melodic line at sounding pitch, in playing order, with ties joined and no grace notes.

    The arrays are shaped (notes,), and pitches are MIDI numbers. Notes are in order, of positive length,
    and none overlaps the next. A beat is `beat_quarters` quarter notes all through, also where the metre
    changes. With `pickup`, the first bar is an incomplete one, bar 0.
    """

    onset_beats: Floats
    duration_beats: Floats
    pitch: Ints
    metres: tuple[Metre, ...]
    beat_quarters: float
    pickup: bool = False

    @classmethod
    def of(
        cls, onset_beats: ArrayLike, duration_beats: ArrayLike, pitch: ArrayLike, metre: Metre | None = None
    ) -> "Score":
        """Build a score in one metre (4/4 unless given); a single number serves for every note."""
        metre = metre or Metre()
        onsets, durations, pitches = np.broadcast_arrays(onset_beats, duration_beats, pitch)
        return cls(
            onsets.astype(float), durations.astype(float), pitches.astype(int), (metre,), metre.beat_quarters
        )

    def __len__(self) -> int:
        return len(self.pitch)

    def __getitem__(self, index: Index) -> "Score":
        """Some of the notes, each keeping its place in the bars."""
        return replace(
            self,
            onset_beats=self.onset_beats[index],
            duration_beats=self.duration_beats[index],
            pitch=self.pitch[index],
        )

    @property
    def offset_beats(self) -> Floats:
        """Where each note ends."""
        return self.onset_beats + self.duration_beats

    @property
    def interval_beats(self) -> Floats:
        """Each note's inter-onset interval; for the last note, its duration."""
        return np.diff(self.onset_beats, append=self.offset_beats[-1:])

    def metre_index(self, beats: Floats) -> Ints:
        """Which of `metres` is in force at each time."""
        starts = [metre.start_beats for metre in self.metres]
        return np.maximum(np.searchsorted(starts, beats + 1e-6) - 1, 0)

    def bar_beats(self, beats: Floats) -> Floats:
        """The length of the bar that holds each time."""
        lengths = np.array([metre.bar_quarters for metre in self.metres]) / self.beat_quarters
        return lengths[self.metre_index(beats)]

    def beats_into_bar(self, beats: Floats) -> Floats:
        """How far each time lies after the bar line before it."""
        starts = np.array([metre.start_beats for metre in self.metres])[self.metre_index(beats)]
        return np.maximum((beats - starts + 1e-6) % self.bar_beats(beats) - 1e-6, 0)


@dataclass(frozen=True)
class Part:
    """One of the lines in a score file, under the name that `--part` takes."""

    name: str
    score: Score
