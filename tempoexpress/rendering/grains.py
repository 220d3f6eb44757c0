"""Cut the time map into grains: pieces of the source that play at their own speed.

Stretching happens only between grains, where a little sound is repeated or skipped. Those jumps are
short where the sound changes quickly and long where it is steady. Times are seconds.
"""

import math
import random
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tempoexpress.config.rendering import RenderingConfig
from tempoexpress.model.arrays import Floats
from tempoexpress.model.sound import Track
from tempoexpress.rendering.timemap import Span

_SHORTEST_SECONDS = 0.004
_USUAL_SHORTEST_SECONDS = 0.008
_LONGEST_SECONDS = 1.0
_JUMP_SEMITONES = 0.08  # the most that pitch and level should differ across a jump
_JUMP_DB = 1.0
_NOISE_JUMP_DB = 4.0
_SCATTER = 1.0
_MOST_REACH_SECONDS = 0.005
_UNKNOWN_PERIOD_SECONDS = 0.016
_MOST_ATTACK_SHIFT_SECONDS = 0.006
_ATTACK_FADE_SECONDS = 0.012
_ATTACK_GUARD_SECONDS = (0.004, 0.012)  # other grains keep this far before and after an attack
_OVERRUN_SECONDS = 0.012


class Grain(NamedTuple):
    """Output time `t`, from `start` on, plays the transposed source at about `t + shift`."""

    start: float
    shift: float
    transposition: float
    reach: float  # how far `shift` may change, either way, for the waveforms to meet
    period: float
    fade: float  # the longest crossfade into it
    earliest: float  # it should read nothing outside these times of the transposed source
    latest: float
    stretched: bool
    unpitched: bool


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
    chance = random.Random(0)  # even spacing would be heard as a buzz
    for span, (earliest, latest) in zip(spans, _bounds(spans, source_seconds), strict=True):
        ratio, start, unstretched = span.transposition, span.start, span.unstretched
        slope = span.natural_seconds / span.seconds
        earliest, latest = earliest / ratio, latest / ratio
        while start < span.stop:
            position = span.source_start / ratio + slope * (start - span.start)
            frame = min(max(round(position * ratio / track.hop_seconds), 0), len(jumps) - 1)
            period, jump = periods.item(frame) / ratio, jumps.item(frame)
            known_period = period or _UNKNOWN_PERIOD_SECONDS
            if unstretched:
                seconds, shift = _LONGEST_SECONDS, span.source_start / ratio - span.start
                reach = min(0.55 * period or _MOST_ATTACK_SHIFT_SECONDS / 3, _MOST_ATTACK_SHIFT_SECONDS)
            else:
                seconds = min(jump / abs(slope - 1), (latest - earliest) / 3)
                seconds = max(seconds, 1.5 * period, _USUAL_SHORTEST_SECONDS)
                seconds = min(seconds * chance.uniform(0.7, 1.3), _LONGEST_SECONDS)
                reach = max(0.55 * known_period, min(jump / 4, _MOST_REACH_SECONDS))
                reach = reach if period else min(reach, (latest - earliest) / 6)
            stop = start + seconds if span.stop - start > 1.5 * seconds else span.stop
            if not unstretched:
                shift = position - start + (slope - 1) * (stop - start) / 2
                shift += max(1 - slope, 0) * jump * chance.uniform(-_SCATTER, _SCATTER)
            attack = span.attack and start == span.start
            fade = _ATTACK_FADE_SECONDS if attack else config.crossfade_seconds
            bounds = (-math.inf, math.inf) if unstretched else (earliest, latest)
            yield Grain(start, shift, ratio, reach, known_period, fade, *bounds, not unstretched, not period)
            start = stop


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
    pitched = calm_seconds(np.maximum(change(track.pitch) / _JUMP_SEMITONES, level / _JUMP_DB))
    pitched = pitched.clip(config.shortest_jump_seconds, config.longest_jump_seconds)
    noisy = calm_seconds(level / _NOISE_JUMP_DB).clip(
        2 * config.shortest_jump_seconds, config.noise_jump_seconds
    )
    return periods, np.where(periods > 0, np.maximum(pitched, periods), noisy)


def _bounds(spans: list[Span], source_seconds: float) -> list[tuple[float, float]]:
    """The source that each span may draw on without doubling what is held or playing what was cut out."""
    before_attack, after_attack = _ATTACK_GUARD_SECONDS
    joined = [b.follows(a) for a, b in pairwise(spans)]
    earliest = [max(span.source_start - _OVERRUN_SECONDS, min(span.source_start, 0)) for span in spans]
    latest = [min(span.source_stop + _OVERRUN_SECONDS, source_seconds) for span in spans]
    for i, span in enumerate(spans):
        if span.attack:
            earliest[i] = span.source_start + after_attack
        elif i and joined[i - 1]:
            earliest[i] = max(earliest[i - 1], earliest[i] if spans[i - 1].unstretched else -math.inf)
    for i, following in reversed(list(enumerate(spans[1:]))):
        if joined[i] and following.attack:
            latest[i] = following.source_start - before_attack
        elif joined[i]:
            latest[i] = min(latest[i + 1], latest[i] if following.unstretched else math.inf)
    return list(zip(earliest, latest, strict=True))
