"""The bytes of a Standard MIDI File 1.0, to and from events with their times in ticks from the start.

mido is not used: it fails on faults that players pass over (unknown chunks, impossible keys, running
status across system messages), cannot write such events back, and cannot stop at a limit.
"""

import struct
from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum
from operator import itemgetter

from tempoexpress.errors import TempoExpressError
from tempoexpress.io.lines import check_count

# A tick and a whole message with its status byte. Meta and system exclusive messages lack their length.
Event = tuple[int, bytes]

NOTE_OFF, NOTE_ON, KEY_PRESSURE, CONTROL, PROGRAM, CHANNEL_PRESSURE, WHEEL, SYSEX = range(0x80, 0x100, 0x10)
META = 0xFF
WHEEL_CENTRE = 8192

_SYSEX_ESCAPE = 0xF7
_DATA_BYTES = {
    NOTE_OFF: 2,
    NOTE_ON: 2,
    KEY_PRESSURE: 2,
    CONTROL: 2,
    PROGRAM: 1,
    CHANNEL_PRESSURE: 1,
    WHEEL: 2,
}
_SEVEN_BITS = bytes(min(value, 127) for value in range(256))


class Meta(IntEnum):
    """The kinds of meta event that are read or rewritten."""

    TEXT = 0x01
    TRACK_NAME = 0x03
    LYRIC = 0x05
    MARKER = 0x06
    CUE = 0x07
    END_OF_TRACK = 0x2F
    TEMPO = 0x51
    SIGNATURE = 0x58
    KEY = 0x59


@dataclass(frozen=True, eq=False)
class MidiFile:
    """Each track's events are in order. `division` is ticks a quarter note, or time code if negative."""

    format: int
    division: int
    tracks: list[list[Event]]

    def merged(self) -> list[Event]:
        """The events of all tracks in order of time."""
        return sorted((event for track in self.tracks for event in track), key=itemgetter(0))


def meta(kind: Meta, data: bytes = b"") -> bytes:
    """A meta message."""
    return bytes([META, kind]) + data


def meta_kind(message: bytes) -> int | None:
    """Which meta message this is; None for any other message."""
    return message[1] if message[0] == META else None


def is_strike(message: bytes) -> bool:
    """Whether a message begins a note. A note-on with velocity 0 is a release."""
    return message[0] & 0xF0 == NOTE_ON and message[2] > 0


def wheel(channel: int, value: float) -> bytes:
    """A pitch bend message for a channel from 0; `value` runs from -1 to 1."""
    high, low = divmod(min(max(round((value + 1) * WHEEL_CENTRE), 0), 2 * WHEEL_CENTRE - 1), 128)
    return bytes([WHEEL | channel, low, high])


def parse(data: bytes) -> MidiFile:
    """Every event of a file, which may have a RIFF wrapper."""
    try:
        start = data.index(b"MThd")
        size, kind, count, division = struct.unpack_from(">IHHh", data, start + 4)
        if not division & 0xFF and division <= 0:
            raise ValueError("no time division")
        tracks, notes = [], 0
        for chunk in _track_chunks(data, start + 8 + size, count):
            events = []
            for event in _events(chunk):
                events.append(event)
                if is_strike(event[1]):
                    check_count(notes := notes + 1)
            tracks.append(events)
        return MidiFile(kind, division, tracks)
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
            if size:
                yield data[position - size : position]


def _events(chunk: bytes) -> Iterator[Event]:
    position = tick = running = 0
    while position < len(chunk):
        delta, position = _read_quantity(chunk, position)
        tick += delta
        status = running
        if chunk[position] & 0x80:
            status, position = chunk[position], position + 1
        if status == META and chunk[position] == Meta.END_OF_TRACK:
            yield tick, meta(Meta.END_OF_TRACK)
            return
        if status in (META, SYSEX, _SYSEX_ESCAPE):
            kind = chunk[position : position + (status == META)]
            size, position = _read_quantity(chunk, position + len(kind))
            body = kind + chunk[position : position + size]
        else:
            running, size = status, _DATA_BYTES[status & 0xF0]
            body = chunk[position : position + size].translate(_SEVEN_BITS)
        position += size
        if position > len(chunk):
            raise ValueError("an event is cut off")
        yield tick, bytes([status]) + body


def _read_quantity(chunk: bytes, start: int) -> tuple[int, int]:
    """A variable-length number, and the position after it."""
    if chunk[start] < 0x80:
        return chunk[start], start + 1
    value = 0
    for position in range(start, start + 5):
        value = value << 7 | chunk[position] & 0x7F
        if chunk[position] < 0x80:
            return value, position + 1
    raise ValueError("a number has no end")


def encode(file: MidiFile) -> bytes:
    """The bytes of a file. Each track gets one end-of-track event, after all its others."""
    kind = file.format if file.format == 2 or (file.format == 0 and len(file.tracks) == 1) else 1
    data = bytearray(struct.pack(">4sIHHh", b"MThd", 6, kind, len(file.tracks), file.division))
    end = meta(Meta.END_OF_TRACK)
    for track in file.tracks:
        chunk, now = bytearray(), 0
        for tick, message in [*(e for e in track if e[1] != end), (track[-1][0] if track else 0, end)]:
            chunk += _quantity(tick - now)
            if message[0] >= SYSEX:
                head = 1 + (message[0] == META)
                message = message[:head] + _quantity(len(message) - head) + message[head:]
            chunk += message
            now = tick
        data += struct.pack(">4sI", b"MTrk", len(chunk)) + chunk
    return bytes(data)


def _quantity(value: int) -> bytes:
    groups = [value & 0x7F]
    while value := value >> 7:
        groups.append(value & 0x7F | 0x80)
    return bytes(reversed(groups))
