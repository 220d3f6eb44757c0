"""Transient detection and transient preservation. Times are seconds.

Detection is one quick pass over the samples, for what a pitch track is too coarse to show. Preservation
changes the edit list so that attacks, releases and clicks keep their own speed, and the steady sound
between them takes the stretching.
"""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tempoexpress.config.rendering import RenderingConfig
from tempoexpress.errors import progress
from tempoexpress.model.arrays import Floats, Samples
from tempoexpress.model.sound import Sound, Track
from tempoexpress.rendering.spans import Span

_CELL_SECONDS = 0.002
_BLOCK_CELLS = 2048
_PAST_CELLS = 18  # with the rise, longer than any period: the pulses of a low note are no clicks
_APART_CELLS = 11
_RISE_CELLS = 3
_SAMPLING_CELLS = 13  # one in so many is kept, to tell how loud the loud parts are
_AUDIBLE_DB = 60.0  # below the loud parts
_HARMLESS_OFFSET = 2e-3  # of the peak
_TREND_SECONDS = 0.02
_TRANSIENT_SECONDS = (0.008, 0.02)  # before and after its start
_BRIDGE_SECONDS = 0.03  # a shorter calm is not worth stretching
_SHORTEST_HOLD_SECONDS, _LONGEST_HOLD_SECONDS = 1e-4, 0.2
_SAME_ATTACK_SECONDS = 0.01


@dataclass(frozen=True, eq=False)
class Scan:
    """What one pass over the samples finds.

    `transients` are the starts of key clicks, consonants and attacks, whether or not a note was heard.
    `offset` is each channel's DC offset, and `peak` the size of the largest sample.
    """

    transients: Floats
    offset: Samples
    peak: float


def scan(sound: Sound, mix: Floats, config: RenderingConfig) -> Scan:
    """Read `sound` once. `mix`, shaped (channels,), weighs the channels into one."""
    cell, rise = max(round(_CELL_SECONDS * sound.rate), 1), 10 ** (config.attack_rise_db / 10)
    total, peak = np.zeros(sound.channels), 0.0
    power = np.zeros((2, _PAST_CELLS + _RISE_CELLS), np.float32)
    leaps, usual = [], []
    for start in range(0, sound.frames, _BLOCK_CELLS * cell):
        progress("Finding attacks", start / sound.frames)
        cells = min(_BLOCK_CELLS, -((start - sound.frames) // cell))
        block = sound.read(start - 3, start + cells * cell)
        total += np.ones(cells * cell, np.float32) @ block[3:]
        peak = max(peak, float(block.max()), -float(block.min()))
        new = _band_power(np.dot(block, mix.astype(np.float32)), cell)
        power = np.hstack([power[:, -(_PAST_CELLS + _RISE_CELLS) :], new])
        band, where = np.nonzero(new > _recent_most(power) * rise)
        leaps.append((band, where + start // cell, new[band, where]))
        usual.append(new[:, ::_SAMPLING_CELLS].copy())
    progress("Finding attacks", 1)

    band, where, height = map(np.concatenate, zip(*leaps, strict=True))
    audible = np.percentile(np.hstack(usual), 95, axis=1) * 10 ** (-_AUDIBLE_DB / 10)
    risen = np.sort(where[height > audible[band] * rise])
    offset = total / sound.frames
    return Scan(
        risen[np.diff(risen, prepend=-_APART_CELLS) >= _APART_CELLS] * cell / sound.rate,
        (offset * (np.abs(offset).max() > _HARMLESS_OFFSET * peak)).astype(np.float32),
        peak,
    )


def _band_power(mono: Samples, cell: int) -> Floats:
    """The power in each cell of the first and third differences, shaped (2, cells).

    Each differencing favours the high frequencies more, where a click stands out from a note.
    """
    slope = np.diff(mono)
    bands = (band.reshape(-1, cell) for band in (slope[2:], np.diff(slope, 2)))
    return np.array([np.einsum("ij,ij->i", band, band) for band in bands])


def _recent_most(power: Floats) -> Floats:
    """For each cell that has a whole past in `power`, the most in it before the last few cells."""
    cells = power.shape[1] - _PAST_CELLS - _RISE_CELLS
    return np.max([power[:, lag : lag + cells] for lag in range(_PAST_CELLS)], axis=0)


class _QuickChanges(NamedTuple):
    """The parts of the source, in order, that change too quickly for a jump in them to go unnoticed."""

    starts: list[float]
    stops: list[float]

    def after(self, time: float, within: float) -> float:
        """How long past `time` the change lasts that begins `within` so long of it."""
        index = bisect_right(self.starts, time + within) - 1
        return self.stops[index] - time if index >= 0 else 0.0

    def before(self, time: float, within: float) -> float:
        """How long before `time` the change began that ends `within` so long of it."""
        index = bisect_left(self.stops, time - within)
        return time - self.starts[index] if index < len(self.starts) else 0.0


def preserve_transients(
    spans: list[Span], transients: Floats, track: Track, config: RenderingConfig
) -> list[Span]:
    """`spans`, cut so that the sound around each attack and each of `transients` is not stretched."""
    times, changes = transients.tolist(), _quick_changes(transients, track, config)
    # A transient far from any onset may be a note that was not heard, so it keeps its place in the rhythm.
    spans = _cut_at(spans, times, config.lead_seconds + config.attack_seconds)
    held = []
    for span, following in zip(spans, [*spans[1:], None], strict=True):
        attack = config.attack_seconds if span.attack else 0.0
        lead = config.lead_seconds if following and following.attack and following.follows(span) else 0.0
        held += _hold_ends(span, attack, lead, changes, config.held_share)
    return _cut_at(held, times, _TRANSIENT_SECONDS[0] / 2)


def _quick_changes(transients: Floats, track: Track, config: RenderingConfig) -> _QuickChanges:
    lag = max(round(_TREND_SECONDS / track.hop_seconds), 1)
    level = np.pad(track.level_db, lag, "edge")
    slope = np.abs(level[2 * lag :] - level[: -2 * lag]) / (2 * lag * track.hop_seconds)
    quick = np.flatnonzero(slope > config.quick_db_a_second) * track.hop_seconds
    starts = np.sort(np.r_[quick - track.hop_seconds / 2, transients - _TRANSIENT_SECONDS[0]])
    stops = np.sort(np.r_[quick + track.hop_seconds / 2, transients + _TRANSIENT_SECONDS[1]])
    calm = starts[1:] - stops[:-1] > _BRIDGE_SECONDS
    return _QuickChanges([*starts[:1], *starts[1:][calm].tolist()], [*stops[:-1][calm].tolist(), *stops[-1:]])


def _cut_at(spans: list[Span], attacks: list[float], margin: float) -> list[Span]:
    """Begin a span at each attack that lies at least `margin` inside one."""
    parts = []
    for span in spans:
        first, last = bisect_left(attacks, span.source_start), bisect_left(attacks, span.source_stop - margin)
        for attack in attacks[first:last]:
            if attack - span.source_start > (max(margin, _SAME_ATTACK_SECONDS) if span.attack else margin):
                before, span = span.cut(span.time_of(attack), attack)
                parts.append(before)
                span = span._replace(attack=True)
        parts.append(span)
    return parts


def _hold_ends(span: Span, head: float, tail: float, changes: _QuickChanges, most_share: float) -> list[Span]:
    """Leave `head` and `tail` seconds of `span` unstretched; together at most `most_share` of it."""
    if span.unstretched:
        return [span]
    room = most_share * min(span.seconds, span.natural_seconds)
    if head + tail > room:
        head, tail = room * head / (head + tail), room * tail / (head + tail)
    elif span.seconds > span.natural_seconds:  # skipping does no harm to quick changes, but repeating does
        before = changes.before(span.source_stop, tail + _BRIDGE_SECONDS)
        after = changes.after(span.source_start, head + _BRIDGE_SECONDS)
        more_head = max(min(after, _LONGEST_HOLD_SECONDS) - head, 0)
        more_tail = max(min(before, _LONGEST_HOLD_SECONDS) - tail, 0)
        share = min((room - head - tail) / (more_head + more_tail or 1), 1)
        head, tail = head + share * more_head, tail + share * more_tail
    parts = []
    if head > _SHORTEST_HOLD_SECONDS:
        attack, span = span.cut(span.start + head, span.source_start + head * span.transposition)
        parts.append(attack)
    if tail > _SHORTEST_HOLD_SECONDS:
        return [*parts, *span.cut(span.stop - tail, span.source_stop - tail * span.transposition)]
    return [*parts, span]
