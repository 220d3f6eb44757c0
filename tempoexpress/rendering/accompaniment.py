"""What sounds beside the solo: a metronome's clicks, or a drone.

Splicing along one pitch would make a drone warble, and would move, mute or drop the clicks with the notes.
So both are lifted out by time-frequency masks, and are put back along the plain stretch while the solo
follows its plan. Times are seconds, and positions frames.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from tempoexpress.model.arrays import Floats, Ints, Samples
from tempoexpress.model.sound import Sound, Track
from tempoexpress.model.time_map import TimeMap
from tempoexpress.rendering.stft import (
    OVERLAP,
    FilteredSound,
    Spectra,
    hann,
    power_of,
    quick_size,
    samples_of,
    spectra_of,
    windows_at,
)

_EXAMPLES = 48  # windows of a drone, or clicks, from which their usual power is taken
_FAINTEST_DB = 35.0  # under the solo's loud notes; anything softer is left in the solo
_TINY = 1e-30

_DRONE_WINDOW_SECONDS = 0.37
_DRONE_BINS = 4  # on each side of a partial
_DRONE_QUANTILE = 0.25  # of a partial's power; above it the solo may be playing the same frequency
_HEADROOM = 3.0  # over the usual power of a partial or a click, before the rest is left to the solo

_PERIOD_SECONDS = (0.15, 2.1)
_LONGEST_LAG_SECONDS = 8.0
_BIN_SECONDS = 0.001
_EXACT_BINS, _HUMAN_BINS = 5, 25  # how far a machine's beats scatter, and a player's
_LEAST_EXACTNESS = 4.0  # in standard deviations of chance
_ON_BEAT_SECONDS = 0.004
_FEWEST_CLICKS = 6
_LONE_SECONDS = 0.015  # a click this far from every onset is no note's attack
_LONE_SHARE = 0.1
_PROBES = 11
_OFF_BEAT = 0.41  # of a period: no subdivision falls there
_LEAST_CONTRAST = 10.0  # in power, between what is lifted on the beats and off them

_CLICK_WINDOW_SECONDS = 0.012
_CLICK_WINDOWS = np.arange(-12, 52)  # hops from the click
_BEFORE, _DURING, _AFTER = slice(0, 8), slice(8, -8), slice(-8, None)
_OPENING = slice(3, 8)  # the part of a click by which it is told from an accented one
_STEADY_MARGIN = 2.0


@dataclass(frozen=True, eq=False)
class Remainder:
    """A `Sound`: what is left of `whole` without `part`."""

    whole: Sound
    part: Sound

    @property
    def rate(self) -> int:
        """See `Sound.rate`."""
        return self.whole.rate

    @property
    def frames(self) -> int:
        """See `Sound.frames`."""
        return self.whole.frames

    @property
    def channels(self) -> int:
        """See `Sound.channels`."""
        return self.whole.channels

    def read(self, start: int, stop: int) -> Samples:
        """See `Sound.read`."""
        return self.whole.read(start, stop) - self.part.read(start, stop)


def added(blocks: Iterator[Samples], sound: Sound) -> Iterator[Samples]:
    """`blocks` with `sound` added to them."""
    start = 0
    for block in blocks:
        yield block + sound.read(start, start + len(block))
        start += len(block)


def find_drone(sound: Sound, track: Track) -> Sound | None:
    """The partials at `track.drone_hertz` alone; None if there are none, or they are faint."""
    if not track.drone_hertz:
        return None
    size = quick_size(_DRONE_WINDOW_SECONDS * sound.rate)
    window = hann(size)
    peaks = np.rint(np.array(track.drone_hertz) * size / sound.rate).astype(int)
    bands = np.clip(peaks[:, None] + np.arange(-_DRONE_BINS, _DRONE_BINS + 1), 0, size // 2)
    centres = np.linspace(0, sound.frames, _EXAMPLES + 2).astype(int)[1:-1, None]
    examples = [power_of(spectra_of(windows_at(sound, centre, size), window))[0, bands] for centre in centres]
    usual = np.quantile(np.sum(examples, axis=2), _DRONE_QUANTILE, axis=0)
    if _is_faint(2 * usual.sum() / ((window @ window) * sound.channels), track):
        return None

    def gains(power: Floats, centres: Ints) -> Floats:
        # A partial that the solo drowns is left with it: two shares of one note could cancel.
        share = np.minimum(_HEADROOM * usual / (power[:, bands].sum(axis=2) + _TINY), 1) ** 3
        mask = np.zeros_like(power)
        mask[:, bands] = share[..., None]
        return mask

    return FilteredSound(sound, size, gains)


def _is_faint(mean_square: float, track: Track) -> bool:
    return bool(10 * np.log10(mean_square + _TINY) < np.percentile(track.level_db, 90) - _FAINTEST_DB)


class Metronome:
    """A `Sound` of the clicks alone that `sound` has at `beats`; each is moved to its place in `time_map`.

    A click is what stands out from the sound just before and after it. So that a note's attack is not taken
    with it, it is limited to the power that the clicks most like it have too.
    """

    def __init__(self, sound: Sound, beats: Floats, time_map: TimeMap | None = None) -> None:
        self.rate, self.frames, self.channels = sound.rate, sound.frames, sound.channels
        self._sound, self._beats = sound, beats
        self._window = hann(quick_size(_CLICK_WINDOW_SECONDS * sound.rate))
        self._hop = len(self._window) // OVERLAP
        self._length = (len(_CLICK_WINDOWS) - OVERLAP + 1) * self._hop
        landings = time_map.to_output(beats) if time_map else beats
        self._starts = np.rint(landings * sound.rate).astype(int) + (_CLICK_WINDOWS[0] + 1) * self._hop
        first = max(len(beats) - _EXAMPLES, 0) // 2
        self._examples = np.array(
            [_burst(power_of(self._spectra(beat))) for beat in beats[first:][:_EXAMPLES]]
        )

    def along(self, time_map: TimeMap) -> "Metronome":
        """The same clicks, each at the time to which `time_map` takes its beat."""
        return Metronome(self._sound, self._beats, time_map)

    def read(self, start: int, stop: int) -> Samples:
        """See `Sound.read`."""
        block = np.zeros((stop - start, self.channels), np.float32)
        for i in range(*np.searchsorted(self._starts, [start - self._length + 1, stop])):
            offset = self._starts[i] - start
            click = self.click(self._beats[i])[max(-offset, 0) : len(block) - offset]
            block[max(offset, 0) :][: len(click)] += click
        return block

    def click(self, beat: float) -> Samples:
        """The click at `beat`, with some silence around it, shaped (frames, channels)."""
        spectra = self._spectra(beat)
        power = power_of(spectra)
        burst = _burst(power)
        unlike = np.abs(np.cbrt(self._examples[:, _OPENING]) - np.cbrt(burst[_OPENING])).sum(axis=(1, 2))
        alike = self._examples[np.argsort(unlike)[: max(len(unlike) // 6, 4)]]
        usual = np.sort(_widened(alike), axis=0)[len(alike) // 4]
        mask = np.zeros_like(power)
        during = power[_DURING] + _TINY
        mask[_DURING] = np.minimum(burst / during, np.sqrt(_HEADROOM * usual / during))
        spectra *= mask
        return samples_of(spectra, self._window)

    def _spectra(self, beat: float) -> Spectra:
        centres = round(beat * self.rate) + self._hop * _CLICK_WINDOWS
        return spectra_of(windows_at(self._sound, centres, len(self._window)), self._window)


def _burst(power: Floats) -> Floats:
    """The power during a click that is there neither before nor after it."""
    steady = np.maximum(power[_BEFORE].mean(axis=0), power[_AFTER].mean(axis=0))
    return np.maximum(power[_DURING] - _STEADY_MARGIN * steady, 0)


def _widened(power: Floats) -> Floats:
    """The most near each cell of (clicks, windows, bins), as a noisy click is never twice the same."""
    padded = np.pad(power, ((0, 0), (1, 1), (2, 2)))
    in_time = np.max([padded[:, i : i + power.shape[1]] for i in range(3)], axis=0)
    return np.max([in_time[..., i : i + power.shape[2]] for i in range(5)], axis=0)


def find_metronome(sound: Sound, track: Track, transients: Floats, onsets: Floats) -> Metronome | None:
    """The clicks among `transients` that keep time as only a machine does; None if there are none.

    Sequenced notes are as exact, so some of the clicks must lie apart from the notes' `onsets`.
    """
    period = _exact_period(transients)
    if period is None:
        return None
    counts, clicks = _on_the_beat(transients, period)
    around = np.r_[-np.inf, onsets, np.inf]
    after = np.searchsorted(around, clicks)
    lone = np.minimum(around[after] - clicks, clicks - around[after - 1]) > _LONE_SECONDS
    if len(clicks) < _FEWEST_CLICKS or lone.sum() < max(_LONE_SHARE * len(clicks), 2):
        return None
    # The clicks that notes hid lie on the same grid, which may drift a little.
    line = np.polynomial.Polynomial.fit(counts, clicks, 1).convert()
    grid = np.arange(-line.coef[0] // period, (sound.frames / sound.rate - line.coef[0]) / period + 1)
    beats = line(grid) + np.interp(grid, counts, clicks - line(counts))
    inside = (beats > -_ON_BEAT_SECONDS) & (beats < sound.frames / sound.rate)
    metronome = Metronome(sound, beats[inside])
    probes = beats[np.searchsorted(grid, np.linspace(0, counts[-1], _PROBES).round())]
    on, off = (
        np.median([np.abs(metronome.click(time)).max() for time in probes + shift]) ** 2 / 2
        for shift in (0, _OFF_BEAT * period)
    )
    return metronome if on > _LEAST_CONTRAST * off and not _is_faint(on, track) else None


def _exact_period(times: Floats) -> float | None:
    """The period at whose multiples the intervals between `times` peak too sharply for a player."""
    bins = round(_LONGEST_LAG_SECONDS / _BIN_SECONDS)
    histogram = np.zeros(bins + _HUMAN_BINS)
    for apart in range(1, len(times)):
        lags = np.rint((times[apart:] - times[:-apart]) / _BIN_SECONDS).astype(int)
        if lags.min() >= len(histogram):
            break
        histogram += np.bincount(lags[lags < len(histogram)], minlength=len(histogram))
    exact, near = (np.convolve(histogram, np.ones(width), "same") for width in (_EXACT_BINS, _HUMAN_BINS))
    chance = (near - exact) * _EXACT_BINS / (_HUMAN_BINS - _EXACT_BINS)

    periods = np.geomspace(*_PERIOD_SECONDS, 6000)
    teeth = np.rint(np.outer(periods, np.arange(1, 9)) / _BIN_SECONDS).astype(int)
    found, expected = (
        np.where(teeth < bins, each.take(teeth, mode="clip"), 0).sum(1) for each in (exact, chance)
    )
    exactness = np.where(found > 2 * expected, (found - expected) / np.sqrt(expected + 2 * _FEWEST_CLICKS), 0)
    best = int(exactness.argmax())
    return float(periods[best]) if exactness[best] > _LEAST_EXACTNESS else None


def _on_the_beat(times: Floats, period: float) -> tuple[Ints, Floats]:
    """The longest chain of `times` that lie whole periods apart: each one's beat number, and its time."""
    length, previous = np.ones(len(times), int), np.full(len(times), -1)
    for i, first in enumerate(np.searchsorted(times, times - 2 * _LONGEST_LAG_SECONDS).tolist()):
        lags = times[i] - times[first:i]
        error = np.abs(lags - period * np.maximum(np.rint(lags / period), 1))
        linked = length[first:i] * (error < _ON_BEAT_SECONDS + 2e-4 * lags)
        if linked.any():
            previous[i], length[i] = first + linked.argmax(), linked.max() + 1
    chain = [int(length.argmax())]
    while previous[chain[-1]] >= 0:
        chain.append(previous[chain[-1]])
    clicks = times[chain[::-1]]
    return np.r_[0, np.rint(np.diff(clicks) / period).cumsum()].astype(int), clicks
