"""What adaptation decided and rendering carries out: the new notes, and whose sound each is made of."""

from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np

from tempoexpress.model.arrays import Ints
from tempoexpress.model.performance import Performance
from tempoexpress.model.time_map import TimeMap

_NEAREST_ANCHOR_SECONDS = 0.005


class Role(IntEnum):
    """How a new note is made from its source note."""

    MOVED = 0  # the source note itself, at a new time, length and loudness
    ADDED = 1  # a new ornament or inserted note, made from the source note's sound at its own pitch
    SPLIT = 2  # a further attack cut into the source note; follows that note's MOVED or SPLIT


@dataclass(frozen=True, eq=False)
class Plan:
    """The recording lasts as long as `stretch` makes it, and plays `result`.

    `origin`, `role` and `merged` have one entry for each note of `result`. `origin` indexes `source`
    and rises strictly over the MOVED notes. `merged` counts the source notes after `origin` that now
    sound on in the same note (a consolidation). Source notes neither moved nor merged are dropped.

    `curve` is the tempo curve where the speed varies, and `speed` is then its mean. `semitones`
    transposes the whole sound; the pitches of `result` include it.
    """

    source: Performance
    result: Performance
    speed: float
    origin: Ints
    role: Ints
    merged: Ints
    curve: TimeMap | None = None
    semitones: float = 0.0

    @classmethod
    def uniform(cls, source: Performance, speed: float, curve: TimeMap | None = None) -> "Plan":
        """The plain stretch: every note goes where the speed, or the tempo curve, puts it."""
        zeros, result = np.zeros(len(source), int), source.warped(curve or TimeMap.constant(speed))
        return cls(source, result, speed, np.arange(len(source)), zeros, zeros, curve)

    @property
    def stretch(self) -> TimeMap:
        """The plain stretch, which the beats, the ends and any accompaniment follow."""
        return self.curve or TimeMap.constant(self.speed)

    def time_map(self, source_seconds: float) -> TimeMap:
        """The map that the melody follows, through its onsets, for a source that lasts `source_seconds`."""
        moved = self.role == Role.MOVED
        before, after = self.source.onset_seconds[self.origin[moved]], self.result.onset_seconds[moved]
        end = float(self.stretch.to_output(source_seconds))
        inside = (before > 0) & (after > 0) & (before < source_seconds) & (after < end)
        before, after = np.r_[0, before[inside], source_seconds], np.r_[0, after[inside], end]
        if self.curve is None:
            return TimeMap(before, after)
        # Between the onsets, the map bends where the tempo curve does.
        bends = self.curve.source_seconds[self.curve.source_seconds < source_seconds]
        apart = np.abs(bends[:, None] - before[np.searchsorted(before, bends)[:, None] + [-1, 0]]).min(axis=1)
        anchors = np.union1d(before, bends[apart > _NEAREST_ANCHOR_SECONDS])
        return TimeMap(anchors, np.interp(self.curve.to_output(anchors), self.curve.to_output(before), after))

    def transposed(self, semitones: float) -> "Plan":
        """The same plan, higher by `semitones`."""
        result = replace(self.result, pitch=self.result.pitch + semitones)
        return replace(self, result=result, semitones=self.semitones + semitones)

    @property
    def dropped(self) -> Ints:
        """The indices of the source notes that no longer sound."""
        kept = np.zeros(len(self.source), bool)
        moved = self.role == Role.MOVED
        for first, more in zip(self.origin[moved], self.merged[moved], strict=True):
            kept[first : first + more + 1] = True
        return np.flatnonzero(~kept)
