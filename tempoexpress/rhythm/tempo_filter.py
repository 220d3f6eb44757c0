"""A player's inner clock, as a Kalman filter over many readings of one take at once.

The state, in seconds, is the time of the last note's place on the grid, the length of a beat, and the lag
of off-beat eighths. Errors follow Student's t, and each reading learns how loose its player is.
"""

from typing import NamedTuple

import numpy as np

from tempoexpress.model import Floats, Ints

_FREEDOM = 5.0
_LOG_PEAK = -0.9686  # log density at 0 of Student's t with five degrees of freedom
_LOOSENESS = (0.05, 4.0)
_LEARNING = 0.08


class Timing(NamedTuple):
    """A style's standard deviations, in beats unless named otherwise."""

    jitter_seconds: Floats  # of an onset about the grid
    jitter: Floats
    wander: Floats  # of the grid, in one beat
    stretch: Floats  # of the grid, in proportion to a note's length
    drift: Floats  # of the beat's length, in one beat
    lag_spread: Floats  # of the lag between takes
    lag: Floats  # the mean lag at 120 BPM; it shrinks as the tempo rises


class TempoFilter(NamedTuple):
    mean: Floats  # [reading, (time, beat, lag)]
    covariance: Floats
    looseness: Floats  # the player's variance against the style's
    timing: Floats  # [reading, field of Timing]

    @classmethod
    def start(
        cls, seconds: Floats, beat_seconds: Floats, spread: float, lagging: Floats, timing: Floats
    ) -> "TempoFilter":
        """At a first note; `spread` is the doubt about the beat; `lagging` is 1 for an off-beat eighth."""
        style = Timing(*timing.T)
        lag = style.lag * beat_seconds * np.minimum(2 * beat_seconds, 1.5) ** 0.75
        covariance = np.zeros((len(timing), 3, 3))
        covariance[:, 1, 1] = (spread * beat_seconds) ** 2
        covariance[:, 2, 2] = (style.lag_spread * beat_seconds) ** 2
        clocks = cls(np.c_[seconds, beat_seconds, lag], covariance, np.ones(len(timing)), timing)
        return clocks.restart(seconds, lagging)

    def pick(self, readings: Ints) -> "TempoFilter":
        return TempoFilter(*(field[readings] for field in self))

    def restart(self, seconds: Floats | float, lagging: Floats) -> "TempoFilter":
        """After a pause: the tempo is kept, and the grid starts afresh from this note."""
        mean, covariance = self.mean.copy(), self.covariance.copy()
        mean[:, 0] = seconds - lagging * mean[:, 2]
        covariance[:, 0] = covariance[:, :, 0] = -lagging[:, None] * covariance[:, 2]
        covariance[:, 0, 0] = lagging * covariance[:, 2, 2] + self._jitter()
        return self._replace(mean=mean, covariance=covariance)

    def log_density(self, seconds: Floats | float, beats: Floats, lagging: Floats) -> Floats:
        """Of an onset at `seconds`, for each reading (rows) and each distance in `beats` (columns)."""
        time, beat, lag = self.mean.T[:, :, None]
        c = self.covariance.transpose(1, 2, 0)[..., None]
        wander, stretch = self._wander()
        variance = c[0, 0] + self._jitter()[:, None]
        variance = variance + beats * (2 * c[0, 1] + wander[:, None] + beats * (c[1, 1] + stretch[:, None]))
        variance = variance + lagging * (2 * c[0, 2] + c[2, 2] + 2 * beats * c[1, 2])
        error = seconds - time - beats * beat - lagging * lag
        return _LOG_PEAK - 0.5 * np.log(variance * (1 + error * error / (_FREEDOM * variance)) ** 6)

    def advance(self, seconds: Floats | float, beats: Floats, lagging: Floats) -> "TempoFilter":
        """Move each reading on by its own `beats`, and correct it by the onset heard."""
        mean, c = self.mean.copy(), self.covariance.copy()
        mean[:, 0] += beats * mean[:, 1]
        c[:, 0] += beats[:, None] * c[:, 1]
        c[:, :, 0] += beats[:, None] * c[:, :, 1]
        wander, stretch = self._wander()
        wander, jitter = beats * (wander + beats * stretch), self._jitter()
        gain = c[:, 0] + lagging[:, None] * c[:, 2]
        known = gain[:, 0] + lagging * gain[:, 2]
        error = seconds - mean[:, 0] - lagging * mean[:, 2]
        surprise = error * error / (known + wander + jitter)
        # An outlier is put down to this one note, and so leaves the tempo alone.
        outlier = np.maximum((_FREEDOM + surprise) / (_FREEDOM + 1), 1)
        c[:, 0, 0] += outlier * wander
        gain[:, 0] += outlier * wander
        variance = known + outlier * (wander + jitter)
        mean += gain * (error / variance)[:, None]
        c -= gain[:, :, None] * (gain / variance[:, None])[:, None]
        c[:, 1, 1] += beats * (Timing(*self.timing.T).drift * mean[:, 1]) ** 2
        looseness = self.looseness * (1 + _LEARNING * (surprise * (_FREEDOM + 1) / (_FREEDOM + surprise) - 1))
        return TempoFilter(
            mean, c, np.minimum(np.maximum(looseness, _LOOSENESS[0]), _LOOSENESS[1]), self.timing
        )

    def _jitter(self) -> Floats:
        style = Timing(*self.timing.T)
        return self.looseness * (style.jitter_seconds**2 + (style.jitter * self.mean[:, 1]) ** 2)

    def _wander(self) -> tuple[Floats, Floats]:
        style, scale = Timing(*self.timing.T), self.looseness * self.mean[:, 1] ** 2
        return scale * style.wander**2, scale * style.stretch**2
