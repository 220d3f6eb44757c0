"""Is a sound file all there? Decoders play what is left of a cut-off file without a word."""

import os
import struct
from typing import BinaryIO

CUT_OFF = "is cut off: it ends before its sound does. Copy, download or export it again."
DAMAGED = "is damaged, so its sound cannot be decoded. Copy, download or export it again."

# A program that writes to a pipe cannot go back to fill in the size, and leaves one near these.
_OPEN_SIZES = (2**31, 2**32)
_OPEN_SIZE_SLACK = 2**24 + 2**16
_MOST_CHUNKS = 1000
_OGG_PAGE_BYTES = 65_307
_OGG_LAST_PAGE = 4


def is_cut_off(file: BinaryIO) -> bool:
    """Whether a WAV, AIFF or Ogg file promises more than it holds. Other kinds show it when decoded."""
    size = file.seek(0, os.SEEK_END)
    file.seek(0)
    match file.read(4):
        case b"RIFF" | b"RF64":
            return _chunk_is_cut(file, size, "<", b"data")
        case b"RIFX":
            return _chunk_is_cut(file, size, ">", b"data")
        case b"FORM":
            return _chunk_is_cut(file, size, ">", b"SSND")
        case b"OggS":
            return _last_page_is_cut(file, size)
    return False


def _chunk_is_cut(file: BinaryIO, size: int, order: str, sound_chunk: bytes) -> bool:
    position, long_length = 12, None
    for _ in range(_MOST_CHUNKS):
        file.seek(position)
        head = file.read(24)
        if len(head) < 8:
            return size < 64
        name, length = struct.unpack_from(f"{order}4sI", head)
        if name == b"ds64":
            long_length = int.from_bytes(head[16:], "little")
        if name == sound_chunk:
            if long_length is not None and length == 2**32 - 1:
                length = long_length
            elif any(abs(length - mark) <= _OPEN_SIZE_SLACK for mark in _OPEN_SIZES):
                return False
            return position + length > size  # forgives writers that count the chunk's own header
        position += 8 + length + length % 2
    return False


def _last_page_is_cut(file: BinaryIO, size: int) -> bool:
    file.seek(max(size - 2 * _OGG_PAGE_BYTES, 0))
    tail = file.read()
    page = tail[max(tail.rfind(b"OggS\0"), 0) :]
    if len(page) < 27:
        return True
    body = 27 + page[26]
    missing = body + sum(page[27:body]) - len(page)
    # Live recorders never mark a last page, so a file that ends between pages counts as whole.
    return missing > 0 or (missing < 0 and not page[5] & _OGG_LAST_PAGE)
