"""The structure of sound containers: where the sound lies, and whether it is all there.

Decoders trust a header and stop without a word where it, or the file, ends. So the structure is checked
first: RIFF, RF64, Wave64, AIFF, CAF, AU, Ogg (RFC 3533), FLAC (RFC 9639), Matroska and MP4.
Positions and lengths are in bytes.
"""

import io
import os
import re
import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice, pairwise
from typing import Any, BinaryIO, Literal, NamedTuple

from tempoexpress.errors import TempoExpressError

CUT_OFF = "is cut off: it ends before its sound does. Copy, download or export it again."
DAMAGED = "is damaged, so its sound cannot be decoded. Copy, download or export it again."
STALE = "holds more sound than its header states. Open it in a sound editor and export it again."
_JOINED = "is several sound files joined end to end. Join them in a sound editor instead."

# A program that writes to a pipe cannot go back to fill in the size, and leaves one near these.
_OPEN_SIZES = (2**31, 2**32, 2**63, 2**64)
_OPEN_SIZE_SLACK = 2**24 + 2**16
_STRAY_BYTES = 256  # after the sound, so few are padding
_TAIL_BYTES = 2**17
_TRAILERS = re.compile(rb"LIST|[iI][dD]3[ \2\3\4]|cue |smpl|bext|iXML|MARK|JUNK|_PMX|APETAGEX|LYRICSBEGIN")
_EBML, _SEGMENT = b"\x1a\x45\xdf\xa3", b"\x18\x53\x80\x67"
_REVERSED_BITS = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))
_FLAC_START = re.compile(rb"fLaC[\0\x80]\0\0\x22")


class Window(io.RawIOBase):
    """Bytes `start` to `stop` of a file, as a file of their own."""

    def __init__(self, file: BinaryIO, start: int, stop: int) -> None:
        self._file, self._start, self._size, self._position = file, start, stop - start, 0

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._position = max(offset + (0, self._position, self._size)[whence], 0)
        return self._position

    def readinto(self, buffer: Any) -> int:
        data = read_at(
            self._file, self._start + self._position, min(len(buffer), self._size - self._position)
        )
        buffer[: len(data)] = data
        self._position += len(data)
        return len(data)


def read_at(file: BinaryIO, position: int, length: int) -> bytes:
    """Up to `length` bytes from `position` on."""
    file.seek(position)
    return file.read(max(length, 0))


def size_of(file: BinaryIO) -> int:
    """The length of an open file."""
    return file.seek(0, os.SEEK_END)


@dataclass(frozen=True)
class ChunkFormat:
    """How a container spells its chunks: a name, then a length."""

    order: Literal["little", "big"]
    first: int = 12
    name_bytes: int = 4
    length_bytes: int = 4
    alignment: int = 2
    counts_header: bool = False
    sound_chunk: bytes = b"data"


CHUNK_FORMATS = {
    b"RIFF": ChunkFormat("little"),
    b"RF64": ChunkFormat("little"),
    b"BW64": ChunkFormat("little"),
    b"RIFX": ChunkFormat("big"),
    b"FORM": ChunkFormat("big", sound_chunk=b"SSND"),
    b"riff": ChunkFormat("little", first=40, name_bytes=16, length_bytes=8, alignment=8, counts_header=True),
    b"caff": ChunkFormat("big", first=8, length_bytes=8, alignment=1),
}


class Chunk(NamedTuple):
    """A chunk's name, and where its header says that its body lies."""

    name: bytes
    start: int
    stop: int


def chunks(file: BinaryIO, form: ChunkFormat, position: int, most: int = 1000) -> Iterator[Chunk]:
    """The chunks from `position` on, until the file ends or holds something else."""
    header, size, long_length = form.name_bytes + form.length_bytes, size_of(file), None
    for _ in range(most):
        head = read_at(file, position, header + 16) if position < size else b""
        if head[:1] == b"\0":  # the pad byte after an odd length, which some writers leave out
            head, position = head[1:], position + 1
        name, length = head[:4], int.from_bytes(head[form.name_bytes : header], form.order)
        if len(head) < header or not re.fullmatch(rb"[ -~]{4}", name):
            return
        if name == b"ds64":
            long_length = int.from_bytes(head[16:], "little")
        if name == b"data" and long_length is not None and length == 2**32 - 1:
            length = long_length
        length = max(length - header * form.counts_header, 0)
        yield Chunk(name, position + header, position + header + length)
        position += header + length
        if form.alignment > 2 or (length % 2 and not _is_name(file, position, size)):
            position += -length % form.alignment


def _is_name(file: BinaryIO, position: int, size: int) -> bool:
    return position < size and bool(re.fullmatch(rb"\w[ -~]{3}", read_at(file, position, 4)))


class Extent(NamedTuple):
    """Where the samples of a file really lie. `stale` says that its header states fewer."""

    start: int
    stop: int
    order: str
    stale: bool


def sound_extent(file: BinaryIO) -> Extent | None:
    """Find the samples of a WAV, AIFF, CAF or AU file, refusing one that is cut off. None for others."""
    head, size = read_at(file, 0, 12), size_of(file)
    if head[:4] in (b".snd", b"dns.") and len(head) == 12:
        form = ChunkFormat("big" if head[:4] == b".snd" else "little")
        start, length = (int.from_bytes(head[i : i + 4], form.order) for i in (4, 8))
        chunk = Chunk(b"", start, start + length)
    elif head[:4] in CHUNK_FORMATS and head[8:] != b"AVI ":
        form = CHUNK_FORMATS[head[:4]]
        for chunk in chunks(file, form, form.first):
            if chunk.name == form.sound_chunk:
                break
        else:
            if size < 64:
                raise TempoExpressError(CUT_OFF)
            return None
    else:
        return None
    stop = _true_stop(file, form, chunk, size)
    start = chunk.start + 4 * (head[:4] == b"caff")  # CAF's edit count
    if chunk.name == b"SSND":
        start += 8 + int.from_bytes(read_at(file, chunk.start, 4), "big")
    return Extent(start, stop, form.order, stop > chunk.stop)


def _true_stop(file: BinaryIO, form: ChunkFormat, chunk: Chunk, size: int) -> int:
    if chunk.stop > size + 8:  # forgives writers that count the chunk's own header
        if all(abs(chunk.stop - chunk.start - mark) > _OPEN_SIZE_SLACK for mark in _OPEN_SIZES):
            raise TempoExpressError(CUT_OFF)
        return size
    for stop in range(chunk.stop, size + 9, 2**32):  # a 32-bit length wraps round at 4 GB
        if _sound_ends_at(file, form, stop, size):
            return min(stop, size)
    tail = max(size - _TAIL_BYTES, chunk.stop)
    for trailer in islice(_TRAILERS.finditer(read_at(file, tail, _TAIL_BYTES)), 16):
        if any(0 <= size - each.stop <= 1 for each in chunks(file, form, tail + trailer.start())):
            return tail + trailer.start()
    return size


def _sound_ends_at(file: BinaryIO, form: ChunkFormat, position: int, size: int) -> bool:
    """Whether only other chunks, tags and padding follow."""
    if size - position <= _STRAY_BYTES:
        return True
    following = list(chunks(file, form, position + -position % form.alignment)) or list(
        chunks(file, form, position)
    )
    whole = [chunk for chunk in following if chunk.stop <= size + 8]
    if any(chunk.name in (*CHUNK_FORMATS, form.sound_chunk) for chunk in whole):
        raise TempoExpressError(_JOINED)
    if _TRAILERS.search(read_at(file, position, 12)):
        return True
    rest = size - (whole[-1].stop if whole else position)
    return rest <= _STRAY_BYTES or (rest <= _TAIL_BYTES and not any(read_at(file, size - rest, rest)))


class OggPage(NamedTuple):
    """One page. `header` is its first 27 bytes, and `lacing` the lengths of its segments."""

    start: int
    stop: int
    header: bytes
    lacing: bytes


def ogg_pages(file: BinaryIO) -> Iterator[OggPage]:
    """The pages from the start, until the file ends or holds something else."""
    position = 0
    while len(head := read_at(file, position, 27 + 255)) >= 27 and head.startswith(b"OggS"):
        lacing = head[27 : 27 + head[26]]
        page = OggPage(position, position + 27 + head[26] + sum(lacing), head[:27], lacing)
        yield page
        position = page.stop


def ogg_checksum(page: bytes) -> bytes:
    """The four bytes that a whole page should hold from its byte 22 on: zlib's CRC with the bits reversed."""
    crc = zlib.crc32((page[:22] + bytes(4) + page[26:]).translate(_REVERSED_BITS), 0xFFFFFFFF) ^ 0xFFFFFFFF
    return crc.to_bytes(4, "big").translate(_REVERSED_BITS)


def links(file: BinaryIO) -> list[tuple[int, int]]:
    """The start and stop of each stream of a chained Ogg or FLAC file; other files have one.

    Refuses an Ogg, Matroska or MP4 file that is cut off.
    """
    head, size, starts = read_at(file, 0, 8), size_of(file), [0]
    if head.startswith(b"OggS"):
        starts = _ogg_starts(file, size)
    elif head.startswith(b"fLaC"):
        for position in range(1, size, 2**20):
            starts += [position + m.start() for m in _FLAC_START.finditer(read_at(file, position, 2**20 + 7))]
    elif head.startswith(_EBML):
        starts = _matroska_starts(file, size)
    elif head[4:] == b"ftyp" and any(
        box.stop > size and box.name in (b"mdat", b"moov", b"moof") for box in mp4_boxes(file, 0, size)
    ):
        raise TempoExpressError(CUT_OFF)
    return list(pairwise([*starts, size]))


def _ogg_starts(file: BinaryIO, size: int) -> list[int]:
    starts, opening, ended, stop = [], False, False, 0
    for page in ogg_pages(file):
        if page.stop <= size and page.header[22:26] != ogg_checksum(
            read_at(file, page.start, page.stop - page.start)
        ):
            raise TempoExpressError(DAMAGED)
        if page.header[5] & 2 and not opening:  # streams that play together open together
            starts.append(page.start)
        opening, ended, stop = bool(page.header[5] & 2), bool(page.header[5] & 4), page.stop
    if stop and starts[:1] != [0]:
        raise TempoExpressError(DAMAGED)
    if read_at(file, stop, _TAIL_BYTES).find(b"OggS\0") > 0:
        raise TempoExpressError(DAMAGED)
    # Live recorders never mark a last page, so a file that ends between pages counts as whole.
    if stop > size or (stop < size and not ended):
        raise TempoExpressError(CUT_OFF)
    return starts


def _matroska_starts(file: BinaryIO, size: int) -> list[int]:
    """Step over each EBML element that states its length, and into each that does not."""
    starts, position = [], 0
    while position < size:
        head = read_at(file, position, 12).ljust(12, b"\x80")
        name_bytes = 9 - head[0].bit_length()
        width = 9 - head[name_bytes].bit_length()
        if name_bytes > 4 or width > 8:
            break
        if head.startswith(_EBML):
            starts.append(position)
        unknown = 2 ** (7 * width) - 1
        length = int.from_bytes(head[name_bytes : name_bytes + width], "big") & unknown
        position += name_bytes + width + (0 if length == unknown else length)
        if position > size:
            raise TempoExpressError(CUT_OFF)
        if head.startswith(_SEGMENT) and length != unknown and read_at(file, position, 4) != _EBML:
            break
    return starts


def mp4_boxes(file: BinaryIO, position: int, stop: int) -> Iterator[Chunk]:
    """The boxes of an MP4 file that lie side by side from `position` to `stop`."""
    while position + 8 <= stop and len(head := read_at(file, position, 16)) >= 8:
        length, name = struct.unpack_from(">I4s", head)
        header = 16 if length == 1 else 8
        length = int.from_bytes(head[8:], "big") if length == 1 else length or stop - position
        if length < header:
            return
        yield Chunk(name, position + header, position + length)
        position += length


def flac_runs_on(file: BinaryIO) -> bool:
    """Whether the last frame of a FLAC file ends after the length that its header states."""
    block_frames = int.from_bytes(read_at(file, 10, 2), "big")
    stated_frames = int.from_bytes(read_at(file, 21, 5), "big") % 2**36
    tail = read_at(file, max(size_of(file) - 4 * _TAIL_BYTES, 0), 4 * _TAIL_BYTES)
    for sync in reversed(list(re.finditer(rb"\xff[\xf8\xf9](?=.{9})", tail, re.DOTALL))):
        head = tail[sync.start() : sync.start() + 16].ljust(16, b"\0")
        ones = 8 - (head[4] ^ 0xFF).bit_length()  # the frame's number is coded as in UTF-8
        number, end = head[4] & 0x7F >> ones, 4 + max(ones, 1)
        for byte in head[5:end]:
            number = number << 6 | byte & 0x3F
        size_code, size_bytes = head[2] >> 4, {6: 1, 7: 2}.get(head[2] >> 4, 0)
        if _crc8(head[: end + size_bytes + {12: 1, 13: 2, 14: 2}.get(head[2] & 15, 0) + 1]):
            continue
        if size_bytes:
            frames = int.from_bytes(head[end : end + size_bytes], "big") + 1
        else:
            frames = 192 if size_code == 1 else 144 << size_code if size_code < 6 else 1 << size_code
        return number * (1 if head[1] & 1 else block_frames) + frames > stated_frames
    return False


def _crc8(data: bytes) -> int:
    crc = 0
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = crc << 1 ^ (0x107 if crc & 0x80 else 0)
    return crc
