"""The native engine: join grains where their waveforms match. Positions are in frames.

The match is found in the sound itself, to a fraction of a sample, so a wrong pitch in the track
costs little and splices do not detune. Noise has no waveform to match, and would ring if it were
repeated, so every other grain of it plays backwards.
"""

import math
from collections.abc import Iterator
from functools import lru_cache
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from tempoexpress.config.rendering import RenderingConfig
from tempoexpress.model.arrays import Samples
from tempoexpress.model.sound import Sound, Track
from tempoexpress.rendering.crossfade import crossfade
from tempoexpress.rendering.grains import LONGEST_PERIOD_SECONDS, Grain, cut_grains
from tempoexpress.rendering.reel import BLOCK_FRAMES
from tempoexpress.rendering.tape import Tape
from tempoexpress.rendering.timemap import Span

_SILENT_POWER = 1e-18
_NOISE_LIKENESS = 0.4  # below it there is no waveform to match, and seeking one would colour the noise
_STRAYING_COST = 0.01  # of likeness, at the end of a grain's reach
_FADE_STEP = 4


class _Join(NamedTuple):
    """From `edge` on, output frame `i` is the tape's `i + shift`. The fade takes `half` on each side."""

    edge: int
    half: int
    tape: Tape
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
    plain = Tape(sound, track.mix)
    join, last_shift = None, math.nan
    for grain, following in pairwise(chain(cut_grains(spans, track, sound.frames / rate, config), [None])):
        assert grain is not None
        edge, end = round(grain.start * rate), round(following.start * rate) if following else total
        tape = join.tape if join else plain
        if grain.transposition != tape.transposition:
            tape = plain if grain.transposition == 1 else Tape(sound, track.mix, grain.transposition)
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
