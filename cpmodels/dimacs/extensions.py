"""Refusing the lines by which other solvers extend DIMACS and OPB.

To skip such a line would be to solve another problem than the one that the file states.
"""

import re

from cpmodels.errors import quoted
from cpmodels.files.documents import Document

_NUMBERS = r"(?:[ \t]+[-+]?\d+)++[ \t]*$"

# For the pattern of each line: what the line is, and the way forward.
_STATEMENTS = {
    r"x[ \t]*-?\d+(?:[ \t]+-?\d+)*[ \t]+0\b": "an XOR constraint; state it as clauses",
    rf"[aer](?:[ \t]+[\d.]+)?{_NUMBERS}": "a quantifier of QDIMACS or a cube of iCNF; only plain CNF is read",
    rf"[kb]{_NUMBERS}": "a cardinality constraint; state it as clauses, or in an OPB file",
    r"w[ \t]+-?\d+[ \t]+-?[\d.]+": "a weight in an older form; write 'c p weight LITERAL WEIGHT 0'",
    rf"vp{_NUMBERS}": "a projection in an older form; write 'c p show' in place of 'vp'",
    rf"o\d+{_NUMBERS}": "a clause of one of several objectives; merge them, and delete the marks",
}
# These hide in comments, so that solvers which do not know them can read the rest.
_COMMENTS = {
    r"xor(?:[ \t]+[-~]?x?\d+){2,}+[ \t;]*$": "an XOR constraint for LinPB",
    r"xor(?:[ \t]+~?[A-Za-z]\w{0,3}){2,}+[ \t]+[01][ \t;]*$": "an XOR constraint for LinPB",
    r"assume(?:[ \t]+[-~]?x?\d+)++[ \t]*$": "a list of assumptions for clasp",
    r"minweight(?:[ \t]+[-~]?x?\d+){2,}+[ \t]*$": "an objective for clasp",
    r"endgraph[ \t]*$": "the end of a graph that clasp keeps acyclic",
}
# The mark that ends a formula, and a line that is a clause.
_END = re.compile(rb"(?m)^[-+\dhH \t,;]*+([%\x1a])")
_CLAUSE = re.compile(rb"(?m)^[ \t]*(?:[hH][ \t]|[-+]?[1-9])[-+\d \t,;]*(?:[%cC#].*)?$")


def require_no_extension(document: Document, start: int, end: int) -> None:
    """Refuse a line between these offsets that is no clause, if it is a statement for another solver."""
    for pattern, meaning in _STATEMENTS.items():
        line = re.compile(rf"(?m)^[ \t]*{pattern}".encode()).search(document.data, start, end)
        if line:
            raise document.error(f"{_quoted_line(line)} is {meaning}", document.line_at(line.start()))


def require_plain_comments(document: Document, marker: str) -> None:
    """Refuse a comment that is a constraint or an objective for another solver."""
    for line in comments(document, marker, "xor|assume|minweight|endgraph"):
        for pattern, meaning in _COMMENTS.items():
            if re.match(pattern.encode(), line[1]):
                raise document.error(
                    f"{_quoted_line(line)} is {meaning}, which cpmodels does not read; state it in the "
                    "file's own syntax, or delete the line if it is only a comment",
                    document.line_at(line.start()),
                )


def require_nothing_after_the_end(document: Document, start: int) -> None:
    """Refuse clauses that follow the end of the formula, which SATLIB marks with % and DOS with Ctrl-Z.

    The likely cause is that somebody has used % to start a comment.
    """
    data = document.data
    if b"%" not in data and b"\x1a" not in data:
        return
    end = _END.search(data, start)
    if end and _CLAUSE.search(data, end.end()):
        raise document.error(
            f"{quoted(end[1].decode())} ends the formula, but clauses follow; start a comment with c",
            document.line_at(end.end()),
        )


def comments(document: Document, marker: str, start: str) -> list[re.Match[bytes]]:
    """Find the comments, which begin with the `marker`, whose text begins with the pattern `start`.

    Case is ignored. Group 1 of each match is the comment's text.
    """
    data = document.data
    # Most files end in bare constraints, which need not be searched.
    last = max(data.rfind(marker.encode()), data.rfind(marker.upper().encode()), 0)
    end = data.find(b"\n", last)
    gap = r"[ \t]+" if marker.isalpha() else r"[ \t]*"  # a letter must not be the start of a word
    pattern = re.compile(rf"(?im)^[ \t]*{re.escape(marker)}{gap}((?:{start}).*)".encode())
    return list(pattern.finditer(data, 0, len(data) if end < 0 else end))


def _quoted_line(line: re.Match[bytes]) -> str:
    return quoted(line[0].decode(errors="replace").strip())
