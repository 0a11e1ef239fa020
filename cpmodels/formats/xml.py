"""XML as a tree that remembers line numbers. Entities and external references are refused."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any
from xml.sax import SAXParseException
from xml.sax.handler import ContentHandler

from cpmodels.errors import Error
from cpmodels.files.documents import Document

DEEPEST = 100


@dataclass
class Element:
    """Tags and attribute names are in lower case."""

    document: Document
    tag: str
    attributes: dict[str, str]
    line: int
    children: list["Element"] = field(default_factory=list)
    pieces: list[str] = field(default_factory=list)

    @property
    def text(self) -> str:
        return "".join(self.pieces).strip()

    def error(self, cause: str) -> Error:
        return self.document.error(cause, self.line)

    def get(self, name: str, default: str = "") -> str:
        return self.attributes.get(name.lower(), default).strip()

    def __getitem__(self, name: str) -> str:
        if name.lower() not in self.attributes:
            raise self.error(f"<{self.tag}> needs the attribute {name}")
        return self.get(name)

    def each(self, *path: str) -> Iterator["Element"]:
        for child in self.children:
            if child.tag == path[0]:
                yield from child.each(*path[1:]) if path[1:] else [child]


def is_xml(document: Document) -> bool:
    return re.match(r"\s*<[?!A-Za-z]", document.head) is not None


def read_xml(document: Document) -> Element:
    from defusedxml import DefusedXmlException
    from defusedxml.sax import make_parser

    parser: Any = make_parser()
    stack = [Element(document, "", {}, 0)]

    class Builder(ContentHandler):
        def startElement(self, name: str, attrs: Any) -> None:
            attributes = {key.lower(): value for key, value in attrs.items()}
            element = Element(document, name.rpartition(":")[2].lower(), attributes, parser.getLineNumber())
            if len(stack) > DEEPEST:
                raise element.error(f"elements are nested more than {DEEPEST} deep")
            stack[-1].children.append(element)
            stack[-1].pieces.append(" ")
            stack.append(element)

        def endElement(self, name: str) -> None:
            stack.pop()

        def characters(self, content: str) -> None:
            stack[-1].pieces.append(content)

    parser.setContentHandler(Builder())
    # The text is already decoded, unless the declaration names a one-byte code page.
    declaration = re.match(rb"\s*(<\?xml[^>]*\?>)", document.data)
    data = document.data
    if declaration and re.search(rb"(?i)iso-8859|windows-125|latin", declaration[1]):
        data = declaration[1] + b"\n" * data.count(b"\n", 0, declaration.start(1)) + data[declaration.end() :]
    elif declaration:
        data = b"\n" * declaration[0].count(b"\n") + document.text[len(declaration[0]) :].encode()
    try:
        parser.feed(data)
        parser.close()
    except SAXParseException as error:
        raise document.error(f"not well-formed XML: {error.getMessage()}", error.getLineNumber()) from None
    except DefusedXmlException:
        raise document.error("XML entities and external references are not supported") from None
    except LookupError:
        raise document.error("the XML declaration names an unknown encoding", 1) from None
    return stack[0].children[0]
