"""Recognises XML, HTML and JSON, and reads the elements of an XML document safely."""

import re
from dataclasses import dataclass, field
from xml.sax import SAXParseException
from xml.sax.handler import ContentHandler
from xml.sax.xmlreader import AttributesImpl

from defusedxml import DefusedXmlException
from defusedxml.expatreader import DefusedExpatParser

from exchange.importing.rows import ReadError

_WEB_PAGE = re.compile(r"<!doctype html|<(?:html|head|body|meta|table|div|p|ul)[\s>]", re.IGNORECASE)
_XML = re.compile(r"<\?xml|<!--|<!DOCTYPE|<([A-Za-z][\w:.-]*)(?:\s[^<>]*)?>\s*<|<[A-Za-z][^<>]*(?:/>|>[^<>]*</)")
_TAGS_BELOW = re.compile(r".*(?:\n\s*<[^\n]*>\r?){2}")
_JSON = re.compile(r"""\{\s*(?:"[^"]*"\s*:|'[^']*'\s*:|\})|\[\s*(?:[{\["\]]|\d+\s*,)""")
_SNIFFED = 2000  # characters
_MAX_DEPTH = 20
_MAX_VALUES = 100  # in one element
_CHUNK = 2**16
_MAX_TAG_LENGTH = 2**20

XML = "an XML document"


@dataclass(slots=True)
class Element:
    """A child of the root, with its attributes and the text of its own children, by their names in lower case."""

    line: int
    tag: str
    values: dict[str, str] = field(default_factory=dict)


def markup_named(text: str) -> str | None:
    """Return what sort of markup the text is, such as "a web page", or None if it is none."""
    start = text[:_SNIFFED].lstrip()
    if _WEB_PAGE.match(start) or (start.startswith("<") and "<html" in start.lower()):
        return "a web page"
    if _XML.match(start):
        return XML
    if _TAGS_BELOW.match(start):  # as when it is copied from a browser
        return f"{XML} under a line of text"
    return "JSON data" if _JSON.match(start) else None


def refusal(markup: str) -> ReadError:
    return ReadError(f"This file is {markup}, which cannot be read. Export it as CSV or as plain text instead.")


def read_elements(text: str, *, max_elements: int) -> tuple[str, list[Element]]:
    """Return the root's tag in lower case, and its children. Reading stops soon after `max_elements` of them."""
    parser = DefusedExpatParser(forbid_dtd=True)
    document = text.lstrip()
    collector = _Collector(parser, lines_above=text.count("\n", 0, len(text) - len(document)))
    parser.setContentHandler(collector)
    try:
        for start in range(0, len(document), _CHUNK):
            collector.expect_more(_CHUNK)
            parser.feed(document[start : start + _CHUNK])
            if len(collector.elements) > max_elements:
                break
        else:
            parser.close()
    except DefusedXmlException:
        raise ReadError("This XML has a DOCTYPE, which is not safe to read. Remove it, or export as CSV.") from None
    except SAXParseException as error:
        raise ReadError(f"This XML is damaged: {error.getMessage()}. Export it again.", collector.line) from None
    return collector.root, collector.elements


class _Collector(ContentHandler):
    """Keeps the top three levels of a document, so that its depth and width cost no memory."""

    def __init__(self, parser: DefusedExpatParser, lines_above: int) -> None:
        super().__init__()
        self.root = ""
        self.elements: list[Element] = []
        self._parser = parser
        self._lines_above = lines_above
        self._depth = self._since_last_tag = 0
        self._text: list[str] = []

    @property
    def line(self) -> int:
        return self._lines_above + (self._parser.getLineNumber() or 1)

    def expect_more(self, length: int) -> None:
        """Refuse one endless tag, which the parser would scan again for each piece of it."""
        self._since_last_tag += length
        if self._since_last_tag > _MAX_TAG_LENGTH:
            raise refusal(XML)

    def startElement(self, name: str, attrs: AttributesImpl) -> None:
        self._depth += 1
        self._since_last_tag = 0
        self._text.clear()
        if self._depth > _MAX_DEPTH or len(attrs) > _MAX_VALUES:
            raise refusal(XML)
        if self._depth == 1:
            self.root = name.lower()
        elif self._depth == 2:
            values = {key.lower(): value.strip() for key, value in attrs.items()}
            self.elements.append(Element(self.line, name.lower(), values))

    def characters(self, content: str) -> None:
        self._text.append(content)

    def endElement(self, name: str) -> None:
        if self._depth == 3 and len(values := self.elements[-1].values) < _MAX_VALUES:
            values[name.lower()] = "".join(self._text).strip()
        self._depth -= 1
