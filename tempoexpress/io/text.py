"""Text in the encodings that editors and spreadsheets save. Lines come back ending in a line feed."""

import codecs
import re
from collections.abc import Iterator
from pathlib import Path

from tempoexpress.errors import TempoExpressError
from tempoexpress.io.files import read_bytes
from tempoexpress.limits import MAX_LINES, MAX_TEXT_BYTES

# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# A member that every Office Open XML, OpenDocument or iWork archive has.
_OFFICE_MEMBERS = frozenset(
    {"[Content_Types].xml", "xl/workbook.xml", "META-INF/manifest.xml", "Index/Document.iwa"}
)


def read_text(path: Path, limit_bytes: int = MAX_TEXT_BYTES) -> str:
    """The text of a file, in whichever encoding."""
    data = read_bytes(path, limit_bytes)
    if is_office_file(path, data):
        raise TempoExpressError(f"{path}: is a spreadsheet or a document. Save it as CSV or plain text.")
    text = decode(data)
    if text is None:
        raise TempoExpressError(f"{path}: is not a text file, or is damaged. Save it as UTF-8 text.")
    return text


def is_office_file(path: Path, head: bytes) -> bool:
    """Whether a file that begins with `head` is a spreadsheet or a document. An archive's members tell."""
    if not head.startswith(b"PK\x03\x04"):
        return head.startswith((b"\xd0\xcf\x11\xe0", b"{\\rtf"))
    import zipfile

    try:
        with zipfile.ZipFile(path) as archive:
            names = archive.namelist()
    except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError):
        return False
    return "META-INF/container.xml" not in names and not _OFFICE_MEMBERS.isdisjoint(names)


def lines_of(text: str) -> Iterator[str]:
    """One at a time, with their line feeds, so that a reader can stop at a limit in little memory."""
    if text.count("\n") > MAX_LINES:
        raise TempoExpressError(f"has more than the limit of {MAX_LINES:,} lines. Save a shorter passage.")
    return (line[0] for line in re.finditer(r".+\n?|\n", text))


def decode(data: bytes) -> str | None:
    """None for binary data. The data may stop in the middle of a character."""
    try:
        text = codecs.getincrementaldecoder(_encoding(data))().decode(data)
    except UnicodeError:
        text = data.decode("cp1252", errors="replace")
    text = text.lstrip("\ufeff").rstrip("\x1a")
    if any(chr(code) in text for code in range(8)):
        return None
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows by the zero half of its Latin letters and digits.
    even, odd = data[0:400:2], data[1:400:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 > odd.count(0):
        return "utf-16-be"
    return "utf-8"


def quoted(text: str, length: int = 40) -> str:
    """A file's own words for a message: short, and with nothing that a terminal would act on."""
    words = " ".join("".join(c if c.isprintable() else " " for c in text.strip()[: length + 1]).split())
    return f'"{words[:length]}..."' if len(words) > length else f'"{words}"'
