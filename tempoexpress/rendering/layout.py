"""Lay the planned notes, and the sound between them, along the output. Times are seconds.

Onsets are obeyed exactly. Offsets give way where obeying them would squeeze or smear a gap that is
not quiet, since such a gap may hold a note that nobody heard.
"""

from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from tempoexpress.config.rendering import RenderingConfig
from tempoexpress.model.plan import Plan
from tempoexpress.model.sound import Track
from tempoexpress.rendering.excerpts import EDGE_SECONDS, frames_of, shortened, without_swell
from tempoexpress.rendering.material import Tone
from tempoexpress.rendering.spans import Span, Stretch, spread, total_seconds

_SLUR_SECONDS = 0.03  # a shorter gap is only the way from one note to the next
_NOTE_SECONDS = 0.06  # a shorter gap holds no unheard note, and too little quiet to make a rest of
_RING_SECONDS = 0.25  # how long a note is heard in the room after its offset
_TAIL_SECONDS = 0.05  # the end of a note that dies away in a new rest
_RIPPLE_DB = 5.0
_MOST_GAP_CHANGE = 2.0  # beyond the change of speed


@dataclass
class Layout:
    """The time map, and the parts of the output in which the sound must die away."""

    spans: list[Span] = field(default_factory=list)
    rests: list[Stretch] = field(default_factory=list)


def lay_out(tones: list[Tone], plan: Plan, track: Track, seconds: Stretch, config: RenderingConfig) -> Layout:
    """`seconds` holds the lengths of the source and of the output."""
    source_seconds, output_seconds = seconds
    count = len(plan.source)
    start = Tone([(0.0, 0.0)], range(-1, 0), levels=[(0.0, 0.0, 0.0)])
    end = Tone([(source_seconds,) * 2], range(count, count + 1), levels=[(output_seconds,) * 2 + (0.0,)])
    tones = [start, *tones, end]
    gaps = _gaps(tones, plan, source_seconds)

    layout = Layout()
    opening = gaps[0] or [(-1.0, -0.5)]  # silence, where the first note is delayed from sample 0
    layout.spans += spread(opening, 0.0, tones[1].onset)
    for (tone, following), gap in zip(pairwise(tones[1:]), gaps[1:], strict=True):
        _join(layout, tone, gap, following, plan.speed, track, config)
    return layout


def _gaps(tones: list[Tone], plan: Plan, source_seconds: float) -> list[list[Stretch]]:
    """The source to be played after each tone. Added notes leave it the widest opening between them."""
    gaps: list[list[Stretch]] = [[] for _ in tones[1:]]
    for a, b in pairwise(i for i, tone in enumerate(tones) if tone.notes):
        position, stop = tones[a].stretches[-1][1], tones[b].stretches[0][0]
        kept = []
        for gone in range(tones[a].notes.stop, tones[b].notes.start):
            if plan.source.onset_seconds[gone] < source_seconds:
                kept.append((position, float(plan.source.onset_seconds[gone]) - EDGE_SECONDS))
                position = float(plan.source.offset_seconds[gone]) + _RING_SECONDS
        widest = max(range(a, b), key=lambda i: tones[i + 1].onset - tones[i].offset)
        kept.append((position, stop if widest == b - 1 else stop - EDGE_SECONDS))
        least = 0.0 if len(kept) == 1 and b == a + 1 else _SLUR_SECONDS
        gaps[widest] = [(first, last) for first, last in kept if last - first > least]
    return gaps


def _join(
    layout: Layout,
    tone: Tone,
    gap: list[Stretch],
    following: Tone,
    speed: float,
    track: Track,
    config: RenderingConfig,
) -> None:
    """Lay out `tone` and what lies between it and the next."""
    body, offset, stop = list(tone.stretches), tone.offset, following.onset
    played, planned = total_seconds(gap), stop - offset
    next_source = gap[0][0] if gap else following.stretches[0][0]
    keeps_release = bool(tone.notes) and next_source == body[-1][1] and bool(gap or following.notes)
    if tone.notes and not keeps_release:
        body[-1] = shortened(body[-1], EDGE_SECONDS)
    sounding = played >= _NOTE_SECONDS and not _is_rest(gap, tone, following, track, config)
    new_rest = planned - (played / speed if keeps_release else 0) >= config.shortest_rest_seconds

    if new_rest and (played < _NOTE_SECONDS or not keeps_release):
        # The note has no release of its own to end on, so its end is drawn out and faded.
        ring = planned if played < _NOTE_SECONDS else min(_RING_SECONDS, planned / 2)
        end = body[-1][1]
        body[-1] = shortened(body[-1], _TAIL_SECONDS)
        transition = min(played, ring / 2) if played < _NOTE_SECONDS else planned - ring
        between = spread([(body[-1][1], end)], offset, stop - transition, tone.transposition)
        between += spread(gap, stop - transition, stop)
        layout.rests.append((offset, min(offset + ring + config.crossfade_seconds, stop)))
    elif played < _SLUR_SECONDS or (not keeps_release and not sounding and planned < _SLUR_SECONDS):
        if keeps_release:
            body[-1] = (body[-1][0], body[-1][1] + played)
        elif following.notes and following.offset > following.onset:
            following.stretches[0] = without_swell(following.stretches[0], track)
        offset, between = stop, []
    else:
        uniform = played / speed
        least = uniform / _MOST_GAP_CHANGE if sounding else min(uniform, _SLUR_SECONDS)
        most = uniform * _MOST_GAP_CHANGE if sounding else planned
        room = max(planned, (stop - tone.onset) / 2)
        offset = stop - min(max(min(planned, most), least), room)
        between = spread(gap, offset, stop)
        if not sounding and stop - offset > _MOST_GAP_CHANGE * max(played, uniform) and _is_ring(gap, track):
            layout.rests.append((offset, stop))  # or it would hang on
        if not sounding and between[0].seconds > between[0].natural_seconds > 2 * config.release_seconds > 0:
            release = config.release_seconds
            between[:1] = between[0].cut(offset + release, between[0].source_start + release)
    layout.spans += spread(body, tone.onset, offset, tone.transposition, attack=True) + between


def _is_rest(gap: list[Stretch], before: Tone, after: Tone, track: Track, config: RenderingConfig) -> bool:
    """Whether, but for a release, nothing in the gap is near the notes' level."""
    beside = min(
        track.level_db[frames_of(track, *stretch)].max()
        for stretch in (before.stretches[-1], after.stretches[0])
        if stretch[1] > stretch[0]
    )
    levels = np.concatenate([track.level_db[frames_of(track, *stretch)] for stretch in gap])
    return int(np.sum(levels > beside - config.rest_depth_db)) * track.hop_seconds < 2 / 3 * _NOTE_SECONDS


def _is_ring(gap: list[Stretch], track: Track) -> bool:
    """Whether the gap holds only the last note dying away: no breath, and no consonant."""
    level = track.level_db[frames_of(track, gap[0][0], gap[-1][1] - EDGE_SECONDS)]
    return total_seconds(gap) < _RING_SECONDS and (level - np.minimum.accumulate(level)).max() < _RIPPLE_DB
