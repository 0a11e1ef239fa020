"""Reads solutions and hints that are given as MiniZinc data."""

import re
from dataclasses import dataclass
from itertools import accumulate

from cpmodels.errors import quoted
from cpmodels.files.documents import Document
from cpmodels.formats.minizinc.syntax import items_of


@dataclass(frozen=True, eq=False)
class Data:
    """A solution in the model's own terms, such as sets and enums, which only MiniZinc can read."""

    document: Document
    values: dict[str, str]  # as they are written
    objective: str | None  # what it gives as `_objective`


def assignments(document: Document, text: str) -> dict[str, str]:
    """Return the text of the value that each item `name = value;` assigns."""
    values: dict[str, str] = {}
    for item in items_of(text):
        if not item.code.strip():
            continue
        if not (item.is_assignment and item.symbol and item.definition):
            cause = f"expected 'name = value;', found {quoted(item.text.strip())}"
            raise document.error(cause if values else f"found no solution: {cause}")
        if item.symbol in values:
            raise document.error(f"{quoted(item.symbol)} is given twice")
        values[item.symbol] = item.definition.text.strip()
    return values


def require_literal(document: Document, name: str, value: str) -> None:
    """Refuse a value that would leave a variable free, or close the parentheses that it is put in."""
    item = next(items_of(value))
    depths = accumulate(1 if mark == "(" else -1 for mark in re.findall("[()]", item.code))
    if item.symbols & {"_", "let"} or min(depths, default=0) < 0:
        raise document.error(f"{name} must have a value, not {quoted(value)}")
