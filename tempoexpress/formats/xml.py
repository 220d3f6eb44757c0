"""XML from anywhere: no entities, no fetching, bounded size and depth."""

from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from tempoexpress.messages import TempoExpressError


def parse_xml(data: bytes) -> Element:
    try:
        return fromstring(data)
    except (ParseError, DefusedXmlException) as error:
        raise TempoExpressError(f"the XML is malformed ({error}). Export it again.") from error
