"""The native engine: join grains where their waveforms match. Positions are in frames.

The match is found in the sound itself, to a fraction of a sample, so a wrong pitch in the track
costs little and splices do not detune. Noise has no waveform to match, and would ring if it were
repeated, so every other grain of it plays backwards.

Cut the time map into grains: pieces of the source that play at their own speed.

Stretching happens only between grains, where a little sound is repeated or skipped. Those jumps are
short where the sound changes quickly and long where it is steady. Times are seconds.
"""

import math
import random
from collections.abc import Iterator
from functools import lru_cache
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from tempoexpress.config.rendering import RenderingConfig
from tempoexpress.model.arrays import Floats, Samples
from tempoexpress.model.sound import Sound, Track
from tempoexpress.rendering.buffers import BLOCK_FRAMES, InputBuffer
from tempoexpress.rendering.crossfade import crossfade
from tempoexpress.rendering.spans import Span, source_bounds

_SILENT_POWER = 1e-18
_NOISE_LIKENESS = 0.4  # below it there is no waveform to match, and seeking one would colour the noise
_STRAYING_COST = 0.01  # of likeness, at the end of a grain's reach
_FADE_STEP = 4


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


class _Join(NamedTuple):
    """From `edge` on, output frame `i` is the tape's `i + shift`. The fade takes `half` on each side."""

    edge: int
    half: int
    tape: InputBuffer
    shift: float
    likeness: float = 1.0
    backwards: bool = False


def splice(sound: Sound, track: Track, spans: list[Span], config: RenderingConfig) -> Iterator[Samples]:
    """Play the time map."""
    pieces: list[Samples] = []
    yielded, leaving = 0, np.zeros(0, np.float32)
    for join, following in pairwise(_joins(sound, track, spans, config)):
        start, stop = join.edge - join.half, following.edge - following.half
        samples = join.tape.read(start + join.shift, stop + 2 * following.half - start)
        if join.backwards:
            samples = samples[:, ::-1]
        if join.half:
            crossfade(leaving, samples[:, : 2 * join.half], join.likeness)
        pieces.append(samples[:, : stop - start])
        leaving = samples[:, stop - start :]
        if stop - yielded >= BLOCK_FRAMES:
            yield np.concatenate(pieces, axis=1).T
            pieces, yielded = [], stop
    if pieces:
        yield np.concatenate(pieces, axis=1).T


def _joins(sound: Sound, track: Track, spans: list[Span], config: RenderingConfig) -> Iterator[_Join]:
    """The way into each grain, and last the end of the output."""
    rate, total = sound.rate, round(spans[-1].stop * sound.rate)
    plain = InputBuffer(sound, track.mix)
    join, last_shift = None, math.nan
    for grain, following in pairwise(chain(cut_grains(spans, track, sound.frames / rate, config), [None])):
        assert grain is not None
        edge, end = round(grain.start * rate), round(following.start * rate) if following else total
        tape = join.tape if join else plain
        if grain.transposition != tape.transposition:
            tape = plain if grain.transposition == 1 else InputBuffer(sound, track.mix, grain.transposition)
        if join is None:
            earliest = spans[0].source_start / grain.transposition
            join = _Join(0, 0, tape, round(max(grain.shift, earliest) * rate))
        elif tape is join.tape and abs(grain.shift - last_shift) * rate < 0.01 and not join.backwards:
            join = _Join(edge, 0, tape, join.shift)
        else:
            half = int(min(grain.fade * rate, edge - join.edge, end - edge)) // 2
            join = _match(
                join, _Join(edge, half - half % _FADE_STEP, tape, grain.shift * rate), grain, end, rate
            )
        last_shift = grain.shift
        yield join
    yield _Join(total, 0, plain, 0.0)


def _match(last: _Join, planned: _Join, grain: Grain, end: int, rate: int) -> _Join:
    """Move the `planned` join, within the grain's reach and bounds, to where it best continues the sound."""
    edge, half, tape = planned.edge, planned.half, planned.tape
    reach = max(round(grain.reach * rate), 2)
    least = grain.earliest * rate - (edge - half) + reach
    most = grain.latest * rate - (end + min(end - edge, grain.fade * rate) / 2) - reach
    centre = round(min(max(planned.shift, least), most) if least <= most else (least + 3 * most) / 4)
    if last.backwards:
        return _Join(edge, half, tape, centre, 0.0)
    if tape is last.tape and abs(last.shift - centre) < reach / 2 and grain.stretched:
        return _Join(edge, 0, tape, last.shift)

    width = max(half, round(0.5 * (grain.period or LONGEST_PERIOD_SECONDS) * rate), 4)
    old, old_at = last.tape.mono(edge - width + last.shift, 2 * width)
    new, new_at = tape.mono(edge - width + centre - reach, 2 * (width + reach))
    if not grain.period:  # hiss is what one hears of a room, though its rumble is stronger
        old, new = old[1:] - old[:-1], new[1:] - new[:-1]
    likeness = _likeness(old, new)
    best = int((likeness - _straying(reach)).argmax())
    peak, fraction = likeness.item(best), 0.0
    if peak < _NOISE_LIKENESS:
        backwards = not grain.period and grain.stretched and half > 0
        return _Join(edge, half, tape, centre, 0.0 if backwards else likeness.item(reach), backwards)
    if tape is last.tape and new_at + best == old_at:
        return _Join(edge, 0, tape, last.shift)
    if 0 < best < 2 * reach:
        left, right = likeness.item(best - 1), likeness.item(best + 1)
        if left + right < 2 * peak:
            fraction = min(max((right - left) / (2 * (2 * peak - left - right)), -1), 1)
    return _Join(edge, half, tape, last.shift + new_at + best + fraction - old_at, peak)


def _likeness(old: Samples, new: Samples) -> Samples:
    """The correlation of `old` with each stretch of `new`."""
    running = np.square(new, dtype=np.float64).cumsum()
    power = running[len(old) - 1 :].copy()
    power[1:] -= running[: -len(old)]
    return np.correlate(new, old) / np.sqrt(power * float(old @ old) + _SILENT_POWER**2)


@lru_cache(maxsize=512)
def _straying(reach: int) -> Samples:
    return _STRAYING_COST * np.linspace(-1, 1, 2 * reach + 1, dtype=np.float32) ** 2


LONGEST_PERIOD_SECONDS = 0.016  # assumed where no pitch was heard
_SHORTEST_SECONDS = 0.004
_USUAL_SHORTEST_SECONDS = 0.008
_LONGEST_SECONDS = 1.0
_MOST_REACH_SECONDS = 0.005
_MOST_ATTACK_SHIFT_SECONDS = 0.006
_ATTACK_FADE_SECONDS = 0.012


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
