"""Recognises FlatZinc, and MiniZinc that has to be compiled first, by a file's suffix or content."""

import re

from cpmodels.files.documents import Document
from cpmodels.files.writing import plain_suffix

_ITEMS = (
    r"(?:array\s*\[[^\n\]]*\]\s*of\s+)?var\s[^\n:]+:\s*\w",
    r"constraint\s[^;]*;",
    r"predicate\s+\w+\s*\(",
    r"solve\b[^;]*(?:satisfy|m..imize)",
    r"include\s*\"",
)
_ITEMS_ONLY_IN_MINIZINC = (
    r"(?:include|output|enum|function|var\s+set)\b",
    r"int\s*:\s*\w+\s*;",  # a parameter with no value
    r"var\s+[^\n:]*\.\.\s*[a-z]",  # a bound that is not a literal
    r"array\s*\[(?!\s*1\s*\.\.\s*\d+\s*\])",  # an index set other than 1..n
    r"solve\b[^;]*m..imize\s(?!\s*[-\w]+(?:\[\d+\])?\s*;)",  # an objective that is an expression
    r"constraint\s(?!\s*\w+_\w+\s*\([^()]*\)\s*(?:;|::)|[^;]*\Z)",  # a constraint that is not one flat call
)
_ITEM = rf"(?im)^[ \t]*(?:{'|'.join(_ITEMS)})"
_NOT_FLAT = rf"(?im)^[ \t]*(?:{'|'.join(_ITEMS_ONLY_IN_MINIZINC)})|/\*"


def is_minizinc(document: Document) -> bool:
    """Return whether the file is MiniZinc, of which FlatZinc is a subset."""
    if plain_suffix(document.name) in (".mzn", ".fzn"):
        return True
    tail = document.data[-2000:].decode(errors="replace")
    return re.search(_ITEM, document.head + "\n" + tail) is not None


def is_flatzinc(document: Document) -> bool:
    suffix = plain_suffix(document.name)
    if suffix in (".mzn", ".fzn"):
        return suffix == ".fzn"
    return is_minizinc(document) and not re.search(_NOT_FLAT, re.sub("%.*", "", document.head))
