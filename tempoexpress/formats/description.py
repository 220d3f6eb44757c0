"""Files that hold the full description of a recording."""

from pathlib import Path

from tempoexpress.formats.atomic import replacing
from tempoexpress.formats.description_json import json_entries, to_json
from tempoexpress.formats.description_notes import notes_of
from tempoexpress.formats.description_xml import to_xml, xml_entries
from tempoexpress.formats.source import read_bytes
from tempoexpress.formats.text import read_text
from tempoexpress.limits import MAX_XML_BYTES
from tempoexpress.messages import about
from tempoexpress.model import Performance
from tempoexpress.model.description import Description

DESCRIPTION_SUFFIXES = (".json", ".xml")
_MOST_BYTES = 64 * 2**20  # the JSON of the longest recording allowed takes about half of this


def write_description(path: Path, description: Description) -> None:
    text = to_xml(description) if path.suffix.lower() == ".xml" else to_json(description)
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8")


def read_description(path: Path) -> Performance:
    """The notes of either format, told apart by content. The other descriptors follow from the sound."""
    text = read_text(path, _MOST_BYTES).lstrip()
    with about(path):
        if text.startswith("<"):
            return notes_of(xml_entries(read_bytes(path, MAX_XML_BYTES)), whole_pitches=True)
        return notes_of(json_entries(text), whole_pitches=False)
