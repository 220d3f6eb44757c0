"""A MIDI take played through its plans, with everything else that its file holds.

The melody's notes become the plan's. Its controllers, bends and lyrics, and the notes under it in the same
voice, move with those notes. All other events follow the plain stretch, which is written as the tempo map,
so they keep their places in the bars. Times are seconds until the last step makes them ticks.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from tempoexpress.io.midi.channels import DATA_ENTRY, DATA_ENTRY_FINE
from tempoexpress.io.midi.events import (
    CHANNEL_PRESSURE,
    CONTROL,
    KEY_PRESSURE,
    META,
    NOTE_OFF,
    NOTE_ON,
    SYSEX,
    WHEEL,
    Meta,
    MidiFile,
    meta,
    meta_kind,
    wheel,
)
from tempoexpress.io.midi.grid import BeatGrid, found_grid, joined, signature_events, tempo_events
from tempoexpress.io.midi.read import MidiTake
from tempoexpress.io.midi.rhythm import follows_grid
from tempoexpress.io.midi.transpose import key_in_range, transposed
from tempoexpress.io.midi.write import RELEASE_VELOCITY
from tempoexpress.model import Bools, Floats, Ints, Plan, Role, Rows, Take

_LEAST_DIVISION = 480  # a coarser file gets more ticks, to hold the melody's new timing
_SAME_SECONDS = 1e-6
_SLIVER_SECONDS = 0.03  # of a note that the edge of a section cuts
_TEXTS = (Meta.TEXT, Meta.LYRIC, Meta.MARKER, Meta.CUE)
_PARAMETER_CONTROLLERS = (DATA_ENTRY, DATA_ENTRY_FINE, *range(96, 102))
# General MIDI's first values for modulation, volume, pan, expression and the pedals.
_CONTROLLER_DEFAULTS = {1: 0, 7: 100, 10: 64, 11: 127, 64: 0, 65: 0, 66: 0, 67: 0}
_PEDALS = (64, 66)


class _Timed(NamedTuple):
    """A message at its output time within a pass. `order` decides among those on one tick."""

    seconds: float
    order: float
    track: int
    message: bytes


def retime(
    take: MidiTake,
    plans: Sequence[Plan],
    *,
    section: tuple[float, float] | None = None,
    found: Take | None = None,
) -> MidiFile:
    """The file, or its `section` (start and end in seconds), played once through each plan.

    The times of the plans and of `found` count from the section's start; all plans have one transposition.
    The beats and metre of `found`, the analysed take, replace a grid that the file's notes ignore.
    """
    song, (start, end) = take.song, section or (0.0, take.seconds)
    cut = section is not None or len(plans) > 1
    division = round(song.ticks_per_quarter * math.ceil(_LEAST_DIVISION / song.ticks_per_quarter))
    if found is not None and found.steady and _ignores_grid(take):
        grid, keeps_bars = found_grid(_in_stated_metre(found, take), plans, end - start), False
    else:
        grid = joined([song.grid.along(plan.stretch, start, end) for plan in plans])
        keeps_bars = not cut
    rewritten = (Meta.TEMPO,) if keeps_bars else (Meta.TEMPO, Meta.SIGNATURE)

    placed: list[list[tuple[int, int, float, bytes]]] = [[] for _ in song.file.tracks]
    conductor = tempo_events(grid, division) + (
        [] if keeps_bars else signature_events(grid.signatures, division)
    )
    placed[0] += [(tick, -1, 0, message) for tick, message in conductor]
    elapsed = 0.0
    for count, plan in enumerate(plans):
        played = _Pass(take, plan, start, end, cut=cut, first=not count)
        events = [event for event in played.events() if meta_kind(event.message) not in rewritten]
        ticks = _ticks(grid, elapsed + np.array([event.seconds for event in events]), division)
        for tick, (_, order, track, message) in zip(ticks, events, strict=True):
            placed[track].append((tick, count, order, message))
        elapsed += played.output_seconds
    tracks = [[(event[0], event[3]) for event in sorted(track, key=itemgetter(0, 1, 2))] for track in placed]
    return transposed(MidiFile(song.file.format, division, tracks), song.roles, plans[0].semitones)


def _ticks(grid: BeatGrid, seconds: Floats, division: int) -> list[int]:
    return np.rint(grid.quarters_at(seconds) * division).clip(0).astype(int).tolist()


def _ignores_grid(take: MidiTake) -> bool:
    """Whether the file was recorded without a click: one tempo and metre, which no notes follow."""
    song = take.song
    if len(song.grid.quarters) > 2 or len(song.grid.signatures) > 1:
        return False
    lines = (song.notes["onset"][take.rows], np.delete(song.notes["onset"], take.voice.rows))
    quarter, beat = song.ticks_per_quarter, take.metre.beat_quarters
    return not any(
        follows_grid(np.unique(ticks) / quarter, beat, 1 / quarter) for ticks in lines if len(ticks)
    )


def _in_stated_metre(found: Take, take: MidiTake) -> Take:
    """Every sequencer writes 4/4 unless told otherwise, but another metre is the player's choice."""
    stated = replace(take.metre, start_beats=found.score.metres[0].start_beats)
    if (stated.numerator, stated.denominator) == (4, 4):
        return found
    return replace(found, score=replace(found.score, metres=(stated,), beat_quarters=stated.beat_quarters))


class _Pass:
    """One playing of the source from `start` to `end` seconds. With `cut`, nothing may sound past them."""

    def __init__(
        self, take: MidiTake, plan: Plan, start: float, end: float, *, cut: bool, first: bool
    ) -> None:
        self.take, self.song, self.plan, self.cut, self.first = take, take.song, plan, cut, first
        self.start, self.end = start, end
        self.output_seconds = float(plan.stretch.to_output(end - start))
        # Which of the take's notes each of the plan's source notes is.
        middles = start + (plan.source.onset_seconds + plan.source.offset_seconds) / 2
        self.taken = (np.searchsorted(take.notes.onset_seconds, middles) - 1).clip(0)
        self.before, self.after = self._anchors()

    def events(self) -> Iterator[_Timed]:
        """All that the pass plays, in no order."""
        yield from self._melody()
        yield from self._other_notes()
        yield from self._other_events()

    def _anchors(self) -> tuple[Floats, Floats]:
        """The melody's onsets and offsets in the source, and its new ones before the stretch."""
        plan, notes = self.plan, self.take.notes
        moved, own = np.flatnonzero(plan.role == Role.MOVED), np.flatnonzero(plan.role != Role.ADDED)
        last_attacks = own[np.searchsorted(plan.origin[own], plan.origin[moved], side="right") - 1]
        firsts, lasts = self.taken[plan.origin[moved]], self.taken[plan.origin[moved] + plan.merged[moved]]
        before = np.c_[notes.onset_seconds[firsts], notes.offset_seconds[lasts]].ravel()
        after = np.c_[plan.result.onset_seconds[moved], plan.result.offset_seconds[last_attacks]].ravel()
        after = self.start + plan.stretch.to_source(after)
        before = np.r_[self.start, before.clip(self.start, self.end), self.end]
        return before, np.maximum.accumulate(np.r_[self.start, after, self.end])

    def _output(self, seconds: Floats, with_melody: Bools | bool) -> Floats:
        seconds = np.where(with_melody, np.interp(seconds, self.before, self.after), seconds)
        return self.plan.stretch.to_output(seconds.clip(self.start, self.end) - self.start)

    def _melody(self) -> Iterator[_Timed]:
        plan, result = self.plan, self.plan.result
        taken = self.taken[plan.origin]
        rows = self.song.notes[self.take.rows[taken]]
        # A key that was held into the next note still is, while the two stay joined.
        releases = self.song.seconds_at(rows["offset"])
        overlapped = (releases > self.take.notes.offset_seconds[taken] + _SAME_SECONDS) & (plan.merged == 0)
        joins = result.offset_seconds > np.append(result.onset_seconds[1:], np.inf) - _SAME_SECONDS
        held = overlapped & joins & (plan.role == Role.MOVED) & (np.roll(plan.role, -1) == Role.MOVED)
        offsets = np.where(
            held, np.maximum(self._output(releases, True), result.offset_seconds), result.offset_seconds
        )
        if self.cut:
            offsets = np.minimum(offsets, self.output_seconds)
        velocities = np.rint(np.where(np.isnan(result.velocity), rows["velocity"], result.velocity)).clip(
            1, 127
        )
        columns = (result.onset_seconds, offsets, self._keys(rows), velocities.astype(int), rows)
        for onset, offset, key, velocity, row in zip(*(column.tolist() for column in columns), strict=True):
            *_, channel, track, strike, _ = row
            release = self._release(row)
            yield _Timed(onset, strike, track, bytes([NOTE_ON | channel, key_in_range(key), velocity]))
            yield _Timed(offset, -1, track, bytes([release[0], key_in_range(key), release[2]]))

    def _keys(self, rows: Rows) -> Ints:
        """An added note allows for the bend that its channel has where it comes to stand."""
        plan, result = self.plan, self.plan.result
        pitch = result.pitch - plan.semitones
        spans = self.start + plan.stretch.to_source([result.onset_seconds, result.offset_seconds])
        ticks = (
            self.song.grid.quarters_at(np.interp(spans, self.after, self.before))
            * self.song.ticks_per_quarter
        )
        added = pitch - self.song.detuning.over(rows["channel"], *ticks).sum(axis=0)
        kept = rows["key"] + pitch - plan.source.pitch[plan.origin]
        return np.rint(np.where(plan.role == Role.ADDED, added, kept)).astype(int)

    def _release(self, row: tuple[int, ...]) -> bytes:
        _, _, key, _, channel, track, _, release = row
        if release < 0:
            return bytes([NOTE_OFF | channel, key, RELEASE_VELOCITY])
        return self.song.file.tracks[track][release][1]

    def _other_notes(self) -> Iterator[_Timed]:
        song, notes = self.song, self.song.notes
        indices = np.delete(np.arange(len(notes)), self.take.rows)
        onset, offset = (song.seconds_at(notes[name][indices]) for name in ("onset", "offset"))
        sounds = np.ones(len(indices), bool)
        if self.cut:
            rings = (offset > self.start + _SLIVER_SECONDS) & ~np.isin(
                notes["channel"][indices], list(song.roles.drums)
            )
            sounds = ((onset > self.start - _SLIVER_SECONDS) | rings) & (onset < self.end - _SLIVER_SECONDS)
        spans = self._output(np.c_[onset, offset], np.isin(indices, self.take.voice.rows)[:, None])
        for (begins, ends), row in zip(spans[sounds].tolist(), notes[indices[sounds]].tolist(), strict=True):
            *_, track, strike, release = row
            yield _Timed(begins, strike, track, song.file.tracks[track][strike][1])
            if release >= 0 or self.cut:
                order = max(release, strike + 0.5) if ends == begins else release
                yield _Timed(ends, order, track, self._release(row))

    def _other_events(self) -> Iterator[_Timed]:
        song = self.song
        channels = set(song.notes["channel"][self.take.voice.rows].tolist())
        channels |= {song.roles.managers[channel] for channel in channels & song.roles.managers.keys()}
        onsets = set(song.notes["onset"][self.take.rows].tolist())
        paired = {pair for name in ("strike", "release") for pair in song.notes[["track", name]].tolist()}

        def with_melody(tick: int, message: bytes) -> bool:
            if message[0] < SYSEX:
                return message[0] & 0x0F in channels and tick > 0
            kind = meta_kind(message)
            return kind == Meta.LYRIC or (kind == Meta.TEXT and self.take.voice.has_lyrics and tick in onsets)

        for number, track in enumerate(song.file.tracks):
            indices = [index for index in range(len(track)) if (number, index) not in paired]
            seconds = song.seconds_at(np.array([track[index][0] for index in indices], int))
            output = self._output(seconds, np.array([with_melody(*track[index]) for index in indices], bool))
            events = [
                _Timed(at, index, number, track[index][1])
                for at, index in zip(output.tolist(), indices, strict=True)
            ]
            if self.cut:
                begins, ends = np.searchsorted(seconds, np.array([self.start, self.end]) - _SAME_SECONDS)
                events = self._section(events[:begins], events[begins:ends], number)
            yield from events

    def _section(self, earlier: list[_Timed], within: list[_Timed], track: int) -> list[_Timed]:
        """Chase the controllers as a sequencer does, so that each pass starts as the source does there."""
        state = {_setting(event): event for event in earlier if _lasts(event.message)}
        changed = {_setting(event): event.message for event in within if event.message[0] < SYSEX}
        resets = [] if self.first else [_default(m) for setting, m in changed.items() if setting not in state]
        last = {setting: event.message for setting, event in state.items()} | changed
        lifts = [m[:2] + b"\0" for m in last.values() if m[0] & 0xF0 == CONTROL and m[1] in _PEDALS and m[2]]
        events = [_Timed(0, -math.inf, track, message) for message in resets if message]
        events += [event._replace(seconds=0, order=-2 - 1 / (1 + event.order)) for event in state.values()]
        events += [
            *within,
            *(_Timed(self.output_seconds, math.inf, track, m) for m in [*lifts, meta(Meta.END_OF_TRACK)]),
        ]
        return [event for event in events if self.first or not _once(event.message)]


def _lasts(message: bytes) -> bool:
    """Whether a message still matters after its moment."""
    return message[0] & 0xF0 not in (NOTE_ON, NOTE_OFF, KEY_PRESSURE) and meta_kind(message) not in _TEXTS


def _once(message: bytes) -> bool:
    """Whether a message sets up the file or the synthesiser, which later passes must not do again."""
    return message[0] >= SYSEX and meta_kind(message) not in (*_TEXTS, Meta.KEY, Meta.END_OF_TRACK)


def _setting(event: _Timed) -> object:
    """Equal for events of which the later overrides the earlier."""
    message = event.message
    if message[0] == META or (message[0] & 0xF0 == CONTROL and message[1] not in _PARAMETER_CONTROLLERS):
        return message[:2]
    return event.order if message[0] & 0xF0 in (CONTROL, SYSEX) else message[:1]


def _default(message: bytes) -> bytes | None:
    """The message that undoes a controller's change, where General MIDI gives its first value."""
    kind = message[0] & 0xF0
    if kind == CONTROL and message[1] in _CONTROLLER_DEFAULTS:
        return bytes([*message[:2], _CONTROLLER_DEFAULTS[message[1]]])
    return {WHEEL: wheel(message[0] & 0x0F, 0), CHANNEL_PRESSURE: message[:1] + b"\0"}.get(kind)
