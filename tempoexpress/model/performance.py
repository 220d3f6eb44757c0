"""Played notes: seconds from the start of the file, fractional MIDI pitch, MIDI velocity."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np
from numpy.typing import ArrayLike

from tempoexpress.model.arrays import Floats, Index
from tempoexpress.model.time_map import TimeMap

_DB_PER_DECADE = 40  # General MIDI's velocity curve
_LEAST_CUT_SECONDS = 0.05  # what a cut leaves of a note must last this long, or be most of it


def velocity_to_db(velocity: ArrayLike) -> Floats:
    """The level in dB relative to velocity 127."""
    return _DB_PER_DECADE * np.log10(np.asarray(velocity, float) / 127)


def db_to_velocity(level_db: ArrayLike) -> Floats:
    """The MIDI velocity, from 1 to 127, of a level relative to velocity 127."""
    return np.clip(127 * 10 ** (np.asarray(level_db, float) / _DB_PER_DECADE), 1, 127)


@dataclass(frozen=True, eq=False)
class Performance:
    """One melodic line: notes in order, each of positive length, none overlapping the next.

    `velocity` is NaN where the source gives no loudness. `confidence` (0 to 1) is how sure we are
    that the note was transcribed rightly; notes from a file have 1.
    """

    onset_seconds: Floats
    offset_seconds: Floats
    pitch: Floats
    velocity: Floats
    confidence: Floats

    @classmethod
    def of(
        cls,
        onset_seconds: ArrayLike,
        offset_seconds: ArrayLike,
        pitch: ArrayLike,
        velocity: ArrayLike = np.nan,
        confidence: ArrayLike = 1.0,
    ) -> "Performance":
        """Build from sequences; a single number serves for every note."""
        columns = np.broadcast_arrays(onset_seconds, offset_seconds, pitch, velocity, confidence)
        return cls(*(np.array(column, float) for column in columns))

    @classmethod
    def joined(cls, lines: Sequence["Performance"]) -> "Performance":
        """Lines that follow one another in time, as one. A note ends no later than the next begins."""
        whole = cls(*(np.concatenate([getattr(line, each.name) for line in lines]) for each in fields(cls)))
        next_onsets = np.append(whole.onset_seconds[1:], np.inf)[: len(whole)]
        whole = replace(whole, offset_seconds=np.minimum(whole.offset_seconds, next_onsets))
        return whole[whole.duration_seconds > 0]

    def __len__(self) -> int:
        return len(self.pitch)

    def __getitem__(self, index: Index) -> "Performance":
        return Performance(
            self.onset_seconds[index],
            self.offset_seconds[index],
            self.pitch[index],
            self.velocity[index],
            self.confidence[index],
        )

    @property
    def duration_seconds(self) -> Floats:
        """From each onset to its offset, shaped (notes,)."""
        return self.offset_seconds - self.onset_seconds

    def section(self, start_seconds: float, end_seconds: float) -> "Performance":
        """The notes that sound between two times, cut off there, with times counted from the first."""
        onsets, offsets = (
            times.clip(start_seconds, end_seconds) - start_seconds
            for times in (self.onset_seconds, self.offset_seconds)
        )
        whole = offsets - onsets >= np.minimum(_LEAST_CUT_SECONDS, self.duration_seconds / 2)
        return replace(self, onset_seconds=onsets, offset_seconds=offsets)[whole]

    def shifted(self, seconds: float) -> "Performance":
        """The notes, later by `seconds`."""
        onsets, offsets = self.onset_seconds + seconds, self.offset_seconds + seconds
        return replace(self, onset_seconds=onsets, offset_seconds=offsets)

    def warped(self, time_map: TimeMap) -> "Performance":
        """The notes with every onset and offset where `time_map` puts it."""
        onsets, offsets = time_map.to_output(self.onset_seconds), time_map.to_output(self.offset_seconds)
        return replace(self, onset_seconds=onsets, offset_seconds=offsets)

    def stretched(self, speed: float) -> "Performance":
        """The uniform time stretch."""
        return replace(
            self, onset_seconds=self.onset_seconds / speed, offset_seconds=self.offset_seconds / speed
        )
