"""Cut the time map into grains: pieces of the source that play at their own speed.

Stretching happens only between grains, where a little sound is repeated or skipped. Those jumps are
short where the sound changes quickly and long where it is steady. Times are seconds.
"""

import math
import random
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tempoexpress.config.rendering import RenderingConfig
from tempoexpress.model.arrays import Floats
from tempoexpress.model.sound import Track
from tempoexpress.rendering.timemap import Span, source_bounds

LONGEST_PERIOD_SECONDS = 0.016  # assumed where no pitch was heard
_SHORTEST_SECONDS = 0.004
_USUAL_SHORTEST_SECONDS = 0.008
_LONGEST_SECONDS = 1.0
_MOST_REACH_SECONDS = 0.005
_MOST_ATTACK_SHIFT_SECONDS = 0.006
_ATTACK_FADE_SECONDS = 0.012


class Grain(NamedTuple):
    """Output time `t`, from `start` on, plays the transposed source at about `t + shift`."""

    start: float
    shift: float
    transposition: float
    reach: float  # how far `shift` may change, either way, for the waveforms to meet
    period: float  # 0 where there is no pitch
    fade: float  # the longest crossfade into it
    earliest: float  # it should read nothing outside these times of the transposed source
    latest: float
    stretched: bool


def cut_grains(
    spans: list[Span], track: Track, source_seconds: float, config: RenderingConfig
) -> Iterator[Grain]:
    """A grain too short to be faded in and out gives its time to the one before."""
    waiting = None
    for grain in _all_grains(spans, track, source_seconds, config):
        if waiting is not None:
            if grain.start - waiting.start >= _SHORTEST_SECONDS:
                yield waiting
            elif not waiting.start:
                grain = waiting
        waiting = grain
    if waiting is not None and (spans[-1].stop - waiting.start >= _SHORTEST_SECONDS or not waiting.start):
        yield waiting


def _all_grains(
    spans: list[Span], track: Track, source_seconds: float, config: RenderingConfig
) -> Iterator[Grain]:
    periods, jumps = _periods_and_jumps(track, config)
    chance = random.Random(0)  # sound that repeats at even intervals is heard as a buzz
    for span, (earliest, latest) in zip(spans, source_bounds(spans, source_seconds), strict=True):
        ratio, start = span.transposition, span.start
        slope = span.natural_seconds / span.seconds
        while start < span.stop:
            position = span.source_start / ratio + slope * (start - span.start)
            frame = min(max(round(position * ratio / track.hop_seconds), 0), len(jumps) - 1)
            period, jump = periods.item(frame) / ratio, jumps.item(frame)
            if span.unstretched:
                stop = _stop(span, start, _LONGEST_SECONDS)
                shift, bounds = span.source_start / ratio - span.start, (-math.inf, math.inf)
                reach = min(0.55 * period or _MOST_ATTACK_SHIFT_SECONDS / 3, _MOST_ATTACK_SHIFT_SECONDS)
            else:
                bounds = (earliest / ratio, latest / ratio)
                seconds, reach = _size(jump, slope, period, bounds[1] - bounds[0])
                stop = _stop(span, start, min(seconds * chance.uniform(0.7, 1.3), _LONGEST_SECONDS))
                shift = position - start + (slope - 1) * (stop - start) / 2
                shift += max(1 - slope, 0) * jump * chance.uniform(-1, 1)
            fade = _ATTACK_FADE_SECONDS if span.attack and start == span.start else config.crossfade_seconds
            yield Grain(start, shift, ratio, reach, period, fade, *bounds, not span.unstretched)
            start = stop


def _stop(span: Span, start: float, seconds: float) -> float:
    """The last grain of a span takes what little would be left over."""
    return start + seconds if span.stop - start > 1.5 * seconds else span.stop


def _size(jump: float, slope: float, period: float, room: float) -> tuple[float, float]:
    """The length and reach of a grain that is followed by `jump`, and has `room` of source to draw on."""
    seconds = max(min(jump / abs(slope - 1), room / 3), 1.5 * period, _USUAL_SHORTEST_SECONDS)
    if period:
        return seconds, max(0.55 * period, min(jump / 4, _MOST_REACH_SECONDS))
    return seconds, min(0.55 * LONGEST_PERIOD_SECONDS, room / 6)


def _periods_and_jumps(track: Track, config: RenderingConfig) -> tuple[Floats, Floats]:
    """For each frame, the period (0 where there is none) and the jump that would go unnoticed."""
    times = np.arange(len(track.pitch)) * track.hop_seconds

    def change(values: Floats) -> Floats:
        padded = np.pad(values, (2, 1), "edge")
        return np.nan_to_num(np.abs(padded[3:] - padded[:-3]) / 3, nan=1.0)

    def calm_seconds(noticed: Floats) -> Floats:
        """How far one can go, on the worse side of each frame, before `noticed` adds up to 1."""
        total = np.cumsum(np.minimum(noticed, 4) + 1e-3)
        return np.minimum(
            np.interp(total + 1, total, times) - times, times - np.interp(total - 1, total, times)
        )

    periods, level = np.nan_to_num(2 ** ((69 - track.pitch) / 12) / 440), change(track.level_db)
    pitched = calm_seconds(np.maximum(change(track.pitch) / config.jump_semitones, level / config.jump_db))
    pitched = pitched.clip(config.shortest_jump_seconds, config.longest_jump_seconds)
    noisy = calm_seconds(level / config.noise_jump_db).clip(
        2 * config.shortest_jump_seconds, config.noise_jump_seconds
    )
    return periods, np.where(periods > 0, np.maximum(pitched, periods), noisy)
