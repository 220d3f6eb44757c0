"""A MIDI file read as a score, in beats, or as a take, in seconds."""

import io
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from tempoexpress.errors import TempoExpressError, warn
from tempoexpress.io.bars import (
    TOLERANCE_QUARTERS,
    Signature,
    check_length,
    check_signature,
    make_score,
    prevailing_beat,
)
from tempoexpress.io.lines import choose_voices, melody_line, played_line, warn_left_out
from tempoexpress.io.midi.rhythm import written_rhythm
from tempoexpress.io.midi.song import LEGATO_QUARTERS, TOGETHER, MidiVoice, Song, read_song
from tempoexpress.io.midi.write import marked_beat
from tempoexpress.model import Beats, Ints, Metre, Part, Performance

_CHORD_QUARTERS = 0.08


@dataclass(frozen=True)
class FreePart(Part):
    """A line played in without regard to the file's beat.

    Its score has the right pitches but the player's own timing. Infer a better one from `notes`.
    """

    notes: Performance


def midi_parts(path: Path, part: str | int | None) -> tuple[Part, ...]:
    """Every voice as a score, the likeliest melody first; or only `part`, a name or a number from 1."""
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
        return Part(name, make_score(onset, offset, pitch, song.grid.signatures, beat)), False

    signatures = _with_pickup(song.grid.signatures)
    origin, upper, lower = signatures[0]
    rhythm = written_rhythm(onset - origin, offset - onset, Metre(upper, lower).beat_quarters, tick)
    if rhythm is None:
        notes, _ = played_line(song.played(voice))
        return FreePart(name, make_score(onset, offset, pitch, signatures), notes), True
    main, written, lengths, by_hand = rhythm
    return Part(
        name, make_score(origin + written, origin + written + lengths, pitch[main], signatures)
    ), by_hand


def _with_pickup(signatures: tuple[Signature, ...]) -> tuple[Signature, ...]:
    """Notation programs write a pickup as one short bar with a time signature of its own."""
    for signature in signatures:
        check_signature(signature.numerator, signature.denominator)
    if len(signatures) > 1:
        first, (start, upper, lower) = signatures[:2]
        if start < first.bar_quarters + TOLERANCE_QUARTERS and start < 4 * upper / lower:
            return Signature(start - 4 * upper / lower, upper, lower), *signatures[1:]
    return signatures


@dataclass(frozen=True, eq=False)
class MidiTake:
    """The melody of a MIDI file, with the file around it. `rows` gives each note's row of `song.notes`."""

    notes: Performance
    rows: Ints
    voice: MidiVoice
    song: Song

    @property
    def seconds(self) -> float:
        """The length of the whole file."""
        last = max(track[-1][0] for track in self.song.file.tracks)
        return max(float(self.song.seconds_at(np.array(last))), float(self.notes.offset_seconds[-1]))

    @property
    def metre(self) -> Metre:
        """The file's first metre, not counting a pickup bar."""
        return Metre(*_with_pickup(self.song.grid.signatures)[0][1:])

    @property
    def beats(self) -> Beats:
        """The file's own beats and bars, up to the melody's end. The notes need not follow them."""
        grid, signatures = self.song.grid, _with_pickup(self.song.grid.signatures)
        origin, end = signatures[0].start_quarters, float(grid.quarters_at(self.notes.offset_seconds[-1]))
        beat = prevailing_beat(signatures, end)
        check_length(count := (end - origin) / beat)
        metres = tuple(Metre(upper, lower, (start - origin) / beat) for start, upper, lower in signatures)
        return Beats(grid.seconds_at(origin + beat * np.arange(math.ceil(count) + 1)), metres)


def read_midi_take(source: Path | bytes, part: str | int | None = None) -> MidiTake:
    """The melody of a MIDI file, or of its bytes: `part` (a name or a number from 1), or the likeliest."""
    song, label = read_song(source), "MIDI" if isinstance(source, bytes) else source
    (name, voice), *others = choose_voices(song.voices, part)
    if others and name != TOGETHER:
        warn(f'{label}: holds several parts; "{name}" is taken as the melody.')
    notes, kept = played_line(song.played(voice))
    warn_left_out(label, len(voice), len(notes))
    return MidiTake(notes, voice.rows[kept], voice, song)


def is_pretty_midi(value: object) -> bool:
    """Whether a value is a `pretty_midi.PrettyMIDI`, told without importing that package."""
    return any(kind.__name__ == "PrettyMIDI" for kind in type(value).__mro__)


def pretty_midi_bytes(music: Any) -> bytes:
    """A `PrettyMIDI` as the bytes of a file, with its times rounded to its own resolution."""
    buffer = io.BytesIO()
    try:
        music.write(buffer)
    except (ValueError, TypeError, OverflowError) as error:
        raise TempoExpressError(f"The PrettyMIDI is not valid MIDI ({error}). Check its notes.") from error
    return buffer.getvalue()
