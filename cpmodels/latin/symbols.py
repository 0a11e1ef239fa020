"""Which entries of a grid are holes, and what the symbols are."""

import re
import string
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, TypeAlias

from cpmodels.errors import Error, quoted

Symbol: TypeAlias = int | str
Cell: TypeAlias = Symbol | None

HOLE_MARKS = {"", ".", "_", "-", "?", "*", "<>", "-1", "null", "none", "nan", "na", "n/a", "·"}
_LETTERS = string.ascii_uppercase
_ALPHABETS = (_LETTERS, string.digits + _LETTERS, string.digits[1:] + _LETTERS)
_CROSSES = {"x", "X"}


class CellError(Error):
    """A fault in one cell. A reader adds the line that its row is on."""

    def __init__(self, row: int, column: int, cause: str) -> None:
        super().__init__(f"row {row + 1}, column {column + 1}: {cause}")
        self.row = row


def cell(entry: Any) -> Cell:
    """Return an entry as a number, a word, or None for a hole. Raise ValueError if it is none of these.

    >>> [cell(entry) for entry in ("07", 3.0, " b ", ".", -1, "-1.0", None)]
    [7, 3, 'b', None, None, None, None]
    """
    text = str(entry).strip()
    if number := re.fullmatch(r"([-+]?[0-9]{1,18})(?:\.0*)?", text):
        return None if int(number[1]) == -1 else int(number[1])
    if re.fullmatch(r"[-+]?[0-9](\.[0-9]{1,30})?[eE][-+][01]?[0-9]", text) and float(text).is_integer():
        return cell(int(float(text)))  # as numpy.savetxt writes it
    if text.lower() in HOLE_MARKS or not text.strip("._-"):
        return None
    if isinstance(entry, str) and re.fullmatch(r"[^\W_]\w{0,39}", text):
        return text
    raise ValueError(f"{quoted(text)} is neither a symbol nor a hole mark")


def cells_of(rows: Sequence[Sequence[Any]]) -> list[list[Cell]]:
    """Apply `cell` to every entry."""
    known: dict[str, Cell] = {}  # by repr, since an entry may be unhashable, and True == 1
    cells = []
    for r, row in enumerate(rows):
        converted = []
        for c, entry in enumerate(row):
            try:
                key = repr(entry)
                if key not in known:
                    known[key] = cell(entry)
            except ValueError as error:
                raise CellError(r, c, str(error)) from None
            converted.append(known[key])
        cells.append(converted)
    return cells


def has_minus_one(rows: Sequence[Sequence[Any]]) -> bool:
    """Return whether the text -1 is an entry. Where that marks the holes, the symbols start at 0."""
    return any("-1" in row or "-1.000000000000000000e+00" in row for row in rows)


def has_holes(cells: list[list[Cell]]) -> bool:
    return any(None in row for row in cells)


def with_holes_for(cells: list[list[Cell]], marks: set[Any]) -> list[list[Cell]]:
    """Return the cells with a hole in place of each of these marks."""
    return [[None if entry in marks else entry for entry in row] for row in cells]


def infer_symbols(
    cells: list[list[Cell]], first: int, zero_may_be_hole: bool = True
) -> tuple[list[list[Cell]], list[Symbol]]:
    """Return the cells with all holes as None, and the symbols; if in doubt, they start at `first`.

    An x or a 0 can be either a symbol or a hole, so the rest of the grid must decide.
    """
    used = {entry for row in cells for entry in row if entry is not None}
    if _crosses_are_holes(cells, used):
        return infer_symbols(with_holes_for(cells, _CROSSES), first)
    if zero_may_be_hole and _zeros_are_holes(cells, used):
        return infer_symbols(with_holes_for(cells, {0}), 1)
    if any(isinstance(entry, str) for entry in used):
        return _named_symbols(cells, used)
    return cells, list(_numbered_symbols(cells, used, first))


def _crosses_are_holes(cells: list[list[Cell]], used: set[Any]) -> bool:
    if used.isdisjoint(_CROSSES):
        return False
    order = len(cells)
    if order < 24 and _fits_an_alphabet(used - _CROSSES, order):  # X is the 24th letter
        return True
    return not has_holes(cells) and not _is_once_in_each_line(cells, _CROSSES)


def _zeros_are_holes(cells: list[list[Cell]], used: set[Any]) -> bool:
    if 0 not in used or has_holes(cells):
        return False
    order = len(cells)
    others = {str(entry).upper() for entry in used - {0}}
    others_are_letters = bool(others) and others <= set(_LETTERS[: min(order, 9)])
    return order in used or others_are_letters or not _is_once_in_each_line(cells, {0})


def _fits_an_alphabet(used: set[Any], order: int) -> bool:
    if not used:
        return False
    if all(isinstance(entry, int) for entry in used):
        return True
    texts = {str(entry).upper() for entry in used}
    return any(texts <= set(alphabet[:order]) for alphabet in _ALPHABETS)


def _is_once_in_each_line(cells: list[list[Cell]], marks: set[Any]) -> bool:
    """A symbol is, in a grid with no holes."""
    lines = [*cells, *zip(*cells, strict=True)]
    return all(sum(entry in marks for entry in line) == 1 for line in lines)


def _numbered_symbols(cells: list[list[Cell]], used: set[Any], first: int) -> Sequence[int]:
    """The numbers count from 0 or from 1, unless all the symbols are used and are evenly spaced."""
    order = len(cells)
    for start in first, 1 - first:
        if used <= set(range(start, start + order)):
            return range(start, start + order)
    values = sorted(used)
    gaps = {larger - smaller for smaller, larger in pairwise(values)}
    if len(values) == order and len(gaps) <= 1:
        return values

    # Blame the first entry that is outside the likelier range.
    if 0 in used and order not in used:
        start = 0
    elif order in used and 0 not in used:
        start = 1
    else:
        start = first
    r, c, stray = _find(cells, used - set(range(start, start + order)))
    advice = "; use one mark for all the holes" if stray == 0 else ""
    raise CellError(
        r, c, f"{stray} is not a symbol: those of order {order} are {start} to {start + order - 1}{advice}"
    )


def _named_symbols(cells: list[list[Cell]], used: set[Any]) -> tuple[list[list[Cell]], list[Symbol]]:
    """The symbols are the start of an alphabet, in either letter case, or else words that are all used."""
    order = len(cells)
    texts = {str(entry) for entry in used}
    in_upper_case = {text.upper() for text in texts}
    for alphabet in _ALPHABETS:
        if order <= len(alphabet) and in_upper_case <= set(alphabet[:order]):
            in_case = str.lower if all(text == text.lower() for text in texts) else str.upper
            cells = [[None if entry is None else in_case(str(entry)) for entry in row] for row in cells]
            return cells, list(in_case(alphabet[:order]))

    numbers = {entry for entry in used if isinstance(entry, int)}
    if numbers:
        minority = used - numbers if 2 * len(numbers) >= len(used) else numbers
        r, c, stray = _find(cells, minority)
        raise CellError(r, c, f"{quoted(stray)} is neither a symbol like the others nor a hole mark")
    if len(texts) != order:
        letters = f" or the letters A to {_LETTERS[order - 1]}" if order <= len(_LETTERS) else ""
        raise Error(
            f"the square has order {order} but uses {len(texts)} symbols, so they cannot be told; "
            f"use the numbers 1 to {order}{letters}"
        )
    return cells, sorted(used)


def _find(cells: list[list[Cell]], wanted: set[Any]) -> tuple[int, int, Any]:
    """Return the row, the column and the entry of the first cell that is one of these."""
    return next(
        (r, c, entry) for r, row in enumerate(cells) for c, entry in enumerate(row) if entry in wanted
    )
