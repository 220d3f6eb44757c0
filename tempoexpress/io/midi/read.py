"""A MIDI file read as a score."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tempoexpress.errors import warn
from tempoexpress.io.bars import make_score
from tempoexpress.io.lines import choose_voices, melody_line, played_line
from tempoexpress.io.midi.rhythm import written_rhythm
from tempoexpress.io.midi.song import LEGATO_QUARTERS, MidiVoice, Song, read_song, with_pickup
from tempoexpress.io.midi.write import marked_beat
from tempoexpress.model import Metre, Part, Performance

_CHORD_QUARTERS = 0.08


@dataclass(frozen=True)
class FreePart(Part):
    """A line played in without regard to the file's beat.

    Its score has the right pitches but the player's own timing. Infer a better one from `notes`.
    """

    notes: Performance


def midi_parts(path: Path, part: str | int | None) -> tuple[Part, ...]:
    song = read_song(path)
    readings = [_part(song, voice, name) for name, voice in choose_voices(song.voices, part)]
    if readings[0][1]:
        warn(f"{path}: was played in by hand, so its written rhythm is an estimate.")
    return tuple(found for found, _ in readings)


def _part(song: Song, voice: MidiVoice, name: str) -> tuple[Part, bool]:
    """Also says whether the voice was played in by hand."""
    onset, offset, tick = voice.onset_quarters, voice.offset_quarters, 1 / song.ticks_per_quarter
    beat = marked_beat(song)
    sounding = np.flatnonzero(offset > onset)
    onset, offset, pitch = onset[sounding], offset[sounding], voice.pitch[sounding]
    legato = np.minimum(LEGATO_QUARTERS, 0.75 * (offset - onset))
    line = melody_line(onset, offset, pitch, _CHORD_QUARTERS, legato)
    onset, offset, pitch = onset[line], offset[line], pitch[line]
    if beat:
        return Part(name, make_score(onset, offset, pitch, song.signatures, beat)), False

    signatures = with_pickup(song.signatures)
    origin, upper, lower = signatures[0]
    rhythm = written_rhythm(onset - origin, offset - onset, Metre(upper, lower).beat_quarters, tick)
    if rhythm is None:
        notes, _ = played_line(song.played(voice))
        return FreePart(name, make_score(onset, offset, pitch, signatures), notes), True
    main, written, lengths, by_hand = rhythm
    return Part(
        name, make_score(origin + written, origin + written + lengths, pitch[main], signatures)
    ), by_hand
