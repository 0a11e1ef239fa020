"""Recognises XML. This is apart from the parser, because it runs on files of every format."""

import re

from cpmodels.files.documents import Document

TITLE = rb"\s*[^<\s][^<\n]*(?=\n\s*<(?:\?xml|instance))"  # a line of plain text before the XML


def is_xml(document: Document) -> bool:
    return re.match(rb"(?i)\s*<[?!a-z]|" + TITLE, document.data) is not None
