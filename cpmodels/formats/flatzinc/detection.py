"""Whether a file is FlatZinc, or MiniZinc that has to be compiled."""

import re

from cpmodels.files.documents import Document
from cpmodels.files.writing import plain_suffix

_ITEM = re.compile(
    r"(?im)^[ \t]*(?:(?:array\s*\[[^\n\]]*\]\s*of\s+)?var\s[^\n:]+:\s*\w|constraint\s[^;]*;"
    r"|predicate\s+\w+\s*\(|solve\b[^;]*(?:satisfy|m..imize)|include\s*\")"
)
_NOT_FLAT = re.compile(
    r"(?im)^[ \t]*(?:(?:include|output|enum|function|var\s+set)\b|int\s*:\s*\w+\s*;|var\s+[^\n:]*\.\.\s*[a-z]"
    r"|array\s*\[(?!\s*1\s*\.\.\s*\d+\s*\])|solve\b[^;]*m..imize\s(?!\s*[-\w]+(?:\[\d+\])?\s*;)"
    r"|constraint\s(?!\s*\w+_\w+\s*\([^()]*\)\s*(?:;|::)|[^;]*\Z))|/\*"
)


def is_minizinc(document: Document) -> bool:
    ends = document.head + "\n" + document.data[-2000:].decode(errors="replace")
    return plain_suffix(document.name) in (".mzn", ".fzn") or _ITEM.search(ends) is not None


def is_flatzinc(document: Document) -> bool:
    if (suffix := plain_suffix(document.name)) in (".mzn", ".fzn"):
        return suffix == ".fzn"
    return is_minizinc(document) and not _NOT_FLAT.search(re.sub("%.*", "", document.head))
