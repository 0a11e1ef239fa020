"""Heuristics for whether a file that cannot be read was meant to be a Latin square."""

import re
from collections import Counter
from typing import Any

from cpmodels.files.documents import Document

_ORDER_LINE = r"(?im)^\W*(?:order|n|size)\W+\d+\W*$"
_SEPARATOR = r" *[,;\t|] *| +"


def could_hold_a_square(key: str, value: Any) -> bool:
    """Whether a member of a JSON object looks like a square's rows or its clues."""
    if key.lower() == "clues":
        return True
    if not isinstance(value, list) or not value:
        return False
    first = value[0]
    return isinstance(first, list) or (isinstance(first, dict) and "value" in map(str.lower, first))


def has_the_shape_of_a_square(document: Document) -> bool:
    """Whether the text states an order, or has rows that are roughly those of a square."""
    if re.search(_ORDER_LINE, document.head):
        return True
    rows = _rows(document.head)
    if len(rows) < 2:
        return not document.head.lstrip().startswith("[")  # a flat list is no matrix

    # The order would be the commonest width. A damaged row may have an entry more or less.
    frequency = Counter(map(len, rows))
    order = max(frequency, key=lambda width: (frequency[width], width))
    fitting_rows = [row for row in rows if abs(len(row) - order) <= 1]
    symbols = {entry for row in fitting_rows for entry in row}

    most_rows_fit = 2 * len(fitting_rows) >= len(rows)
    has_few_rows = len(fitting_rows) <= 2 * order
    # Beside its symbols, a damaged square may have labels, marks for holes and a few slips.
    has_few_symbols = len(symbols) <= 2 * order + 3
    return most_rows_fit and has_few_rows and has_few_symbols


def _rows(text: str) -> list[list[str]]:
    """Split the lines that are neither blank nor comments into entries."""
    lines = [line for line in text.split("\n") if line.strip(", \t;") and line[0] not in "#%/"]
    rows = [re.split(_SEPARATOR, line.strip(" []|")) for line in lines]
    later_rows = rows[len(rows) // 2 :]  # the first may be a title
    if all(len(row) == 1 for row in later_rows):
        return [list(line.strip()) for line in lines]  # each character is a cell
    return rows
