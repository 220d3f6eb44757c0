"""XML from anywhere: no entities, no fetching, bounded size and depth."""

import re
from contextlib import suppress
from typing import NoReturn
from xml.etree.ElementTree import Element, ParseError, TreeBuilder

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import XMLParser

from tempoexpress.errors import TempoExpressError
from tempoexpress.io.text import decode
from tempoexpress.limits import MAX_XML_DEPTH, MAX_XML_MARKS

_DECLARED = re.compile(rb"<\?xml[^>]{0,40}encoding=[\"']([\w-]{1,20})")


def parse_xml(data: bytes) -> Element:
    """The root element. Tags come without their namespaces."""
    if data.count(b"<") + data.count(b"=") > MAX_XML_MARKS:
        raise TempoExpressError(
            f"has more than the limit of {MAX_XML_MARKS:,} XML tags and attributes. Export less of it."
        )
    parser = XMLParser(target=_Builder())
    parser.parser.AttlistDeclHandler = _refuse_declarations  # defaults multiply as entities do
    try:
        parser.feed(_text(data).lstrip())
        return parser.close()
    except DefusedXmlException:
        _refuse_declarations()
    except (ParseError, ValueError) as error:
        raise TempoExpressError(f"the XML is cut off or malformed ({error}). Export it again.") from error


def _text(data: bytes) -> str:
    """An editor changes the encoding and leaves the declaration, so that counts only if the rest fails."""
    try:
        data.decode()
    except UnicodeError:
        if declared := _DECLARED.match(data):
            with suppress(LookupError, UnicodeError):
                if (text := data.decode(declared[1].decode())).startswith("<?xml"):
                    return text
    return decode(data) or ""


def _refuse_declarations(*_: object) -> NoReturn:
    raise TempoExpressError("declares XML entities or defaults, which are not read. Export it without them.")


class _Builder(TreeBuilder):
    depth = 0

    def start(self, tag: str, attrs: dict[str, str], /) -> Element:
        self.depth += 1
        if self.depth > MAX_XML_DEPTH:
            raise TempoExpressError(f"nests XML deeper than the limit of {MAX_XML_DEPTH}. Export it again.")
        return super().start(tag.rpartition("}")[2], attrs)

    def end(self, tag: str, /) -> Element:
        self.depth -= 1
        return super().end(tag.rpartition("}")[2])
