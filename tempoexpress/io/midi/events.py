"""Split a MIDI file into the events that bear on a melody, each with its time in ticks from the start.

mido's reader is not used: it fails on faults that players pass over (unknown chunks, impossible keys,
running status across system messages) and cannot stop at a limit.
"""

import struct
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import IntEnum

from tempoexpress.errors import TempoExpressError
from tempoexpress.io.lines import check_count

# A tick, then a key and its velocity (0 for a release), or a controller and its value.
Events = list[tuple[int, int, int]]

WHEEL = 128  # the pitch wheel, as one more controller

_NOTE_OFF, _NOTE_ON, _CONTROL, _PITCH_WHEEL, _META, _END_OF_TRACK = 0x80, 0x90, 0xB0, 0xE0, 0xFF, 0x2F
_SYSEX = (0xF0, 0xF7)
_DATA_BYTES = {0x80: 2, 0x90: 2, 0xA0: 2, 0xB0: 2, 0xC0: 1, 0xD0: 1, 0xE0: 2}
_TUNING_CONTROLLERS = frozenset({6, 38, 98, 99, 100, 101, 121})


class Meta(IntEnum):
    TEXT = 0x01
    TRACK_NAME = 0x03
    LYRIC = 0x05
    TEMPO = 0x51
    SIGNATURE = 0x58


@dataclass
class Track:
    """`keys` and `controls` are by channel, from 0. `metas` holds tick, kind and data."""

    keys: dict[int, Events] = field(default_factory=lambda: defaultdict(list))
    controls: dict[int, Events] = field(default_factory=lambda: defaultdict(list))
    metas: list[tuple[int, int, bytes]] = field(default_factory=list)
    notes: int = 0


def read_tracks(data: bytes) -> tuple[int, list[Track]]:
    """The header's time division and the tracks."""
    try:
        start = data.index(b"MThd")  # a RIFF wrapper may come first
        size, _, count, division = struct.unpack_from(">IHHh", data, start + 4)
        if not division & 0xFF and division <= 0:
            raise ValueError("no time division")
        tracks, notes = [], 0
        for chunk in _track_chunks(data, start + 8 + size, count):
            track = _track(chunk, notes)
            notes += track.notes
            if track.keys or track.controls or track.metas:
                tracks.append(track)
        return division, tracks
    except (ValueError, LookupError, struct.error) as error:
        raise TempoExpressError("the MIDI file is cut off or damaged. Export or copy it again.") from error


def _track_chunks(data: bytes, position: int, count: int) -> Iterator[bytes]:
    while count > 0 or data.startswith(b"MTrk", position):
        name, size = struct.unpack_from(">4sI", data, position)
        position += 8 + size
        if position > len(data):
            raise ValueError("a chunk is cut off")
        if name == b"MTrk":
            count -= 1
            yield data[position - size : position]


def _track(chunk: bytes, notes_before: int) -> Track:
    track = Track()
    position = tick = running = 0
    while position < len(chunk):
        delta, position = _quantity(chunk, position)
        tick += delta
        status = running
        if chunk[position] & 0x80:
            status, position = chunk[position], position + 1
        if status == _META:
            kind = chunk[position]
            if kind == _END_OF_TRACK:
                break
            size, position = _quantity(chunk, position + 1)
            if size:
                track.metas.append((tick, kind, chunk[position : position + size]))
        elif status in _SYSEX:
            size, position = _quantity(chunk, position)
        else:
            running, kind, channel = status, status & 0xF0, status & 0x0F
            size = _DATA_BYTES[kind]
            first, last = chunk[position] & 0x7F, chunk[position + size - 1]
            if kind == _NOTE_ON and last:
                track.keys[channel].append((tick, first, min(last, 127)))
                track.notes += 1
                check_count(notes_before + track.notes)
            elif kind in (_NOTE_ON, _NOTE_OFF):
                track.keys[channel].append((tick, first, 0))
            elif kind == _PITCH_WHEEL:
                track.controls[channel].append((tick, WHEEL, (last & 0x7F) << 7 | first))
            elif kind == _CONTROL and first in _TUNING_CONTROLLERS:
                track.controls[channel].append((tick, first, last & 0x7F))
        position += size
    if position > len(chunk):
        raise ValueError("an event is cut off")
    return track


def _quantity(chunk: bytes, start: int) -> tuple[int, int]:
    """A variable-length number, and the position after it."""
    if chunk[start] < 0x80:
        return chunk[start], start + 1
    value = 0
    for position in range(start, start + 5):
        value = value << 7 | chunk[position] & 0x7F
        if chunk[position] < 0x80:
            return value, position + 1
    raise ValueError("a number has no end")
