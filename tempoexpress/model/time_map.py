"""A time map: where each moment of the source lies in the output. All times are seconds."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from tempoexpress.model.arrays import Floats, Ints

_SAME_SECONDS = 1e-6


@dataclass(frozen=True, eq=False)
class TimeMap:
    """Straight lines between anchors, with the first and last line continued outwards.

    `source_seconds` and `output_seconds` are shaped (anchors,), hold at least two anchors, start at 0
    and rise strictly.
    """

    source_seconds: Floats
    output_seconds: Floats

    @classmethod
    def constant(cls, speed: float) -> "TimeMap":
        """The uniform stretch at `speed` times the source's tempo."""
        return cls(np.array([0.0, speed]), np.array([0.0, 1.0]))

    @cached_property
    def speeds(self) -> Floats:
        """The speed from each anchor to the next, shaped (anchors - 1,)."""
        return np.diff(self.source_seconds) / np.diff(self.output_seconds)

    def to_output(self, source_seconds: ArrayLike) -> Floats:
        """The output times of source times, in the same shape."""
        line = _line_at(self.source_seconds, source_seconds)
        return (
            self.output_seconds[line]
            + np.subtract(source_seconds, self.source_seconds[line]) / self.speeds[line]
        )

    def to_source(self, output_seconds: ArrayLike) -> Floats:
        """The source times of output times, in the same shape."""
        line = _line_at(self.output_seconds, output_seconds)
        return (
            self.source_seconds[line]
            + np.subtract(output_seconds, self.output_seconds[line]) * self.speeds[line]
        )

    def speed_at(self, source_seconds: ArrayLike) -> Floats:
        """The local speed at source times, in the same shape."""
        return self.speeds[_line_at(self.source_seconds, source_seconds)]

    def then(self, other: "TimeMap") -> "TimeMap":
        """This map, with `other` applied to its output."""
        anchors = np.union1d(self.source_seconds, self.to_source(other.source_seconds))
        anchors = np.append(anchors[np.diff(anchors, prepend=-1) > _SAME_SECONDS], anchors[-1] + 1)
        return TimeMap(anchors, other.to_output(self.to_output(anchors)))

    def output_frames(self, source_frames: int, rate: int) -> int:
        """The length of the output, in frames, for a source of `source_frames` at `rate` Hz."""
        if len(self.speeds) == 1:
            return max(round(source_frames / self.speeds[0]), 1)
        return max(round(float(self.to_output(source_frames / rate)) * rate), 1)


def _line_at(anchors: Floats, seconds: ArrayLike) -> Ints:
    return np.searchsorted(anchors[1:-1], np.asarray(seconds, float), side="right")
