"""Lay the output notes, and the sound between them, along the output. Times are seconds.

Onsets are obeyed exactly. Offsets give way where obeying them would squeeze or smear a gap that is
not quiet, since such a gap may hold a note that transcription missed.
"""

from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from tempoexpress.config.rendering import RenderingConfig
from tempoexpress.model.plan import Plan
from tempoexpress.model.sound import Track
from tempoexpress.model.time_map import TimeMap
from tempoexpress.rendering.note_edits import EDGE_SECONDS, Attack, OutputNote, without_swell
from tempoexpress.rendering.spans import Interval, Span, shortened, spread, total_seconds

_SLUR_SECONDS = 0.03  # a shorter gap is only the way from one note to the next
_NOTE_SECONDS = 0.06  # a shorter gap holds no missed note, and too little quiet to make a rest of
_RING_SECONDS = 0.25  # how long a note is heard in the room after its offset
_TAIL_SECONDS = 0.05  # the end of a note that dies away in a new rest
_RIPPLE_DB = 5.0
_MOST_GAP_CHANGE = 2.0  # beyond the change of speed
_MOST_STRAYING_SECONDS = 0.005  # from the tempo curve
_SILENCE = (-1.0, -0.5)  # before the recording


@dataclass
class Layout:
    """The edit list, and the intervals of the output in which the sound must die away."""

    spans: list[Span] = field(default_factory=list)
    rests: list[Interval] = field(default_factory=list)


@dataclass
class _Transition:
    """A note, the source that was played after it, and the next note."""

    note: OutputNote
    gap: list[Interval]
    following: OutputNote
    speed: float

    @property
    def played_seconds(self) -> float:
        """The length of the gap in the source."""
        return total_seconds(self.gap)

    @property
    def planned_seconds(self) -> float:
        """The length of the gap in the plan."""
        return self.following.onset - self.note.offset

    @property
    def keeps_release(self) -> bool:
        """Whether the note is followed by the sound that followed it in the source, or by the like."""
        if self.note.repeated:
            return True
        next_source = self.gap[0][0] if self.gap else self.following.excerpts[0][0]
        goes_on = next_source == self.note.excerpts[-1][1] and bool(self.gap or self.following.source_notes)
        return bool(self.note.source_notes) and goes_on

    @property
    def body(self) -> list[Interval]:
        """The note's excerpts, less an end that is mixed with a neighbour which no longer follows."""
        *others, last = self.note.excerpts
        mixed = self.note.source_notes and not self.keeps_release
        return [*others, shortened(last, EDGE_SECONDS) if mixed else last]

    def play_note(self, body: list[Interval], offset: float) -> list[Span]:
        """Spans that play `body` from the note's onset to `offset`."""
        return spread(body, self.note.onset, offset, self.note.transposition, attack=True)


def lay_out(
    notes: list[OutputNote],
    plan: Plan,
    track: Track,
    source_seconds: float,
    output_seconds: float,
    config: RenderingConfig,
) -> Layout:
    """The spans that play `notes` and the gaps between them, from 0 to `output_seconds`."""
    count = len(plan.source)
    start = OutputNote([(0.0, 0.0)], range(-1, 0), attacks=[Attack(0.0, 0.0, 0.0)])
    end = OutputNote(
        [(source_seconds, source_seconds)],
        range(count, count + 1),
        attacks=[Attack(output_seconds, output_seconds, 0.0)],
    )
    notes = [start, *notes, end]
    opening, *gaps = _gaps(notes, plan, source_seconds)

    layout = Layout(spread(opening or [_SILENCE], 0.0, notes[1].onset))
    speeds = plan.stretch.speed_at([note.excerpts[-1][1] for note in notes[1:-1]]).tolist()
    for (note, following), gap, speed in zip(pairwise(notes[1:]), gaps, speeds, strict=True):
        _add_transition(layout, _Transition(note, gap, following, speed), track, config)
    if plan.curve:
        layout.spans = [part for span in layout.spans for part in _along(plan.curve, span)]
    if plan.semitones:
        ratio = 2 ** (plan.semitones / 12)
        layout.spans = [span._replace(transposition=ratio * span.transposition) for span in layout.spans]
    return layout


def _along(curve: TimeMap, span: Span) -> list[Span]:
    """`span`, cut where the tempo curve bends inside it, unless it is a note or strays little."""
    first, last = np.searchsorted(curve.source_seconds, [span.source_start, span.source_stop], "right")
    if span.attack or first == last:
        return [span]
    start, stop = curve.to_output([span.source_start, span.source_stop])
    bends = curve.source_seconds[first:last]
    times = span.start + span.seconds * (curve.output_seconds[first:last] - start) / (stop - start)
    strays = np.abs(times - [span.time_of(bend) for bend in bends])
    worst = int(strays.argmax())
    if strays[worst] < _MOST_STRAYING_SECONDS:
        return [span]
    before, after = span.cut(float(times[worst]), float(bends[worst]))
    return _along(curve, before) + _along(curve, after)


def _gaps(notes: list[OutputNote], plan: Plan, source_seconds: float) -> list[list[Interval]]:
    """The source to be played after each note: what lay between two kept notes, less the dropped ones.

    Where notes are added between the two, it goes into the widest opening among them.
    """
    gaps: list[list[Interval]] = [[] for _ in notes[1:]]
    for before, after in pairwise(i for i, note in enumerate(notes) if note.source_notes):
        start, stop = notes[before].excerpts[-1][1], notes[after].excerpts[0][0]
        parts = []
        for dropped in range(notes[before].source_notes.stop, notes[after].source_notes.start):
            if plan.source.onset_seconds[dropped] < source_seconds:
                parts.append((start, float(plan.source.onset_seconds[dropped]) - EDGE_SECONDS))
                start = float(plan.source.offset_seconds[dropped]) + _RING_SECONDS
        widest = max(range(before, after), key=lambda i: notes[i + 1].onset - notes[i].offset)
        parts.append((start, stop if widest == after - 1 else stop - EDGE_SECONDS))
        unedited = len(parts) == 1 and after == before + 1
        least = 0.0 if unedited else _SLUR_SECONDS
        gaps[widest] = [(first, last) for first, last in parts if last - first > least]
    return gaps


def _add_transition(layout: Layout, transition: _Transition, track: Track, config: RenderingConfig) -> None:
    """Add a note and what follows it: a new rest, a slur, or the gap that was played."""
    played, planned = transition.played_seconds, transition.planned_seconds
    keeps_release = transition.keeps_release
    sounding = played >= _NOTE_SECONDS and not _is_rest(transition, track, config)
    opened = planned - (played / transition.speed if keeps_release else 0)

    if opened >= config.shortest_rest_seconds and (played < _NOTE_SECONDS or not keeps_release):
        _add_new_rest(layout, transition, config)
    elif played < _SLUR_SECONDS or (not keeps_release and not sounding and planned < _SLUR_SECONDS):
        _add_slur(layout, transition, track)
    elif sounding:
        _add_sounding_gap(layout, transition)
    else:
        _add_played_rest(layout, transition, track, config)


def _add_new_rest(layout: Layout, transition: _Transition, config: RenderingConfig) -> None:
    """The note has no release of its own to end on, so its tail is drawn out and faded."""
    note, stop = transition.note, transition.following.onset
    played, planned = transition.played_seconds, transition.planned_seconds
    if played < _NOTE_SECONDS:
        fade, gap_seconds = planned, min(played, planned / 2)
    else:
        fade = min(_RING_SECONDS, planned / 2)
        gap_seconds = planned - fade
    *others, last = transition.body
    head = shortened(last, _TAIL_SECONDS)
    layout.spans += transition.play_note([*others, head], note.offset)
    layout.spans += spread([(head[1], last[1])], note.offset, stop - gap_seconds, note.transposition)
    layout.spans += spread(transition.gap, stop - gap_seconds, stop)
    layout.rests.append((note.offset, min(note.offset + fade + config.crossfade_seconds, stop)))


def _add_slur(layout: Layout, transition: _Transition, track: Track) -> None:
    """The note lasts until the next begins."""
    body, following = transition.body, transition.following
    if transition.keeps_release:
        body[-1] = (body[-1][0], body[-1][1] + transition.played_seconds)
    elif following.source_notes and following.offset > following.onset:
        after_grace = not transition.note.source_notes  # which has the attack now
        following.excerpts[0] = without_swell(following.excerpts[0], track, keep_sharp=not after_grace)
    layout.spans += transition.play_note(body, following.onset)


def _add_sounding_gap(layout: Layout, transition: _Transition) -> None:
    """The gap may hold a missed note, so its length stays near that of the plain stretch."""
    plain = transition.played_seconds / transition.speed
    offset = _offset(transition, plain / _MOST_GAP_CHANGE, plain * _MOST_GAP_CHANGE)
    layout.spans += transition.play_note(transition.body, offset)
    layout.spans += spread(transition.gap, offset, transition.following.onset)


def _add_played_rest(layout: Layout, transition: _Transition, track: Track, config: RenderingConfig) -> None:
    """The gap is quiet and takes its planned length. The release that opens it is not slowed."""
    played, stop = transition.played_seconds, transition.following.onset
    plain = played / transition.speed
    offset = _offset(transition, min(plain, _SLUR_SECONDS), transition.planned_seconds)
    if stop - offset > _MOST_GAP_CHANGE * max(played, plain) and _is_decay(transition.gap, track):
        layout.rests.append((offset, stop))  # or the note would hang on
    first, *others = spread(transition.gap, offset, stop)
    release = config.release_seconds
    layout.spans += transition.play_note(transition.body, offset)
    if first.seconds > first.natural_seconds > 2 * release > 0:
        layout.spans += [*first.cut(offset + release, first.source_start + release), *others]
    else:
        layout.spans += [first, *others]


def _offset(transition: _Transition, least: float, most: float) -> float:
    """The offset that gives the gap `least` to `most` seconds; the note yields at most half its time."""
    planned, stop = transition.planned_seconds, transition.following.onset
    room = max(planned, (stop - transition.note.onset) / 2)
    return stop - min(max(min(planned, most), least), room)


def _is_rest(transition: _Transition, track: Track, config: RenderingConfig) -> bool:
    """Whether, but for a release, nothing in the gap is near the level of the notes beside it."""
    beside = (transition.note.excerpts[-1], transition.following.excerpts[0])
    note_db = min(track.level_db[track.frames(start, stop)].max() for start, stop in beside if stop > start)
    gap_db = np.concatenate([track.level_db[track.frames(*part)] for part in transition.gap])
    loud_seconds = int(np.sum(gap_db > note_db - config.rest_depth_db)) * track.hop_seconds
    return loud_seconds < 2 / 3 * _NOTE_SECONDS


def _is_decay(gap: list[Interval], track: Track) -> bool:
    """Whether the gap holds only the last note dying away: no breath, and no consonant."""
    level = track.level_db[track.frames(gap[0][0], gap[-1][1] - EDGE_SECONDS)]
    return total_seconds(gap) < _RING_SECONDS and (level - np.minimum.accumulate(level)).max() < _RIPPLE_DB
