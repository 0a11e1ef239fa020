"""Solutions that map names to values, as text and in files."""

import json
import re
from collections import deque
from collections.abc import Collection, Mapping
from typing import Any

from cpmodels.errors import quoted
from cpmodels.files.documents import Document

SOLUTION_FORMAT = {"format": "cpmodels-solution", "version": 1}


def assignment_text(values: dict[str, Any]) -> str:
    """
    >>> print(assignment_text({"x": [1, 2], "a b": "red"}))
    x = [1, 2]
    "a b" = "red"
    """
    names = (name if re.fullmatch(r"[\w.\[\]]+", name) else json.dumps(name) for name in values)
    return "\n".join(
        f"{name} = {json.dumps(value)}" for name, value in zip(names, values.values(), strict=True)
    )


def read_assignment(document: Document, variables: Collection[str]) -> dict[str, Any]:
    """Read a JSON object, or lines of `name = value`."""
    values = dict(document.json()) if document.text.lstrip().startswith("{") else _lines(document)
    if isinstance(values.get("solution"), dict) and "solution" not in variables:
        values = values["solution"]
    known = {*variables, *(name.partition("[")[0] for name in variables)}
    if variables and known.isdisjoint(values):
        raise document.error(
            f"found no solution: no value for a variable such as {quoted(next(iter(variables)))}"
        )
    return values


def cells_of(values: Mapping[str, Any], variables: Collection[str]) -> dict[str, Any]:
    """Take arrays apart, unless they are the values of variables.

    >>> cells_of({"x": [[1, None]], "y": [2]}, ["y"])
    {'y': [2], 'x[0][0]': 1}
    """
    cells, pending = {}, deque(values.items())
    while pending:
        name, value = pending.popleft()
        if name not in variables and (isinstance(value, list | tuple) or getattr(value, "shape", None)):
            pending += ((f"{name}[{i}]", item) for i, item in enumerate(value) if item is not None)
        else:
            cells[name] = value
    return cells


def _lines(document: Document) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for number, line in enumerate(document.text.split("\n"), 1):
        text = line.strip().rstrip(";")
        match = re.fullmatch(r'("(?:[^"\\]|\\.)*"|[^\s=:]+)\s*[=:]\s*(.+)', text)
        if not text or text[0] in "#%" or (not match and not values and number == 1):
            continue
        if not match:
            raise document.error(
                f"{'found no solution: ' * (not values)}expected 'name = value', found {quoted(text)}", number
            )
        name = _literal(match[1]) if match[1].startswith('"') else match[1]
        if name in values:
            raise document.error(f"{quoted(name)} is given twice", number)
        values[name] = _literal(match[2])
    return values


def _literal(text: str) -> Any:
    try:
        return json.loads(text.lower() if text.lower() in ("true", "false") else text)
    except (ValueError, RecursionError):
        return text
