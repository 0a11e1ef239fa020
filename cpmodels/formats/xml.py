"""XML as a tree that remembers line numbers. Entities and external references are refused."""

import difflib
import re
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from typing import NoReturn
from xml.parsers import expat

from cpmodels.errors import Error, quoted
from cpmodels.files.documents import Document, locating_errors
from cpmodels.formats.xml_detection import TITLE
from cpmodels.limits import require_size

DEEPEST = 100
_UNITS_PER_ELEMENT = 20  # of the size limit


@dataclass
class Element:
    """An element, with its own text apart from its children. Tags and attribute names are in lower case."""

    document: Document
    tag: str
    written: str  # the tag in its own case
    attributes: dict[str, str]
    line: int
    children: list["Element"] = field(default_factory=list)
    text: str = ""

    def locating_errors(self) -> AbstractContextManager[None]:
        """Return a context that puts this element's line on the errors raised in it."""
        return locating_errors(self.document, self.line)

    def error(self, cause: str) -> Error:
        return self.document.error(cause, self.line)

    def get(self, name: str, default: str = "") -> str:
        return self.attributes.get(name.lower(), default).strip()

    def __getitem__(self, name: str) -> str:
        if name.lower() not in self.attributes:
            raise self.error(f"<{self.tag}> needs the attribute {name}")
        return self.get(name)

    def flag(self, name: str) -> bool:
        """Return a Boolean attribute, which is false if it is absent."""
        text = self.get(name, "false").lower()
        if text not in ("true", "false", "1", "0"):
            raise self.error(f"{name} must be true or false, not {quoted(text)}")
        return text in ("true", "1")

    def one(self, tag: str) -> "Element":
        """Return the first child with this tag, which must exist."""
        child = next(self.each(tag), None)
        if child is None:
            raise self.error(f"<{self.written}> needs <{tag}>")
        return child

    def require_only(self, *tags: str) -> None:
        """Refuse any child whose tag is not one of these."""
        for child in self.children:
            if child.tag not in tags:
                raise child.error(f"<{child.written}> in <{self.written}> is not supported")

    def require_attributes(self, *names: str) -> None:
        """Refuse any attribute but these."""
        for name in self.attributes:
            if name not in names:
                raise self.error(f"the attribute {quoted(name)} of <{self.written}> is not supported")

    def require_spelling(self, *names: str) -> None:
        """Where files have attributes of their own, refuse only those that look like one that matters."""
        for name in self.attributes.keys() - names:
            if nearest := difflib.get_close_matches(name, names, 1, 0.85):
                raise self.error(
                    f"<{self.written}> has no attribute {quoted(name)}; did you mean {nearest[0]!r}?"
                )

    def each(self, *path: str) -> Iterator["Element"]:
        """Yield the descendants that these tags lead to, one level for each."""
        for child in self.children:
            if child.tag != path[0]:
                continue
            if len(path) == 1:
                yield child
            else:
                yield from child.each(*path[1:])


def read_xml(document: Document) -> Element:
    """Return the root element."""
    elements = document.data.count(b"</") + document.data.count(b"/>")
    require_size(_UNITS_PER_ELEMENT * elements, "units", f"{document.name}: XML of {elements:,} elements")
    # Expat is called directly, because `xml.sax` imports `urllib`, and with it `ssl` and `email`.
    parser = expat.ParserCreate()
    _refuse_entities(parser, document)
    builder = _TreeBuilder(document, lambda: parser.CurrentLineNumber)
    parser.StartElementHandler = builder.start_element
    parser.EndElementHandler = builder.end_element
    parser.CharacterDataHandler = builder.characters
    try:
        parser.Parse(_without_preamble(document.data), True)
    except expat.ExpatError as error:
        raise document.error(f"not well-formed XML: {expat.ErrorString(error.code)}", error.lineno) from None
    return builder.root


def _refuse_entities(parser: expat.XMLParserType, document: Document) -> None:
    """An entity may expand to gigabytes, or name another file. defusedxml sets the same handlers."""

    def refuse(*_: object) -> NoReturn:
        raise document.error("XML entities and external references are not supported")

    parser.EntityDeclHandler = refuse
    parser.UnparsedEntityDeclHandler = refuse
    parser.ExternalEntityRefHandler = refuse
    # So that an external DTD counts as a reference too, and is not passed over.
    parser.SetParamEntityParsing(expat.XML_PARAM_ENTITY_PARSING_UNLESS_STANDALONE)


def _without_preamble(data: bytes) -> bytes:
    """Blank out any title and XML declaration, keeping their lines. The text is UTF-8, whatever that says."""
    for preamble in TITLE, rb"\s*<\?xml[^>]*\?>":
        if match := re.match(rb"(?i)" + preamble, data):
            data = b"\n" * match[0].count(b"\n") + data[match.end() :]
    return data


class _TreeBuilder:
    def __init__(self, document: Document, current_line: Callable[[], int]) -> None:
        self._document = document
        self._current_line = current_line
        self._open = [Element(document, "", "", {}, 0)]  # the first is a holder for the root
        self._texts: list[list[str]] = [[]]  # the pieces of the text of each open element

    @property
    def root(self) -> Element:
        return self._open[0].children[0]

    def start_element(self, name: str, attrs: dict[str, str]) -> None:
        attributes = {key.lower(): value for key, value in attrs.items()}
        tag = name.rpartition(":")[2]
        element = Element(self._document, tag.lower(), tag, attributes, self._current_line())
        if len(self._open) > DEEPEST:
            raise element.error(f"elements are nested more than {DEEPEST} deep")
        self._open[-1].children.append(element)
        self._texts[-1].append(" ")  # a child keeps the words on its two sides apart
        self._open.append(element)
        self._texts.append([])

    def end_element(self, name: str) -> None:
        element = self._open.pop()
        element.text = "".join(self._texts.pop()).strip()

    def characters(self, content: str) -> None:
        self._texts[-1].append(content)
