"""The rows of a study's input table, and their cells. Each error names the file and the line."""

import math
from collections.abc import Collection, Sequence
from typing import Any

import cpmodels as cm

# A row from `cm.read_table`: a dict from columns to cells, whose `origin` names its file and line.
Row = Any
# The pairs of a heading and its meaning that `--column` gave.
Meanings = Sequence[tuple[str, str]] | None

_YES = ("1", "True", "yes", "x")
_YES_OR_NO = ("1", "0", "True", "False", "yes", "no", "x")


def read_rows(
    path: str, meanings: Meanings, columns: Sequence[str], optional: Sequence[str] = ()
) -> list[Row]:
    """Return the rows of a table. A further column is refused unless it holds only free text."""
    return cm.read_table(path, columns, optional, meanings=dict(meanings or ()), strict=True)


def by_kind(rows: list[Row], *kinds: str) -> list[list[Row]]:
    """Split the rows by their column `kind`, into a list for each of the `kinds`."""
    groups: dict[str, list[Row]] = {kind: [] for kind in kinds}
    for row in rows:
        groups[word(row, "kind", kinds)].append(row)
    return list(groups.values())


def by_name(rows: list[Row], column: str = "name") -> dict[str, Row]:
    """Index the rows by a column in which no two may agree."""
    named: dict[str, Row] = {}
    for row in rows:
        name = word(row, column)
        if name in named:
            raise cm.Error(f"{row.origin}: the {column} {name!r:.40} is taken already")
        named[name] = row
    return named


def number(
    row: Row, column: str, *, default: float | None = None, low: float = 0, high: float = math.inf
) -> float:
    """Return a cell that must be a number from `low` to `high`. It may be empty if there is a `default`."""
    cell = row[column]
    value = default if cell is None else cell
    if isinstance(value, int | float) and low <= value <= high:
        return value
    expected = "a number"
    if high < math.inf:
        expected += f" from {low:g} to {high:g}"
    elif low > -math.inf:
        expected += f" of at least {low:g}"
    found = "" if cell is None else cell
    raise cm.Error(f"{row.origin}: the {column} must be {expected}, not {found!r:.40}")


def integer(row: Row, column: str, *, default: int | None = None, low: int = 0, high: float = 10**9) -> int:
    """Return a cell that must be an integer from `low` to `high`. It may be empty if there is a `default`."""
    value = number(row, column, default=default, low=low, high=high)
    if value != int(value):
        raise cm.Error(f"{row.origin}: the {column} must be a whole number, not {value}")
    return int(value)


def word(row: Row, column: str, choices: Collection[str] | None = None) -> str:
    """Return the text of a cell that must not be empty, and must be one of the `choices` if there are any."""
    if row[column] is None:
        raise cm.Error(f"{row.origin}: the {column} is missing")
    text = str(row[column])
    return text if choices is None else match_choice(row, column, text, choices)


def words(row: Row, column: str) -> list[str]:
    """Return the names in a cell, split by semicolons or commas, or failing those by spaces."""
    if row[column] is None:
        return []
    text = str(row[column]).replace(",", ";")
    names = text.split(";") if ";" in text else text.split()
    return [name.strip() for name in names if name.strip()]


def flag(row: Row, column: str) -> bool:
    """Return a cell that says yes or no. An empty one says no."""
    return row[column] is not None and word(row, column, _YES_OR_NO) in _YES


def match_choice(row: Row, noun: str, text: str, choices: Collection[str]) -> str:
    """Return the choice that `text` spells, in any letter case. An error calls the text a `noun`."""
    if text in choices:
        return text
    for choice in choices:
        if choice.casefold() == text.casefold():
            return choice
    advice = f"choose from: {', '.join(list(choices)[:20])}" if choices else "it must have an earlier row"
    raise cm.Error(f"{row.origin}: unknown {noun} {text!r:.40}; {advice}")
