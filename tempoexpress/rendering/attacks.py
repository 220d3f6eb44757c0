"""Attacks keep their own speed: the stretching is moved into the steady sound between them."""

from bisect import bisect_left

import numpy as np

from tempoexpress.config.rendering import RenderingConfig
from tempoexpress.model.sound import Track
from tempoexpress.rendering.timemap import Span

_RISE_SECONDS = 0.02
_HELD_SHARE = 0.6  # of a short span, at most; the rest must take all of its stretching


def hold_attacks(spans: list[Span], track: Track, config: RenderingConfig) -> list[Span]:
    unheard = _sudden_rises(track, config)
    margin = config.lead_seconds + config.attack_seconds
    spans = [part for span in spans for part in _cut_at(span, unheard, margin)]
    held = []
    for span, following in zip(spans, [*spans[1:], None], strict=True):
        attack = config.attack_seconds if span.attack else 0.0
        lead = config.lead_seconds if following and following.attack and following.follows(span) else 0.0
        held += _hold_ends(span, attack, lead)
    return held


def _sudden_rises(track: Track, config: RenderingConfig) -> list[float]:
    """Attacks by level alone: key noise, consonants and notes that are missing from the plan."""
    lag = max(round(_RISE_SECONDS / track.hop_seconds), 1)
    rising = track.level_db[lag:] - track.level_db[:-lag] > config.attack_rise_db
    starts = np.flatnonzero(rising[1:] & ~rising[:-1]) + 1
    return ((starts + lag) * track.hop_seconds).tolist()


def _cut_at(span: Span, attacks: list[float], margin: float) -> list[Span]:
    parts = []
    for attack in attacks[bisect_left(attacks, span.source_start) : bisect_left(attacks, span.source_stop)]:
        if span.source_start + (margin if span.attack else margin / 2) < attack < span.source_stop - margin:
            before, span = span.cut(span.time_of(attack), attack)
            parts.append(before)
            span = span._replace(attack=True)
    return [*parts, span]


def _hold_ends(span: Span, head: float, tail: float) -> list[Span]:
    if span.unstretched or not head + tail:
        return [span]
    scale = min(1.0, _HELD_SHARE * min(span.seconds, span.natural_seconds) / (head + tail))
    head, tail = scale * head, scale * tail
    parts = []
    if head:
        attack, span = span.cut(span.start + head, span.source_start + head * span.transposition)
        parts.append(attack)
    if tail:
        return [*parts, *span.cut(span.stop - tail, span.source_stop - tail * span.transposition)]
    return [*parts, span]
