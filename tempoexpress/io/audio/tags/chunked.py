"""Tags in the chunks of WAV and AIFF files.

WAV: `LIST INFO` text, `cue ` and `LIST adtl` markers, `smpl` loops, `acid` tempo and `bext`. AIFF: text
chunks, `MARK` markers and `INST` loops. Both may also hold an ID3 tag, which has room for the rest.
"""

import io
import struct
from collections.abc import Iterator
from dataclasses import replace
from typing import BinaryIO

from tempoexpress.io.audio.containers import CHUNK_FORMATS, ChunkFormat, chunks, read_at, size_of
from tempoexpress.io.audio.tags import id3, metadata
from tempoexpress.io.audio.tags.model import Loop, Marker, Tags

_Chunks = list[tuple[bytes, bytes]]

_INFO = {
    b"INAM": "TITLE",
    b"IART": "ARTIST",
    b"IPRD": "ALBUM",
    b"IGNR": "GENRE",
    b"ICRD": "DATE",
    b"ITRK": "TRACKNUMBER",
    b"ICMT": "COMMENT",
    b"ICOP": "COPYRIGHT",
    b"IENG": "ENGINEER",
    b"IKEY": "KEYWORDS",
    b"ISBJ": "SUBJECT",
}
_INFO_SYNONYMS = {b"IPRT": "TRACKNUMBER", b"IBPM": "BPM"}
_AIFF_TEXT = {b"NAME": "TITLE", b"AUTH": "ARTIST", b"ANNO": "COMMENT", b"(c) ": "COPYRIGHT"}
_ACID = "<IH6xI4xf"  # flags, root note, beats and tempo
_LARGEST_CHUNK = 2**26
_MOST_AIFF_MARKERS = 2**15 - 5


def read(file: BinaryIO) -> Tags:
    """The tags of a WAV or AIFF file."""
    form = CHUNK_FORMATS[read_at(file, 0, 4)]
    found = _bodies(file, form, form.first)
    is_aiff = form.sound_chunk == b"SSND"
    tags = _read_aiff(dict(found)) if is_aiff else _read_wav(found, form)
    tag = next((body for name, body in found if name.lower() == b"id3 "), None)
    if tag is None:
        return tags
    more = metadata.read_id3(tag)
    # ID3 has the better character set, but rounds the tempo.
    names = dict(more.text).keys() - ({"BPM"} if tags.bpm else set())
    text = [f for f in more.text if f[0] in names] + [f for f in tags.text if f[0] not in names]
    return replace(tags, text=tuple(text), pictures=more.pictures, markers=tags.markers or more.markers)


def append(file: BinaryIO, tags: Tags, rate: int) -> None:
    """Add `tags` at the end of a WAV or AIFF file at `rate` Hz."""
    magic = read_at(file, 0, 4)
    found = list(_aiff_chunks(tags, rate) if magic == b"FORM" else _wav_chunks(tags, rate))
    if tags.text or tags.pictures:
        found.append((b"ID3 " if magic == b"FORM" else b"id3 ", id3.encode(tags)))
    form = CHUNK_FORMATS[magic]
    file.write(bytes(size_of(file) % 2) + _joined(found, form))
    length = file.tell() - 8
    file.seek(20 if magic == b"RF64" else 4)
    file.write(length.to_bytes(8 if magic == b"RF64" else 4, form.order))


def _bodies(file: BinaryIO, form: ChunkFormat, position: int) -> _Chunks:
    return [
        (name, read_at(file, start, stop - start))
        for name, start, stop in chunks(file, form, position, most=2**17)
        if name != form.sound_chunk and stop - start < _LARGEST_CHUNK
    ]


def _joined(found: _Chunks, form: ChunkFormat = CHUNK_FORMATS[b"RIFF"]) -> bytes:
    return b"".join(name + len(b).to_bytes(4, form.order) + b + bytes(len(b) % 2) for name, b in found)


def _decoded(data: bytes, legacy: str = "cp1252") -> str:
    """Neither format names its character set."""
    data = data.partition(b"\0")[0]
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode(legacy, "replace")


def _records(layout: str, data: bytes, count: int) -> Iterator[tuple]:
    size = struct.calcsize(layout)
    return struct.iter_unpack(layout, data[: size * min(count, len(data) // size)])


def _read_wav(found: _Chunks, form: ChunkFormat) -> Tags:
    order, bodies = "<" if form.order == "little" else ">", dict(found)
    (rate,) = struct.unpack_from(f"{order}4xI", bodies[b"fmt "])
    listed = [each for name, body in found if name == b"LIST" for each in _bodies(io.BytesIO(body), form, 4)]
    names = _INFO | _INFO_SYNONYMS
    text = [(names[name], _decoded(body)) for name, body in listed if name in names]
    labels = {
        body[:4]: _decoded(body[4:]) for kind in (b"note", b"labl") for name, body in listed if name == kind
    }
    lengths = {body[:4]: int.from_bytes(body[4:8], form.order) for name, body in listed if name == b"ltxt"}
    cues = bodies.get(b"cue ", b"")
    markers = [
        Marker((offset or position) / rate, labels.get(key, ""), lengths.get(key, 0) / rate)
        for key, position, offset in _records(
            f"{order}4sI12xI", cues[4:], int.from_bytes(cues[:4], form.order)
        )
    ]
    loops, root = [], None
    if len(sampler := bodies.get(b"smpl", b"")) >= 36:
        note, fraction, count = struct.unpack_from(f"{order}12xII8xI", sampler)
        root = note + fraction / 2**32
        for mode, first, last, plays in _records(f"{order}4xIII4xI", sampler[36:], count):
            loops.append(Loop(first / rate, (last + 1) / rate, mode, plays))
    kept = [
        (name, bodies[name])
        for name in (b"bext", b"acid")
        if order == "<" and len(bodies.get(name, b"")) >= 24
    ]
    if acid := dict(kept).get(b"acid"):
        text = [*(f for f in text if f[0] != "BPM"), ("BPM", f"{struct.unpack_from(_ACID, acid)[3]:g}")]
    return replace(
        Tags.of(text, (), markers, rate), loops=tuple(loops), root_pitch=root, wav_chunks=tuple(kept)
    )


def _wav_chunks(tags: Tags, rate: int) -> Iterator[tuple[bytes, bytes]]:
    text = tags.joined_text()
    if info := [(key, text[name].encode() + b"\0") for key, name in _INFO.items() if name in text]:
        yield b"LIST", b"INFO" + _joined(info)
    cues, labels = [], []
    for key, marker in enumerate(tags.markers, 1):
        frame, length = round(marker.seconds * rate), round(marker.length_seconds * rate)
        if frame + length >= 2**32:
            break
        cues.append(struct.pack("<II4s8xI", key, frame, b"data", frame))
        if marker.name:
            labels.append((b"labl", struct.pack("<I", key) + marker.name.encode() + b"\0"))
        if length:
            labels.append((b"ltxt", struct.pack("<II4s8x", key, length, b"rgn ")))
    if cues:
        yield b"cue ", struct.pack("<I", len(cues)) + b"".join(cues)
    if labels:
        yield b"LIST", b"adtl" + _joined(labels)
    if tags.loops or tags.root_pitch is not None:
        loops = [
            struct.pack("<IIII4xI", key, loop.mode, round(loop.start_seconds * rate), end - 1, loop.count)
            for key, loop in enumerate(tags.loops, len(cues) + 1)
            if 0 < (end := round(loop.end_seconds * rate)) < 2**32
        ]
        note, fraction = divmod(_root(tags), 1)
        head = struct.pack("<8xIII8xI4x", round(1e9 / rate), int(note), int(fraction * 2**32), len(loops))
        yield b"smpl", head + b"".join(loops)
    for name, body in tags.wav_chunks:
        if name == b"acid" and tags.bpm:
            beats = round(tags.seconds * tags.bpm / 60) or struct.unpack_from(_ACID, body)[2]
            body = body[:12] + struct.pack("<I", beats) + body[16:20] + struct.pack("<f", tags.bpm)
        yield name, body


def _root(tags: Tags) -> float:
    return 60 if tags.root_pitch is None else min(max(tags.root_pitch, 0), 127)


def _read_aiff(bodies: dict[bytes, bytes]) -> Tags:
    exponent, mantissa = struct.unpack_from(">8xHQ", bodies[b"COMM"])
    rate = round(mantissa * 2.0 ** (exponent - 16383 - 63))  # an 80-bit float
    text = [(name, _decoded(bodies[key], "mac_roman")) for key, name in _AIFF_TEXT.items() if key in bodies]
    marks, markers, position = bodies.get(b"MARK", b""), {}, 2
    for _ in range(int.from_bytes(marks[:2], "big")):
        key, frame, length = struct.unpack_from(">HIB", marks, position)
        markers[key] = Marker(
            frame / rate, _decoded(marks[position + 7 : position + 7 + length], "mac_roman")
        )
        position += 6 + (length + 2) // 2 * 2
    loops, root, loop_ends = [], None, set()
    if len(instrument := bodies.get(b"INST", b"")) >= 20:
        note, cents = struct.unpack_from("bb", instrument)
        root = note - cents / 100
        for mode, first, last in _records(">HHH", instrument[8:], 2):
            if mode and first in markers and last in markers:
                loops.append(Loop(markers[first].seconds, markers[last].seconds, mode - 1))
                loop_ends |= {first, last}
    tags = Tags.of(text, (), (marker for key, marker in markers.items() if key not in loop_ends), rate)
    return replace(tags, loops=tuple(loops), root_pitch=root)


def _aiff_chunks(tags: Tags, rate: int) -> Iterator[tuple[bytes, bytes]]:
    text = tags.joined_text()
    yield from ((key, text[name].encode()) for key, name in _AIFF_TEXT.items() if name in text)
    markers, loops = list(tags.markers[:_MOST_AIFF_MARKERS]), b""
    for loop in tags.loops[:2]:  # the sustain and the release loop
        markers += [Marker(loop.start_seconds, "loop start"), Marker(loop.end_seconds, "loop end")]
        loops += struct.pack(">HHH", 2 if loop.mode == 1 else 1, len(markers) - 1, len(markers))
    marks = []
    for key, marker in enumerate(markers, 1):
        name = marker.name.encode()[:255].decode(errors="ignore").encode()
        marks.append(
            struct.pack(">HIB", key, round(marker.seconds * rate), len(name)) + name + bytes(~len(name) % 2)
        )
    if marks:
        yield b"MARK", struct.pack(">H", len(marks)) + b"".join(marks)
    if loops or tags.root_pitch is not None:
        note = round(_root(tags))
        yield (
            b"INST",
            struct.pack(">6bh12s", note, round(100 * (note - _root(tags))), 0, 127, 1, 127, 0, loops),
        )
