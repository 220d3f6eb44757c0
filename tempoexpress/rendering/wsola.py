"""Waveform-similarity overlap-add (WSOLA; Verhelst and Roelands 1993), the native engine.

The edit list is cut into grains, pieces of the source that play at their own speed. A little sound is
repeated or skipped between them: less where it changes quickly, more where it is steady. Each grain is
shifted to where its cross-correlation with the last is highest, so a wrong
F0 costs little and splices do not detune. Noise has no waveform to match and would ring if repeated,
so every other grain of it plays backwards. Grains are planned in seconds and spliced in frames.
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
from tempoexpress.rendering.spans import Interval, Span

_SILENT_POWER = 1e-18
_ROUNDING = 1e-5  # keeps a running sum of power above zero
_NOISE_SIMILARITY = 0.4  # below it there is no waveform to match, and seeking one would colour the noise
_GOOD_SIMILARITY = 0.9
_DOUBTFUL_PERIOD_SECONDS = (0.007, 0.02)
_STRAYING_COST = 0.01  # of similarity, at the end of a grain's reach
_COARSE_POINTS_A_PERIOD = 28
_FADE_STEP = 4
_CORRELATION_STEPS = 25
_LONGEST_PERIOD_SECONDS = 0.016  # assumed where no pitch was heard
_SHORTEST_SECONDS = 0.004
_USUAL_SHORTEST_SECONDS = 0.008
_LONGEST_SECONDS = 1.0
_MOST_REACH_SECONDS = 0.005
_MOST_ATTACK_SHIFT_SECONDS = 0.006
_ATTACK_FADE_SECONDS = 0.012
_ATTACK_GUARD_SECONDS = (0.004, 0.012)  # stretched sound keeps this far before and after an attack
_OVERRUN_SECONDS = 0.012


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


class _Splice(NamedTuple):
    """From `edge` on, output frame `i` is the input's `i + shift`. The fade takes `half` on each side."""

    edge: int
    half: int
    buffer: InputBuffer
    shift: int
    similarity: float = 1.0
    backwards: bool = False


def play(sound: Sound, track: Track, spans: list[Span], config: RenderingConfig) -> Iterator[Samples]:
    """The sound of `spans`, in blocks."""
    pieces: list[Samples] = []
    yielded, leaving = 0, np.zeros(0, np.float32)
    for splice, following in pairwise(_splices(sound, track, spans, config)):
        start, stop = splice.edge - splice.half, following.edge - following.half
        samples = splice.buffer.read(start + splice.shift, stop + 2 * following.half - start)
        if splice.backwards:
            samples = samples[:, ::-1]
        if splice.half:
            pieces.append(crossfade(leaving, samples[:, : 2 * splice.half], splice.similarity))
        pieces.append(samples[:, 2 * splice.half : stop - start])
        leaving = samples[:, stop - start :]
        if stop - yielded >= BLOCK_FRAMES:
            yield np.concatenate(pieces, axis=1).T
            pieces, yielded = [], stop
    if pieces:
        yield np.concatenate(pieces, axis=1).T


def _splices(sound: Sound, track: Track, spans: list[Span], config: RenderingConfig) -> Iterator[_Splice]:
    """The way into each grain, and last the end of the output."""
    rate, total = sound.rate, round(spans[-1].stop * sound.rate)
    plain = InputBuffer(sound, track.mix, spans[0].transposition)
    splice, last_shift = None, math.nan
    for grain, following in pairwise(chain(_cut_grains(spans, track, sound.frames / rate, config), [None])):
        assert grain is not None
        edge, end = round(grain.start * rate), round(following.start * rate) if following else total
        buffer = splice.buffer if splice else plain
        if grain.transposition != buffer.transposition:
            usual = grain.transposition == plain.transposition
            buffer = plain if usual else InputBuffer(sound, track.mix, grain.transposition)
        if splice is None:
            splice = _Splice(0, 0, buffer, round(spans[0].source_start / grain.transposition * rate))
        elif buffer is splice.buffer and abs(grain.shift - last_shift) * rate < 0.01 and not splice.backwards:
            splice = _Splice(edge, 0, buffer, splice.shift)
        else:
            half = int(min(grain.fade * rate, edge - splice.edge, end - edge)) // 2
            planned = _Splice(edge, half - half % _FADE_STEP, buffer, round(grain.shift * rate))
            splice = _best_match(splice, planned, grain, end, rate)
        last_shift = grain.shift
        yield splice
    yield _Splice(total, 0, plain, 0)


def _best_match(last: _Splice, planned: _Splice, grain: Grain, end: int, rate: int) -> _Splice:
    """As `_match`, with a second try for a low note that matches poorly: its F0 may be an octave too high."""
    splice = _match(last, planned, grain, end, rate)
    least, most = _DOUBTFUL_PERIOD_SECONDS
    if splice.similarity > _GOOD_SIMILARITY or not (grain.stretched and least < grain.period < most):
        return splice
    lower = _match(
        last, planned, grain._replace(period=2 * grain.period, reach=1.1 * grain.period), end, rate
    )
    return lower if lower.similarity > _GOOD_SIMILARITY else splice


def _match(last: _Splice, planned: _Splice, grain: Grain, end: int, rate: int) -> _Splice:
    """Move the `planned` splice, within the grain's reach and bounds, to where it best continues `last`."""
    edge, half, buffer = planned.edge, planned.half, planned.buffer
    reach = max(round(grain.reach * rate), 2)
    least = grain.earliest * rate - (edge - half) + reach
    most = grain.latest * rate - (end + min(end - edge, grain.fade * rate) / 2) - reach
    centre = round(min(max(planned.shift, least), most) if least <= most else (least + 3 * most) / 4)
    if last.backwards:
        return _Splice(edge, half, buffer, centre, 0.0)
    if buffer is last.buffer and abs(last.shift - centre) < reach / 2 and grain.stretched:
        return _Splice(edge, 0, buffer, last.shift)

    width = max(half, round(0.5 * (grain.period or _LONGEST_PERIOD_SECONDS) * rate), 4)
    first = edge - width + centre - reach
    old, new = last.buffer.mono(edge - width + last.shift, 2 * width), buffer.mono(first, 2 * (width + reach))
    if not grain.period:  # hiss is what one hears of a room, though its rumble is stronger
        old, new = old[1:] - old[:-1], new[1:] - new[:-1]
    lag, similarity = _best_lag(old, new, int(grain.period * rate / _COARSE_POINTS_A_PERIOD))
    if similarity < _NOISE_SIMILARITY:
        backwards = not grain.period and grain.stretched and half > 0
        similarity = 0.0 if backwards else correlation(old, new[reach:-reach])
        return _Splice(edge, half, buffer, centre, similarity, backwards)
    shift = centre - reach + lag
    return _Splice(
        edge, 0 if (buffer, shift) == (last.buffer, last.shift) else half, buffer, shift, similarity
    )


def _best_lag(old: Samples, new: Samples, step: int) -> tuple[int, float]:
    """Where the part of `new` most like `old` begins, and their correlation.

    The place is first sought in sums of `step` samples, which is far quicker for a low note.
    """
    first = 0
    if step > 1:
        coarse = cross_correlation(_sums(old, step), _sums(new, step))
        first = max(step * (int((coarse - _straying(len(coarse))).argmax()) - 1), 0)
        new = new[first : first + len(old) + 2 * step]
    similarity = cross_correlation(old, new)
    lag = int((similarity if step > 1 else similarity - _straying(len(similarity))).argmax())
    return first + lag, similarity.item(lag)


def _sums(samples: Samples, step: int) -> Samples:
    return samples[: len(samples) - len(samples) % step].reshape(-1, step).dot(_ones(step))


@lru_cache(maxsize=512)
def _ones(count: int) -> Samples:
    return np.ones(count, np.float32)


def cross_correlation(old: Samples, new: Samples) -> Samples:
    """The normalised correlation of `old` with each part of `new`."""
    change = np.square(new[len(old) - 1 :], dtype=np.float64)  # of power, from each part to the next
    change[1:] -= np.square(new[: len(change) - 1], dtype=np.float64)
    first = new[: len(old)]
    change[0] = first.dot(first)
    power = change.cumsum()
    power += _ROUNDING * power.max()
    return np.correlate(new, old) / np.sqrt(power * float(old.dot(old)) + _SILENT_POWER**2)


@lru_cache(maxsize=512)
def _straying(lags: int) -> Samples:
    return _STRAYING_COST * np.linspace(-1, 1, lags, dtype=np.float32) ** 2


def _cut_grains(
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
    for span, (earliest, latest) in zip(spans, _source_bounds(spans, source_seconds), strict=True):
        ratio, start = span.transposition, span.start
        slope, stretched = span.natural_seconds / span.seconds, not span.unstretched
        while start < span.stop:
            position = span.source_start / ratio + slope * (start - span.start)
            frame = min(max(round(position * ratio / track.hop_seconds), 0), len(jumps) - 1)
            period, jump = periods.item(frame) / ratio, jumps.item(frame)
            if not stretched:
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
            yield Grain(start, shift, ratio, reach, period, fade, *bounds, stretched)
            start = stop


def _stop(span: Span, start: float, seconds: float) -> float:
    """The last grain of a span takes what little would be left over."""
    return start + seconds if span.stop - start > 1.5 * seconds else span.stop


def _size(jump: float, slope: float, period: float, room: float) -> tuple[float, float]:
    """The length and reach of a grain that is followed by `jump`, and has `room` of source to draw on."""
    seconds = max(min(jump / abs(slope - 1), room / 3), 1.5 * period, _USUAL_SHORTEST_SECONDS)
    if period:
        return seconds, max(0.55 * period, min(jump / 4, _MOST_REACH_SECONDS))
    return seconds, min(0.55 * _LONGEST_PERIOD_SECONDS, room / 6)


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


def _source_bounds(spans: list[Span], source_seconds: float) -> list[Interval]:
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


def correlation(first: Samples, second: Samples) -> float:
    """The correlation of two sounds of one shape, from -1 to 1."""
    power = float(np.vdot(first, first)) * float(np.vdot(second, second))
    return float(np.vdot(first, second)) / (math.sqrt(power) or 1)


def crossfade(leaving: Samples, entering: Samples, similarity: float) -> Samples:
    """`leaving` faded out and `entering` faded in at constant power, along the last axis.

    `similarity` is their correlation: the less they agree, the more both are raised midway.
    """
    rise = _rise(leaving.shape[-1], round(min(max(similarity, 0.0), 1.0) * _CORRELATION_STEPS))
    return entering * rise + leaving * rise[::-1]


@lru_cache(maxsize=1024)
def _rise(frames: int, steps: int) -> Samples:
    rise = np.sin(np.pi / 2 * (np.arange(frames, dtype=np.float32) + 0.5) / frames) ** 2
    return rise / np.sqrt(1 - 2 * (1 - steps / _CORRELATION_STEPS) * rise * (1 - rise))
