"""What a file holds, judged by its content and never by its name."""

import re
from pathlib import Path
from typing import Literal

from tempoexpress.io.files import read_head
from tempoexpress.io.text import decode, is_office_file

FileKind = Literal["audio", "midi", "musicxml", "notes"]

_HEAD_BYTES = 8192
_MUSICXML = re.compile(r"<(!DOCTYPE\s+|\w+:)?score-(partwise|timewise)")


def kind_of(path: Path) -> FileKind:
    """Any other text counts as notes and any other binary file as audio: their readers say what is wrong."""
    head = read_head(path, _HEAD_BYTES)
    if head.startswith(b"MThd") or (head.startswith(b"RIFF") and head[8:12] == b"RMID"):
        return "midi"
    if is_office_file(path, head):
        return "notes"
    if head.startswith(b"PK\x03\x04"):
        return "musicxml"
    text = decode(head)
    if text is None:
        return "audio"
    return "musicxml" if _MUSICXML.search(text) else "notes"
