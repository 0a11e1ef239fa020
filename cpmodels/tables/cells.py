"""The cells of a table, and how their text is compared."""

import re
import unicodedata
from collections.abc import Iterable
from typing import Any, NamedTuple

_EMPTY = frozenset(("", "-", "–", "—", "none", "--", "---", "n/a", "na", "nan", "null"))
_UNIT_OR_PUNCTUATION = re.compile(r"[(\[].*|[-_:.#*]")
_ZERO_DECIMALS = re.compile(r"([0-9]+)[.,]0+")


class Row(NamedTuple):
    """The cells of a row, and the number of the line on which it starts, counting from 1."""

    line: int
    cells: list[str]


class TypedCell(str):
    """The text of a cell that a workbook or a data frame holds as a `value`, such as a number or a date."""

    value: Any

    def __new__(cls, value: Any) -> "TypedCell":
        # A workbook holds every number as a float, the id 3 too.
        is_integer = isinstance(value, float) and value.is_integer() and abs(value) < 2**53
        if isinstance(value, list | tuple | set):
            text = "; ".join(map(TypedCell, value))
        else:
            text = str(int(value) if is_integer else value).strip()
        cell = super().__new__(cls, text)
        cell.value = value
        return cell


def is_empty(cell: str) -> bool:
    """Return whether the cell is blank, or has a placeholder such as "n/a"."""
    return cell.lower() in _EMPTY


def is_blank_or_rule(cells: Iterable[str]) -> bool:
    """Return whether a row has no text, or only draws a line, as under a header in Markdown."""
    return not "".join(cells).strip("-=:+`")


def key_of(heading: str) -> str:
    """Return a heading in lower case, without punctuation and without any unit in brackets.

    >>> key_of(" Task_Name (days):")
    'task name'
    """
    return " ".join(_UNIT_OR_PUNCTUATION.sub(" ", folded(heading)).split())


def folded(name: str) -> str:
    """Return a form in which names are equal if they differ only in case, spacing or Unicode form."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def label_key(label: str) -> str:
    """Return a form in which the spellings of one name or id are equal.

    >>> label_key("Saw."), label_key("3.0")
    ('saw', '3')
    """
    key = folded(without_zero_decimals(label))
    return key.removesuffix(".") or key


def without_zero_decimals(label: str) -> str:
    """Return "3" for "3.0", which is what becomes of the label 3 in a column of floats.

    >>> [without_zero_decimals(label) for label in ("3.0", "3,00", "1.10", "v2.0")]
    ['3', '3', '1.10', 'v2.0']
    """
    number = _ZERO_DECIMALS.fullmatch(label)
    return number[1] if number else label
