"""A whole MIDI file as voices, time signatures and a tempo map, in quarter notes from its start.

Tempo, metre and a channel's controllers count on whichever track they stand.
"""

from dataclasses import dataclass, replace
from operator import itemgetter
from pathlib import Path

import numpy as np

from tempoexpress.io.bars import TOLERANCE_QUARTERS, Signature
from tempoexpress.io.files import read_bytes
from tempoexpress.io.lines import Voice, check_parts, top_line
from tempoexpress.io.midi.channels import detuning, pair_notes, tuning_changes
from tempoexpress.io.midi.events import Events, Meta, Track, read_tracks
from tempoexpress.io.text import decode
from tempoexpress.limits import MAX_MIDI_BYTES
from tempoexpress.model import Floats, Performance

_DRUMS = 9
_DEFAULT_TEMPO = 500_000  # microseconds a quarter note
LEGATO_QUARTERS = 0.2
TOGETHER = "all parts together"


@dataclass(frozen=True, eq=False, kw_only=True)
class MidiVoice(Voice):
    velocity: Floats
    bend_semitones: Floats


@dataclass(frozen=True, eq=False)
class Song:
    voices: list[MidiVoice]
    signatures: list[Signature]
    tempos: dict[float, int]  # microseconds a quarter note, by the quarter note at which they begin
    ticks_per_quarter: float
    texts: list[bytes]  # those at the very start

    def played(self, voice: MidiVoice) -> Performance:
        """A voice's notes in seconds, as they are: they may still overlap."""
        starts = np.array([*self.tempos, max(*self.tempos, voice.offset_quarters.max()) + 1])
        seconds = np.append(0, np.cumsum(np.diff(starts) * list(self.tempos.values()))) / 1e6
        onset, offset = np.interp([voice.onset_quarters, voice.offset_quarters], starts, seconds)
        return Performance.of(
            onset, offset, (voice.pitch + voice.bend_semitones).clip(0, 127), voice.velocity
        )


def read_song(path: Path) -> Song:
    division, tracks = read_tracks(read_bytes(path, MAX_MIDI_BYTES))
    metas = sorted((meta for track in tracks for meta in track.metas), key=itemgetter(0))
    quarter = float(division)
    if division < 0:  # time code: frames a second and ticks a frame, whatever the tempo
        frames = -(division >> 8)
        quarter = (29.97 if frames == 29 else frames) * (division & 0xFF) * _DEFAULT_TEMPO / 1e6
    tempos, signatures = {0.0: _DEFAULT_TEMPO}, {0: Signature(0.0)}
    for tick, kind, data in metas:
        if kind == Meta.TEMPO and any(data[:3]) and division > 0:
            tempos[tick / quarter] = int.from_bytes(data[:3])
        elif kind == Meta.SIGNATURE and data[0] and len(data) > 1:
            signatures[tick] = Signature(tick / quarter, data[0], 2 ** data[1])
    texts = [data for tick, kind, data in metas if kind == Meta.TEXT and not tick]
    # Karaoke files keep their syllables as texts or lyrics, often on a track of their own.
    syllables = {tick for tick, kind, _ in metas if kind in (Meta.TEXT, Meta.LYRIC) and tick}
    return Song(_voices(tracks, syllables, quarter), list(signatures.values()), tempos, quarter, texts)


def with_pickup(signatures: list[Signature]) -> list[Signature]:
    """Notation programs write a pickup as one short bar with a time signature of its own."""
    if len(signatures) > 1:
        first, (start, upper, lower) = signatures[:2]
        if start < first.bar_quarters + TOLERANCE_QUARTERS and start < 4 * upper / lower:
            return [Signature(start - 4 * upper / lower, upper, lower), *signatures[1:]]
    return signatures


def _voices(tracks: list[Track], syllables: set[int], quarter: float) -> list[MidiVoice]:
    """One voice for each channel of each track."""
    lines = [
        (track, channel, notes)
        for track in tracks
        for channel, keys in sorted(track.keys.items())
        if channel != _DRUMS and len(notes := pair_notes(keys))
    ]
    check_parts(len(lines))
    tunings = {channel: tuning_changes(_controls(tracks, channel)) for channel in {line[1] for line in lines}}
    voices = []
    for track, channel, notes in lines:
        name = next((data for _, kind, data in track.metas if kind == Meta.TRACK_NAME), b"")
        onset, offset, key, velocity = notes.T
        offset = _sounded(onset, offset, quarter)
        tuning, bend = detuning(tunings[channel], onset, offset)
        sung = len(syllables.intersection(onset.tolist())) > 0.6 * max(len(syllables), len(key), 4)
        written = decode(name.replace(b"\0", b"")) or "", onset / quarter, offset / quarter, key + tuning
        voices.append(MidiVoice(*written, sung, velocity=velocity, bend_semitones=bend))
    whole = _taking_turns(voices)
    if whole is None:
        return voices
    return [*(replace(voice, inner=not voice.has_lyrics) for voice in voices), whole]


def _controls(tracks: list[Track], channel: int) -> Events:
    return sorted((event for track in tracks for event in track.controls.get(channel, ())), key=itemgetter(0))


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
    columns = [(v.onset_quarters, v.offset_quarters, v.pitch, v.velocity, v.bend_semitones) for v in voices]
    onset, offset, pitch, velocity, bend = np.hstack(columns)
    uncovered = [top_line(onset, offset, sign * pitch, chord=0, legato=LEGATO_QUARTERS) for sign in (1, -1)]
    if min(map(len, uncovered)) < 0.9 * len(pitch):
        return None
    return MidiVoice(TOGETHER, onset, offset, pitch, velocity=velocity, bend_semitones=bend)
