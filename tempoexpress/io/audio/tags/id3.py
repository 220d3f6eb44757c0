"""Writing ID3v2.3, the version that most programs read, with the chapter frames of its addendum."""

import re
import struct

from tempoexpress.io.audio.tags.model import Fields, Tags

_FRAMES = {
    "TITLE": "TIT2",
    "ARTIST": "TPE1",
    "ALBUM": "TALB",
    "ALBUMARTIST": "TPE2",
    "PERFORMER": "TPE3",
    "COMPOSER": "TCOM",
    "LYRICIST": "TEXT",
    "GENRE": "TCON",
    "GROUPING": "TIT1",
    "TRACKNUMBER": "TRCK",
    "DISCNUMBER": "TPOS",
    "COPYRIGHT": "TCOP",
    "PUBLISHER": "TPUB",
    "ENCODED_BY": "TENC",
    "LANGUAGE": "TLAN",
    "COMPILATION": "TCMP",
    "INITIALKEY": "TKEY",
    "ISRC": "TSRC",
}
_OWN_NAME = re.compile(r"T(IT3|PE4|EXT|O(AL|FN|LY|PE|RY|WN)|MED|MOO|SO[2C])")  # as FFmpeg passes them on
_MOST_CHAPTERS = 255
_UTF16 = b"\1"


def encode(tags: Tags, more_text: Fields = (), *, chapters: bool = False) -> bytes:
    """A whole tag, with the text and pictures of `tags`, and its markers if `chapters`."""
    frames = [
        _text_frame(name, value) for name, value in (*tags.joined_text().items(), *more_text) if name != "BPM"
    ]
    if tags.bpm:
        frames.append(_frame("TBPM", _UTF16, _utf16(str(round(tags.bpm)))))
    for picture in tags.pictures:
        kind = picture.mime.encode("ascii", "replace") + bytes([0, picture.kind % 256])
        frames.append(_frame("APIC", _UTF16, kind, _utf16(picture.description), b"\0\0", picture.data))
    if chapters and tags.markers:
        names = [b"ch%d\0" % number for number in range(len(tags.markers))]
        frames.append(
            _frame("CTOC", b"toc\0\3", bytes([len(names[:_MOST_CHAPTERS])]), *names[:_MOST_CHAPTERS])
        )
        for name, (start, end, title) in zip(names, tags.chapters(), strict=True):
            times = struct.pack(">IIii", start, end, -1, -1)
            frames.append(_frame("CHAP", name, times, _text_frame("TITLE", title) if title else b""))
    body = b"".join(frames)
    return b"ID3\3\0\0" + bytes(len(body) >> shift & 0x7F for shift in (21, 14, 7, 0)) + body


def _text_frame(name: str, value: str) -> bytes:
    if name == "DATE" and (date := re.match(r"(\d{4})(?:-(\d\d)-(\d\d))?", value)):
        day = _frame("TDAT", _UTF16, _utf16(date[3] + date[2])) if date[2] else b""
        return _frame("TYER", _UTF16, _utf16(date[1])) + day
    if name in ("COMMENT", "LYRICS"):
        return _frame("COMM" if name == "COMMENT" else "USLT", _UTF16, b"eng", _utf16("\0"), _utf16(value))
    if name in _FRAMES or _OWN_NAME.fullmatch(name):
        return _frame(_FRAMES.get(name, name), _UTF16, _utf16(value))
    return _frame("TXXX", _UTF16, _utf16(name + "\0"), _utf16(value))


def _frame(name: str, *parts: bytes) -> bytes:
    body = b"".join(parts)
    return struct.pack(">4sIH", name.encode(), len(body), 0) + body


def _utf16(text: str) -> bytes:
    return b"\xff\xfe" + text.encode("utf-16-le", "replace")
