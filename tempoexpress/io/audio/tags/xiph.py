"""Vorbis comments and picture blocks, in FLAC (RFC 9639), Ogg Vorbis and Opus (RFC 7845) files.

Markers are `CHAPTER000` comments, and a loop is `LOOPSTART` and `LOOPLENGTH`, in frames.
"""

import base64
import io
import re
import shutil
import struct
from collections.abc import Iterator
from typing import BinaryIO

from tempoexpress.io.audio.containers import OggPage, ogg_checksum, ogg_pages, read_at
from tempoexpress.io.audio.tags.model import Marker, Picture, Tags

_COMMENTS, _CUE_SHEET, _PICTURE, _LAST_BLOCK = 4, 5, 6, 0x80
_LARGEST_BLOCK = 2**24 - 1
_PICTURE_FIELD = "METADATA_BLOCK_PICTURE"
_OPUS_RATE = 48_000


def read_flac(file: BinaryIO) -> Tags:
    """The tags of a FLAC file. The tracks of a cue sheet count as markers."""
    blocks = list(_flac_blocks(file))
    bodies, rate = dict(blocks), int.from_bytes(blocks[0][1][10:13], "big") >> 4
    pictures = [_read_picture(body) for kind, body in blocks if kind == _PICTURE]
    tracks = list(_tracks(bodies[_CUE_SHEET], rate)) if _CUE_SHEET in bodies else []
    return _read_comments(bodies.get(_COMMENTS, bytes(8)), rate, pictures, tracks)


def copy_flac(plain: BinaryIO, tagged: BinaryIO, tags: Tags, rate: int) -> None:
    """Copy a FLAC file at `rate` Hz, with `tags` in place of its comments."""
    blocks = [block for block in _flac_blocks(plain) if block[0] != _COMMENTS]
    blocks += [(_COMMENTS, _comments(tags, rate)), *((_PICTURE, _picture(each)) for each in tags.pictures)]
    blocks = [block for block in blocks if len(block[1]) <= _LARGEST_BLOCK]
    tagged.write(b"fLaC")
    for number, (kind, body) in enumerate(blocks, 1):
        tagged.write(
            bytes([kind | _LAST_BLOCK * (number == len(blocks))]) + len(body).to_bytes(3, "big") + body
        )
    shutil.copyfileobj(plain, tagged)


def read_ogg(file: BinaryIO) -> Tags:
    """The tags of the first stream of an Ogg Vorbis or Opus file."""
    first, comments, *_ = _header_packets(file, ogg_pages(file))
    if first.startswith(b"Opus"):
        return _read_comments(comments[8:], _OPUS_RATE, [], [])
    return _read_comments(comments[7:], int.from_bytes(first[12:16], "little"), [], [])


def copy_ogg(plain: BinaryIO, tagged: BinaryIO, tags: Tags, rate: int) -> None:
    """Copy an Ogg Vorbis or Opus file at `rate` Hz, with `tags` in place of its comments."""
    pages, serial = ogg_pages(plain), read_at(plain, 14, 4)
    packets = _header_packets(plain, pages)
    if packets[0].startswith(b"Opus"):
        packets[1] = b"OpusTags" + _comments(tags, _OPUS_RATE, pictures=True)
    else:
        packets[1] = b"\3vorbis" + _comments(tags, rate, pictures=True) + b"\1"
    headers = [page for i, packet in enumerate(packets) for page in _paged(packet, serial, first=i == 0)]
    for number, header in enumerate(headers):
        tagged.write(_numbered(header, number))
    for number, page in enumerate(pages, len(headers)):
        tagged.write(_numbered(read_at(plain, page.start, page.stop - page.start), number))


def _flac_blocks(file: BinaryIO) -> Iterator[tuple[int, bytes]]:
    """Each metadata block's type and body. Leaves the file at its first frame of sound."""
    file.seek(4)
    last = 0
    while not last:
        head = file.read(4)
        last = head[0] & _LAST_BLOCK
        yield head[0] & ~_LAST_BLOCK, file.read(int.from_bytes(head[1:], "big"))


def _tracks(cue_sheet: bytes, rate: int) -> Iterator[Marker]:
    position = 396
    for _ in range(cue_sheet[395] - 1):  # the last track is the lead-out
        frame, number, count = struct.unpack_from(">QB26xB", cue_sheet, position)
        indices = struct.iter_unpack(">QB3x", cue_sheet[position + 36 : position + 36 + 12 * count])
        yield Marker((frame + next((at for at, index in indices if index == 1), 0)) / rate, f"Track {number}")
        position += 36 + 12 * count


def _header_packets(file: BinaryIO, pages: Iterator[OggPage]) -> list[bytes]:
    """Take the pages that hold the headers: two packets in Opus, three in Vorbis."""
    packets = [bytearray()]
    for page in pages:
        file.seek(page.stop - sum(page.lacing))
        for length in page.lacing:
            packets[-1] += file.read(length)
            if length < 255:
                packets.append(bytearray())
        if len(packets) > (2 if packets[0].startswith(b"Opus") else 3):
            break
    return [bytes(packet) for packet in packets[:-1]]


def _paged(packet: bytes, serial: bytes, *, first: bool) -> Iterator[bytes]:
    lacing = b"\xff" * (len(packet) // 255) + bytes([len(packet) % 255])
    for start in range(0, len(lacing), 255):
        part = lacing[start : start + 255]
        flags, granule = 2 if first else int(start > 0), -1 if part[-1] == 255 else 0
        head = struct.pack("<5sBq4s8xB", b"OggS", flags, granule, serial, len(part))
        yield head + part + packet[255 * start : 255 * start + sum(part)]


def _numbered(page: bytes, number: int) -> bytes:
    page = page[:18] + struct.pack("<I", number) + page[22:]
    return page[:22] + ogg_checksum(page) + page[26:]


def _take(data: BinaryIO, layout: str) -> bytes:
    """Read a length, and then so many bytes."""
    return data.read(struct.unpack(layout, data.read(4))[0])


def _counted(data: bytes, layout: str) -> bytes:
    return struct.pack(layout, len(data)) + data


def _read_comments(body: bytes, rate: int, pictures: list[Picture], tracks: list[Marker]) -> Tags:
    data = io.BytesIO(body)
    _take(data, "<I")  # the encoder's name
    text, chapters = [], {}
    for _ in range(int.from_bytes(data.read(4), "little")):
        name, _equals, value = _take(data, "<I").decode(errors="replace").partition("=")
        if name.upper() == _PICTURE_FIELD:
            pictures.append(_read_picture(base64.b64decode(value)))
        elif re.match(r"CHAPTER\d", name.upper()):
            chapters[name.upper()] = value
        else:
            text.append((name, value))
    markers = [
        Marker(3600 * int(time[1]) + 60 * int(time[2]) + float(time[3]), chapters.get(f"{name}NAME", ""))
        for name, value in chapters.items()
        if name[7:].isdigit() and (time := re.fullmatch(r"(\d+):(\d+):(\d+\.?\d*)", value))
    ]
    return Tags.of(text, pictures, markers or tracks, rate)


def _comments(tags: Tags, rate: int, *, pictures: bool = False) -> bytes:
    fields = [*tags.text, *tags.loop_text(rate)]
    for number, (start, _, name) in enumerate(tags.chapters()):
        time = f"{start // 3_600_000:02}:{start // 60_000 % 60:02}:{start % 60_000 / 1000:06.3f}"
        fields += [(f"CHAPTER{number:03}", time), (f"CHAPTER{number:03}NAME", name)]
    if pictures:
        fields += [(_PICTURE_FIELD, base64.b64encode(_picture(each)).decode()) for each in tags.pictures]
    lines = [f"{re.sub(r'[^ -<>-}]', '_', name)}={value}".encode() for name, value in fields if value]
    head = _counted(b"TempoExpress", "<I") + struct.pack("<I", len(lines))
    return head + b"".join(_counted(line, "<I") for line in lines)


def _read_picture(body: bytes) -> Picture:
    data = io.BytesIO(body)
    kind = int.from_bytes(data.read(4), "big")
    mime, description = (_take(data, ">I").decode(errors="replace") for _ in range(2))
    data.read(16)  # size and colours, which the image itself states
    return Picture(_take(data, ">I"), mime, kind, description)


def _picture(picture: Picture) -> bytes:
    names = _counted(picture.mime.encode(), ">I") + _counted(picture.description.encode(), ">I")
    return struct.pack(">I", picture.kind) + names + bytes(16) + _counted(picture.data, ">I")
