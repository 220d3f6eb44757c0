"""A whole MIDI file as voices on a grid, in quarter notes from its start. Drums are no voice.

Tempo, metre and a channel's controllers count on whichever track they stand.
"""

from collections import defaultdict
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from tempoexpress.io.files import read_bytes
from tempoexpress.io.lines import Voice, check_parts, top_line
from tempoexpress.io.midi.channels import Detuning, Roles, channel_roles, pair_notes
from tempoexpress.io.midi.events import Event, Meta, MidiFile, meta_kind, parse
from tempoexpress.io.midi.grid import BeatGrid, read_grid, ticks_per_quarter
from tempoexpress.io.text import decode
from tempoexpress.limits import MAX_MIDI_BYTES
from tempoexpress.model import Floats, Ints, Performance, Rows

LEGATO_QUARTERS = 0.2
TOGETHER = "all parts together"


@dataclass(frozen=True, eq=False, kw_only=True)
class MidiVoice(Voice):
    """`rows` indexes `Song.notes`. `pitch` includes the channel's tuning but not its pitch bend."""

    rows: Ints
    bend_semitones: Floats


@dataclass(frozen=True, eq=False)
class Song:
    """A file with what its events mean. `notes` holds `channels.NOTE` rows, drums included."""

    file: MidiFile
    ticks_per_quarter: float
    grid: BeatGrid
    roles: Roles
    detuning: Detuning
    notes: Rows
    voices: list[MidiVoice]

    def seconds_at(self, ticks: Ints) -> Floats:
        """The times of ticks, in the same shape."""
        return self.grid.seconds_at(ticks / self.ticks_per_quarter)

    def played(self, voice: MidiVoice) -> Performance:
        """A voice's notes in seconds, as they are: they may still overlap."""
        onset, offset = self.grid.seconds_at([voice.onset_quarters, voice.offset_quarters])
        pitch = (voice.pitch + voice.bend_semitones).clip(0, 127)
        return Performance.of(onset, offset, pitch, self.notes["velocity"][voice.rows])


def read_song(source: Path | bytes) -> Song:
    """Read a MIDI file, or the bytes of one."""
    file = parse(source if isinstance(source, bytes) else read_bytes(source, MAX_MIDI_BYTES))
    events = file.merged()
    roles = channel_roles(events)
    song = Song(
        file,
        ticks_per_quarter(file),
        read_grid(file),
        roles,
        Detuning(events, roles),
        pair_notes(file.tracks),
        [],
    )
    return replace(song, voices=_voices(song, events))


def _voices(song: Song, events: list[Event]) -> list[MidiVoice]:
    """One voice for each channel of each track, and one for each MPE zone."""
    managers, lines = song.roles.managers, defaultdict(list)
    zone_tracks: dict[int, int] = {}
    for row, (track, channel) in enumerate(song.notes[["track", "channel"]].tolist()):
        if channel in managers:
            channel = managers[channel]
            track = zone_tracks.setdefault(channel, track)
        if channel not in song.roles.drums:
            lines[track, channel].append(row)
    check_parts(len(lines))
    # Karaoke files keep their syllables as texts or lyrics, often on a track of their own.
    syllables = {tick for tick, m in events if tick and m[2:] and meta_kind(m) in (Meta.TEXT, Meta.LYRIC)}
    voices = [
        _voice(song, _track_name(song.file.tracks[track]), np.array(rows), syllables)
        for (track, _), rows in sorted(lines.items())
    ]
    whole = _taking_turns(voices)
    if whole is None:
        return voices
    return [*(replace(voice, inner=not voice.has_lyrics) for voice in voices), whole]


def _track_name(track: list[Event]) -> str:
    name = next((m[2:] for _, m in track if meta_kind(m) == Meta.TRACK_NAME and m[2:]), b"")
    return decode(name.replace(b"\0", b"")) or ""


def _voice(song: Song, name: str, rows: Ints, syllables: set[int]) -> MidiVoice:
    notes, quarter = song.notes[rows], song.ticks_per_quarter
    onset = notes["onset"].astype(float)
    offset = _sounded(onset, notes["offset"].astype(float), quarter)
    tuning, bend = song.detuning.over(notes["channel"], onset, offset)
    sung = len(syllables.intersection(onset.tolist())) > 0.6 * max(len(syllables), len(rows), 4)
    pitch = notes["key"] + tuning
    return MidiVoice(name, onset / quarter, offset / quarter, pitch, sung, rows=rows, bend_semitones=bend)


def _sounded(onset: Floats, offset: Floats, quarter: float) -> Floats:
    """A note without a length lasts until the next, unless it only graces another at the same tick."""
    lengthless = offset == onset
    if not lengthless.any():
        return offset
    following = np.append(onset, onset[-1] + quarter)[np.searchsorted(onset, onset, side="right")]
    return np.where(lengthless & ~np.isin(onset, onset[~lengthless]), following, offset)


def _taking_turns(voices: list[MidiVoice]) -> MidiVoice | None:
    """All voices as one, if together they are one line, as when a controller gives each note a channel."""
    if len(voices) < 2:
        return None
    columns = [(v.onset_quarters, v.offset_quarters, v.pitch, v.rows, v.bend_semitones) for v in voices]
    onset, offset, pitch, rows, bend = np.hstack(columns)
    uncovered = [top_line(onset, offset, sign * pitch, chord=0, legato=LEGATO_QUARTERS) for sign in (1, -1)]
    if min(map(len, uncovered)) < 0.9 * len(pitch):
        return None
    return MidiVoice(TOGETHER, onset, offset, pitch, rows=rows.astype(int), bend_semitones=bend)
