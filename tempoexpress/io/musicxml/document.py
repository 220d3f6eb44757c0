"""The XML of a score file, unpacked and arranged part by part."""

import io
import zipfile
import zlib
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement

from tempoexpress.errors import TempoExpressError
from tempoexpress.io.files import read_bytes
from tempoexpress.io.xml import parse_xml
from tempoexpress.limits import MAX_XML_BYTES

_CONTAINER = "META-INF/container.xml"
_MEND = "Export the score as MusicXML or MIDI."


def read_document(path: Path) -> Element:
    """A `score-partwise` element."""
    data = read_bytes(path, MAX_XML_BYTES)
    root = parse_xml(_unpacked(data) if data.startswith(b"PK") else data)
    if root.tag == "score-timewise":
        return _partwise(root)
    if root.tag != "score-partwise":
        raise TempoExpressError(f"is not a MusicXML score. {_MEND}")
    return root


def _unpacked(data: bytes) -> bytes:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            return _member(archive, _score_name(archive))
    except (zipfile.BadZipFile, zlib.error, EOFError, ValueError, RuntimeError) as error:
        raise TempoExpressError("the archive is cut off, damaged or locked. Export it again.") from error


def _score_name(archive: zipfile.ZipFile) -> str:
    names = archive.namelist()
    if _CONTAINER in names:
        named = parse_xml(_member(archive, _CONTAINER)).find(".//rootfile")
        if named is not None and named.get("full-path") in names:
            return named.attrib["full-path"]
    scores = [
        name
        for name in names
        if name.lower().endswith((".xml", ".musicxml")) and not name.startswith(("META-INF/", "__MACOSX/"))
    ]
    if len(scores) != 1:
        raise TempoExpressError(f"is an archive, but not of one MusicXML score. {_MEND}")
    return scores[0]


def _member(archive: zipfile.ZipFile, name: str) -> bytes:
    member = archive.getinfo(name)
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ValueError("zipfile cannot unpack the other methods in bounded memory")
    if member.file_size > MAX_XML_BYTES:
        raise TempoExpressError(
            f"unpacks to more than the limit of {MAX_XML_BYTES // 2**20} MiB. Export the melody alone."
        )
    with archive.open(member) as file:
        return file.read(member.file_size)  # the stated size bounds the work, even if it is false


def _partwise(timewise: Element) -> Element:
    root = Element("score-partwise")
    root.extend(timewise.findall("part-list"))
    parts: dict[str, Element] = {}
    for measure in timewise.iterfind("measure"):
        for music in measure.iterfind("part"):
            name = music.get("id", "")
            if name not in parts:
                parts[name] = SubElement(root, "part", id=name)
            SubElement(parts[name], "measure", measure.attrib).extend(music)
    return root
