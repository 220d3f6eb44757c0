"""Played notes: seconds from the start of the file, fractional MIDI pitch, MIDI velocity."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from tempoexpress.model.arrays import Floats, Index
from tempoexpress.model.time_map import TimeMap

_DB_PER_DECADE = 40  # General MIDI's velocity curve


def velocity_to_db(velocity: ArrayLike) -> Floats:
    """Level relative to velocity 127."""
    return _DB_PER_DECADE * np.log10(np.asarray(velocity, float) / 127)


def db_to_velocity(level_db: ArrayLike) -> Floats:
    return np.clip(127 * 10 ** (np.asarray(level_db, float) / _DB_PER_DECADE), 1, 127)


@dataclass(frozen=True, eq=False)
class Performance:
    """One melodic line: notes in order, each of positive length, none overlapping the next.

    `velocity` is NaN where the source gives no loudness. `confidence` (0 to 1) is how sure we are
    that the note was heard rightly; notes from a file have 1.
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
        return self.offset_seconds - self.onset_seconds

    def warped(self, time_map: TimeMap) -> "Performance":
        """The notes with every onset and offset where `time_map` puts it."""
        onsets, offsets = time_map.to_output(self.onset_seconds), time_map.to_output(self.offset_seconds)
        return replace(self, onset_seconds=onsets, offset_seconds=offsets)

    def stretched(self, speed: float) -> "Performance":
        """The uniform time stretch."""
        return replace(
            self, onset_seconds=self.onset_seconds / speed, offset_seconds=self.offset_seconds / speed
        )
