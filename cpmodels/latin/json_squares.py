"""Squares in JSON: a list of rows, or an object with such a list or with a list of {x, y, value} clues."""

import re
from collections.abc import Iterable
from typing import Any

from cpmodels.errors import quoted
from cpmodels.files.documents import Document
from cpmodels.latin.parameters import KNOWN_NAMES, ORDER_NAMES, unknown_parameter
from cpmodels.latin.table import Table
from cpmodels.limits import require_size

# An object, or a list of lists with commas in it. NumPy prints an array without them, and that is a grid.
_JSON_START = re.compile(r"\s*(\{|\[\s*\[(?![^\]]*\]\s*\[)\s*[^\s,\]]+\s*[,\]])")
_PYTHON_HOLE = re.compile(r"(?i)\b(?:np\.)?(?:none|nan)\b")
_TRAILING_COMMA_OR_POINT = re.compile(r",(?=\s*\])|(?<=\d)\.(?!\d)")


def is_json(document: Document) -> bool:
    return _JSON_START.match(document.head) is not None


def read_json(document: Document) -> Table:
    if re.match(r"\s*\[", document.text) and '"' not in document.text:
        document = _from_python(document)
    data = document.json()
    order = None
    if isinstance(data, dict):
        fields = _lower_keys(data)
        order = _stated_order(document, fields)
        data = _only_list(document, fields)

    if _is_list_of(dict, data):
        if order is None:
            raise document.error('a list of clues needs the order, as "n"' if data else "found no rows")
        return Table(document, _rows_from_clues(document, data, order), order=order, first_symbol=0)
    if not _is_list_of(list, data):
        raise document.error("expected a list of rows")
    first_symbol = 0 if any(-1 in row for row in data) else 1
    return Table(document, data, order=order, first_symbol=first_symbol)


def _from_python(document: Document) -> Document:
    """Return a list as JSON, in case it is as Python prints it."""
    text = document.text.replace("'", '"')
    text = _PYTHON_HOLE.sub("null", text)
    text = _TRAILING_COMMA_OR_POINT.sub(" ", text)
    return Document(document.name, text.encode())


def _is_list_of(kind: type | tuple[type, ...], value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(item, kind) for item in value)


def _lower_keys(fields: dict[str, Any]) -> dict[str, Any]:
    return {key.lower(): value for key, value in fields.items()}


def _first_given(fields: dict[str, Any], names: Iterable[str]) -> Any:
    return next((fields[name] for name in names if name in fields), None)


def _stated_order(document: Document, fields: dict[str, Any]) -> int | None:
    order = _first_given(fields, ORDER_NAMES)
    if order is None:
        return None
    if isinstance(order, str) and re.fullmatch("[0-9]{1,18}", order):
        order = int(order)
    if type(order) is not int or order < 1:
        raise document.error(f"the order must be a positive whole number, not {quoted(order)}")
    return order


def _only_list(document: Document, fields: dict[str, Any]) -> Any:
    """Return the list of rows or clues, and refuse any field that could be a further rule."""
    lists = [value for value in fields.values() if _is_list_of((list, dict), value)]
    if len(lists) != 1:
        raise document.error(f'expected one list of rows or clues, such as "clues", but found {len(lists)}')
    for key, value in fields.items():
        is_known = value is lists[0] or key in (*KNOWN_NAMES, "id", "version")
        if not is_known and not isinstance(value, str | None):
            raise document.error(unknown_parameter(key))
    return lists[0]


def _rows_from_clues(document: Document, clues: list[dict[str, Any]], order: int) -> list[list[Any]]:
    require_size(order**3, "cell values", f"{document.name}: a square of order {order:,}")
    rows: list[list[Any]] = [[None] * order for _ in range(order)]
    for number, clue in enumerate(clues, 1):
        fields = _lower_keys(clue)
        row = _first_given(fields, ("x", "row"))
        column = _first_given(fields, ("y", "col", "column"))
        if type(row) is not int or type(column) is not int or "value" not in fields:
            raise document.error(f'clue {number} needs whole numbers "x" and "y", and a "value"')
        if not (0 <= row < order and 0 <= column < order):
            raise document.error(
                f"clue {number} is outside the square; rows and columns count from 0 to {order - 1}"
            )
        if rows[row][column] not in (None, fields["value"]):
            raise document.error(f"clue {number} gives a second value to its cell")
        rows[row][column] = fields["value"]
    return rows
