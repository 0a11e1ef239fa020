"""Numbers as people write them in tables, with a point or a comma for the decimals."""

import math
import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal

from cpmodels.errors import quoted
from cpmodels.files.documents import Document
from cpmodels.tables.cells import Row, TypedCell

_LONGEST = 100  # characters
_OTHER_MARK = {".": ",", ",": "."}
# A space or an apostrophe between thousands, a currency before the digits, or a currency or % after them.
_DECORATION = re.compile(r"(?<=\d)[ '’_](?=\d{3}(?!\d))|(?<![^-+])[€$£] ?| ?[€$£%]$")
_AMBIGUOUS = re.compile(r"[-+]?[1-9][0-9]{0,2}([.,])[0-9]{3}")  # such as 1.500
_PLAIN_DECIMAL = re.compile(r"-?[0-9]{1,30}\.(?![0-9]{3}$)[0-9]{1,30}")  # the commonest, and never in doubt


def _number_pattern(mark: str) -> re.Pattern[str]:
    """Return the pattern of a number with this decimal mark, and the other mark between any thousands."""
    grouped = rf"[1-9][0-9]{{0,2}}(?:[{_OTHER_MARK[mark]}][0-9]{{3}}){{1,9}}"
    decimals = rf"(?:[{mark}][0-9]*)?(?:[eE][-+]?[0-9]{{1,3}})?"
    return re.compile(rf"[-+]?(?=[{mark}]?[0-9])(?:[0-9]{{0,30}}|{grouped}){decimals}")


_NUMBER = {mark: _number_pattern(mark) for mark in ".,"}  # by the decimal mark


def _undecorated(cell: str) -> str:
    """Return the cell without currencies, per cent signs and spaces between thousands; or "" if unfit."""
    if len(cell) > _LONGEST:
        return ""
    # Unicode's category "No" has superscripts and fractions. The normal form of 10³ would be 103.
    if not cell.isascii() and "No" in map(unicodedata.category, cell):
        return ""
    return _DECORATION.sub("", unicodedata.normalize("NFKC", cell))


def _possible_marks(text: str) -> list[str]:
    """Return the decimal marks with which this is a number.

    >>> [_possible_marks(text) for text in ("12", "1.500", "900,5", "1,200,000", "0.125", "1.2.3")]
    [['.', ','], ['.', ','], [','], ['.'], ['.'], []]
    """
    return [mark for mark, number in _NUMBER.items() if number.fullmatch(text)]


def is_number(cell: str) -> bool:
    """Return whether the cell is a number, with either decimal mark."""
    return bool(_PLAIN_DECIMAL.fullmatch(cell) or _possible_marks(_undecorated(cell)))


class Numbers:
    """Reads the numbers of one table. Its other cells tell whether 1.500 is over a thousand.

    The methods take a cell's `line` and `what` it holds, such as "the cost", for their errors.
    """

    def __init__(self, document: Document, cells: Iterable[str], delimiter: str = ",") -> None:
        self._document = document
        self._delimiter = delimiter
        # For each mark, a cell that shows it to stand before decimals, or between thousands.
        self._as_decimal: dict[str, str] = {}
        self._as_thousands: dict[str, str] = {}
        for cell in cells:
            if ("." in cell or "," in cell) and not isinstance(cell, TypedCell):
                self._learn_from(cell)

    def _learn_from(self, cell: str) -> None:
        if "." in self._as_decimal and _PLAIN_DECIMAL.fullmatch(cell):
            return
        marks = _possible_marks(_undecorated(cell))
        if len(marks) != 1:
            return
        decimal = marks[0]
        thousands = _OTHER_MARK[decimal]
        if decimal in cell:
            self._as_decimal.setdefault(decimal, cell)
        if thousands in cell:
            self._as_thousands.setdefault(thousands, cell)

    def real(self, line: int, what: str, cell: str) -> float:
        """Return the number in a cell, as an int if it is written as one."""
        if cell.isascii() and cell.isdigit() and len(cell) < 30:
            return int(cell)
        if _PLAIN_DECIMAL.fullmatch(cell):
            return float(cell)
        number = self._exact(line, what, cell, integral=False)
        if number is None or not math.isfinite(number):
            raise self._document.error(f"{what} must be a number, not {quoted(cell)}", line)
        return int(number) if number.as_tuple().exponent == 0 else float(number)

    def in_row(self, row: Row, columns: Iterable[int]) -> dict[int, float]:
        """Return the numbers that a row has in these columns, leaving out text."""
        cells = {column: row.cells[column] for column in columns if is_number(row.cells[column])}
        return {column: self.real(row.line, "the amount", cell) for column, cell in cells.items()}

    def integer(self, line: int, what: str, cell: str) -> int:
        """Return the integer in a cell."""
        if cell.isascii() and cell.isdigit() and len(cell) < 30:
            return int(cell)
        number = self._exact(line, what, cell, integral=True)
        if number is None or cell.endswith("%"):
            raise self._document.error(f"{what} must be a whole number, not {quoted(cell)}", line)
        if number != int(number):
            cause = f"{what} must be a whole number, not {quoted(cell)}; use a smaller unit"
            raise self._document.error(cause, line)
        return int(number)

    def _exact(self, line: int, what: str, cell: str, integral: bool) -> Decimal | None:
        """Return the exact value of a cell, or None if it is no number."""
        text = _undecorated(cell)
        marks = _possible_marks(text)
        if not marks:
            return None
        decimal = marks[0]
        ambiguous = _AMBIGUOUS.fullmatch(text)
        is_stored_as_number = isinstance(cell, TypedCell) and not isinstance(cell.value, str)
        if ambiguous and not is_stored_as_number:
            decimal = self._decimal_mark(line, f"{what} {cell}", ambiguous[1], integral)
        number = Decimal(text.replace(_OTHER_MARK[decimal], "").replace(decimal, "."))
        return number.scaleb(-2) if cell.endswith("%") else number

    def _decimal_mark(self, line: int, subject: str, mark: str, integral: bool) -> str:
        """Return the decimal mark for a number whose only `mark` stands before three digits."""
        other = _OTHER_MARK[mark]
        if mark in self._as_thousands and mark not in self._as_decimal:
            return other
        # Commas split the cells only where the point is the decimal mark, as another cell confirms.
        if mark == self._delimiter == "," and self._as_decimal.keys() == {"."}:
            return other
        counterexample = self._as_thousands.get(mark) or self._as_decimal.get(other)
        is_confirmed = mark in self._as_decimal or other in self._as_thousands
        # A spreadsheet splits cells by semicolons where the comma is the decimal mark.
        is_usual = mark == "." and self._delimiter != ";" and not integral
        if not counterexample and (is_confirmed or is_usual):
            return mark
        beside = f", beside {quoted(counterexample)}" if counterexample else ""
        raise self._document.error(
            f"{subject} may be in thousands or have decimals{beside}; "
            "write thousands with no mark, or decimals with one digit more",
            line,
        )
