"""The beats of a take, in seconds from the start of its file."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from tempoexpress.errors import TempoExpressError
from tempoexpress.model.arrays import Floats
from tempoexpress.model.score import Metre


@dataclass(frozen=True, eq=False)
class Beats:
    """`seconds` is shaped (beats,), holds at least two times and rises strictly.

    `metres` gives the bars where they are known, with `start_beats` counted from the first of these beats.
    Before the first beat and after the last, the tempo nearby carries on.
    """

    seconds: Floats
    metres: tuple[Metre, ...] = ()

    @classmethod
    def of(cls, seconds: ArrayLike, metres: tuple[Metre, ...] = ()) -> "Beats":
        """Build from times that a user gave, and raise if they are not beats."""
        try:
            times = np.array(seconds, float)
        except (TypeError, ValueError):
            times = np.array(np.nan)
        if times.ndim != 1 or not np.isfinite(times).all():
            raise TempoExpressError("the beats must be a list of times in seconds.")
        if len(times) < 2:
            raise TempoExpressError("there are fewer than two beats. Give the time of every beat.")
        if len(back := np.flatnonzero(np.diff(times) <= 0)):
            k = back[0] + 1
            raise TempoExpressError(
                f"the beats are out of order: beat {k + 1}, at {times[k]:g} s, does not come after "
                f"{times[k - 1]:g} s. Sort them and give each once."
            )
        return cls(times, metres)

    def __len__(self) -> int:
        return len(self.seconds)

    def position(self, seconds: ArrayLike) -> Floats:
        """How many beats after the first each time lies, in the same shape."""
        counts, times = self._extended()
        return np.interp(np.asarray(seconds, float), times, counts)

    def seconds_at(self, position: ArrayLike) -> Floats:
        """The inverse of `position`."""
        return np.interp(np.asarray(position, float), *self._extended())

    def tempo_bpm(self, start_seconds: float, stop_seconds: float) -> float:
        """The mean tempo between two times."""
        stop_seconds = max(stop_seconds, start_seconds + 1e-3)
        return float(
            60 * np.ptp(self.position([start_seconds, stop_seconds])) / (stop_seconds - start_seconds)
        )

    def shifted(self, seconds: float) -> "Beats":
        """The same beats, later by `seconds`."""
        return replace(self, seconds=self.seconds + seconds)

    def _extended(self) -> tuple[Floats, Floats]:
        far, lengths = 1e6, np.diff(self.seconds)
        before, after = (
            self.seconds[0] - far * lengths[:4].mean(),
            self.seconds[-1] + far * lengths[-4:].mean(),
        )
        return np.r_[-far, np.arange(len(self)), len(self) - 1 + far], np.r_[before, self.seconds, after]
