"""One voice of a MIDI file, read as a score or as a take."""

from dataclasses import dataclass

import numpy as np

from tempoexpress.formats.bars import make_score
from tempoexpress.formats.lines import melody_line, played_line
from tempoexpress.formats.midi.rhythm import written_rhythm
from tempoexpress.formats.midi.song import LEGATO_QUARTERS, MidiVoice, Song, with_pickup
from tempoexpress.formats.midi.write import marked_beat
from tempoexpress.model import Metre, Part, Performance

_CHORD_QUARTERS = 0.08


@dataclass(frozen=True)
class FreePart(Part):
    """A line played in without regard to the file's beat.

    Its score has the right pitches but the player's own timing. Infer a better one from `notes`.
    """

    notes: Performance


def midi_part(song: Song, voice: MidiVoice, name: str) -> Part:
    onset, offset, tick = voice.onset_quarters, voice.offset_quarters, 1 / song.ticks_per_quarter
    beat = marked_beat(song)
    sounding = np.flatnonzero(offset > onset)
    onset, offset, pitch = onset[sounding], offset[sounding], voice.pitch[sounding]
    legato = np.minimum(LEGATO_QUARTERS, 0.75 * (offset - onset))
    line = melody_line(onset, offset, pitch, _CHORD_QUARTERS, legato)
    onset, offset, pitch = onset[line], offset[line], pitch[line]
    if beat:
        return Part(name, make_score(onset, offset, pitch, song.signatures, beat))

    signatures = with_pickup(song.signatures)
    origin, upper, lower = signatures[0]
    rhythm = written_rhythm(onset - origin, offset - onset, Metre(upper, lower).beat_quarters, tick)
    if rhythm is None:
        notes, _ = played_line(song.played(voice))
        return FreePart(name, make_score(onset, offset, pitch, signatures), notes)
    main, written, lengths = rhythm
    return Part(name, make_score(origin + written, origin + written + lengths, pitch[main], signatures))
