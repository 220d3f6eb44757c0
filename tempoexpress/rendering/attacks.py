"""Attacks, releases and clicks keep their own speed: the stretching moves into the steady sound between."""

from bisect import bisect_left, bisect_right
from typing import NamedTuple

import numpy as np

from tempoexpress.config.rendering import RenderingConfig
from tempoexpress.model.arrays import Floats
from tempoexpress.model.sound import Track
from tempoexpress.rendering.spans import Span

_TREND_SECONDS = 0.02
_TRANSIENT_SECONDS = (0.008, 0.02)  # before and after its start
_BRIDGE_SECONDS = 0.03  # a shorter calm is not worth stretching
_SHORTEST_HOLD_SECONDS, _LONGEST_HOLD_SECONDS = 1e-4, 0.2
_SAME_ATTACK_SECONDS = 0.01


class _Unrest(NamedTuple):
    """The parts of the source, in order, that change too quickly for a jump in them to go unnoticed."""

    starts: list[float]
    stops: list[float]

    def after(self, time: float, within: float) -> float:
        """How long past `time` the unrest lasts that begins `within` so long of it."""
        index = bisect_right(self.starts, time + within) - 1
        return self.stops[index] - time if index >= 0 else 0.0

    def before(self, time: float, within: float) -> float:
        index = bisect_left(self.stops, time - within)
        return time - self.starts[index] if index < len(self.starts) else 0.0


def hold_attacks(spans: list[Span], transients: Floats, track: Track, config: RenderingConfig) -> list[Span]:
    times, unrest = transients.tolist(), _find_unrest(transients, track, config)
    # A transient far from any onset may be a note that was not heard, so it keeps its place in the rhythm.
    spans = _cut_at(spans, times, config.lead_seconds + config.attack_seconds)
    held = []
    for span, following in zip(spans, [*spans[1:], None], strict=True):
        attack = config.attack_seconds if span.attack else 0.0
        lead = config.lead_seconds if following and following.attack and following.follows(span) else 0.0
        held += _hold_ends(span, attack, lead, unrest, config.held_share)
    return _cut_at(held, times, _TRANSIENT_SECONDS[0] / 2)


def _find_unrest(transients: Floats, track: Track, config: RenderingConfig) -> _Unrest:
    lag = max(round(_TREND_SECONDS / track.hop_seconds), 1)
    level = np.pad(track.level_db, lag, "edge")
    slope = np.abs(level[2 * lag :] - level[: -2 * lag]) / (2 * lag * track.hop_seconds)
    quick = np.flatnonzero(slope > config.quick_db_a_second) * track.hop_seconds
    starts = np.sort(np.r_[quick - track.hop_seconds / 2, transients - _TRANSIENT_SECONDS[0]])
    stops = np.sort(np.r_[quick + track.hop_seconds / 2, transients + _TRANSIENT_SECONDS[1]])
    calm = starts[1:] - stops[:-1] > _BRIDGE_SECONDS
    return _Unrest([*starts[:1], *starts[1:][calm].tolist()], [*stops[:-1][calm].tolist(), *stops[-1:]])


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


def _hold_ends(span: Span, head: float, tail: float, unrest: _Unrest, most_share: float) -> list[Span]:
    if span.unstretched:
        return [span]
    room = most_share * min(span.seconds, span.natural_seconds)
    if head + tail > room:
        head, tail = room * head / (head + tail), room * tail / (head + tail)
    elif span.seconds > span.natural_seconds:  # skipping does no harm to quick changes, but repeating does
        before = unrest.before(span.source_stop, tail + _BRIDGE_SECONDS)
        after = unrest.after(span.source_start, head + _BRIDGE_SECONDS)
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
