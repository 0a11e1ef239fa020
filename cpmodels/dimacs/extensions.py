"""Lines by which other solvers add to DIMACS and OPB. To skip one would be to solve another problem."""

import re

from cpmodels.errors import quoted
from cpmodels.files.documents import Document

_NUMBERS = r"(?:[ \t]+[-+]?\d+)++[ \t]*$"

# The pattern of each line, and what it is with the way forward.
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
_END = re.compile(rb"(?m)^[-+\dhH \t,;]*+([%\x1a])")
_CLAUSE = re.compile(rb"(?m)^[ \t]*(?:[hH][ \t]|[-+]?[1-9])[-+\d \t,;]*(?:[%cC#].*)?$")


def require_no_extension(document: Document, start: int, end: int) -> None:
    """Refuse a line between these offsets that is no clause, if it is a statement for another solver."""
    for pattern, meaning in _STATEMENTS.items():
        line = re.compile(rf"(?m)^[ \t]*{pattern}".encode()).search(document.data, start, end)
        if line:
            raise document.error(f"{_shown(line)} is {meaning}", document.line_at(line.start()))


def require_plain_comments(document: Document, marker: str) -> None:
    """Refuse a comment that is a constraint or an objective for another solver."""
    for line in comments(document, marker, "xor|assume|minweight|endgraph"):
        for pattern, meaning in _COMMENTS.items():
            if re.match(pattern.encode(), line[1]):
                raise document.error(
                    f"{_shown(line)} is {meaning}, which cpmodels does not read; state it in the file's "
                    "own syntax, or delete the line if it is only a comment",
                    document.line_at(line.start()),
                )


def require_nothing_after_the_end(document: Document, start: int) -> None:
    """SATLIB ends the clauses with %, and DOS with Ctrl-Z. A person who types % means a comment."""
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
    """Return the comment lines whose text, which is group 1, has this start in any case."""
    data = document.data
    # Most files end in bare constraints, which need not be searched.
    last = max(data.rfind(marker.encode()), data.rfind(marker.upper().encode()), 0)
    end = data.find(b"\n", last)
    gap = "+" if marker.isalpha() else "*"
    pattern = re.compile(rf"(?im)^[ \t]*{re.escape(marker)}[ \t]{gap}((?:{start}).*)".encode())
    return list(pattern.finditer(data, 0, len(data) if end < 0 else end))


def _shown(line: re.Match[bytes]) -> str:
    return quoted(line[0].decode(errors="replace").strip())
