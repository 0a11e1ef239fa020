"""Squares in MiniZinc data and Essence parameters. Both give the order, and one bracketed matrix."""

import math
import re

from cpmodels.files.documents import Document
from cpmodels.latin.parameters import KNOWN_NAMES, ORDER_NAMES, unknown_parameter
from cpmodels.latin.table import Table

_COMMENT = re.compile(r"/\*.*?(?:\*/|\Z)|[%$#][^\n]*", re.DOTALL)
_TOKEN = re.compile(
    r"""
    ;\s*int\s*\([^()]*\)  # the index domain that Essence may put at the end of a row
    | [\[\]|,;\n]
    | [^\s\[\]|,;]+       # an entry
    """,
    re.IGNORECASE | re.VERBOSE,
)
_DEPTH_CHANGES = {"[": 1, "]": -1, "|": 0}  # for the tokens that end a row
_SCALAR_PARAMETER = re.compile(r"(?i)\b(\w+)\s*(?:=|\sbe\s)\s*(?:-?\d|true\b|false\b)")
_NUMBER_PARAMETER = re.compile(r"(?i)\b(\w+)\s*(?:=|\sbe\s)\s*(\d{1,18})\b(?!\.\.)")


def is_essence(document: Document) -> bool:
    return re.search(r"(?im)^[ \t]*(letting|param)\s+\w+\s*(be\b|=|:)", document.head) is not None


def is_minizinc(document: Document) -> bool:
    return re.search(r"(?i)\w\s*=\s*(\[|array2d)", _without_comments(document.head)) is not None


def read_matrix(document: Document) -> Table:
    text = _without_comments(document.text)
    start = text.find("[")
    if start < 0:
        raise document.error("found no matrix")
    rows, lines, end = _parse_matrix(document, text, start)
    second_start = text.find("[", end)
    if second_start >= 0:
        raise document.error(
            "the file has a second array, but a square is a single matrix", _line_at(text, second_start)
        )
    for match in _SCALAR_PARAMETER.finditer(text):
        if match[1].lower() not in KNOWN_NAMES:
            raise document.error(unknown_parameter(match[1]), _line_at(text, match.start()))

    order = _stated_order(document, text[:start] + "\n" + text[end:])
    if len(rows) == 1:  # array2d(1..n, 1..n, [...])
        entries = rows[0]
        side = order or math.isqrt(len(entries))
        rows = [entries[first : first + side] for first in range(0, len(entries), side)]
        lines = []
    return Table(document, rows, lines, order, zero_is_hole=True)


def _without_comments(text: str) -> str:
    """Each line keeps its number."""
    return _COMMENT.sub(lambda comment: "\n" * comment[0].count("\n"), text)


def _line_at(text: str, position: int) -> int:
    return text.count("\n", 0, position) + 1


def _parse_matrix(document: Document, text: str, start: int) -> tuple[list[list[str]], list[int], int]:
    """Return the rows of the matrix that opens at `start`, the line of each, and the position after it."""
    rows: list[list[str]] = []
    lines: list[int] = []
    line = _line_at(text, start)
    depth = 0
    in_row = False
    after_comma = False
    for match in _TOKEN.finditer(text, start):
        token = match[0]
        line += token.count("\n")
        if token in _DEPTH_CHANGES:
            depth += _DEPTH_CHANGES[token]
            in_row = False
            if depth > 2:
                raise document.error("the matrix has more than two dimensions", line)
            if depth == 0:
                return rows, lines, match.end()
        elif token == ",":
            if in_row and after_comma:
                raise document.error("an entry is missing between two commas", line)
            after_comma = True
        elif token[0] not in ";\n":
            if not in_row:
                rows.append([])
                lines.append(line)
            rows[-1].append(token)
            in_row = True
            after_comma = False
    raise document.error("the matrix that starts here is never closed", _line_at(text, start))


def _stated_order(document: Document, text: str) -> int | None:
    numbers = {name.lower(): int(value) for name, value in _NUMBER_PARAMETER.findall(text)}
    orders = {numbers[name] for name in ORDER_NAMES if name in numbers}
    if len(orders) > 1:
        raise document.error(f"the order is given as both {min(orders)} and {max(orders)}; keep only one")
    return orders.pop() if orders else None
