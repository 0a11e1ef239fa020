"""Solutions that map names to values, as text and in files."""

import json
import re
from collections import deque
from collections.abc import Collection, Mapping
from typing import Any

from cpmodels.errors import quoted
from cpmodels.files.documents import Document

SOLUTION_FORMAT = {"format": "cpmodels-solution", "version": 1}

_BARE_NAME = r"[\w.\[\]]+"
_ASSIGNMENT = r'(?P<name>"(?:[^"\\]|\\.)*"|[^\s=:]+)\s*[=:]\s*(?P<value>.+)'  # the name may be a JSON string


def assignment_text(values: dict[str, Any]) -> str:
    """Return a line of `name = value` for each variable, with the value as JSON.

    >>> print(assignment_text({"x": [1, 2], "a b": "red"}))
    x = [1, 2]
    "a b" = "red"
    """
    lines = []
    for name, value in values.items():
        written_name = name if re.fullmatch(_BARE_NAME, name) else json.dumps(name)
        lines.append(f"{written_name} = {json.dumps(value)}")
    return "\n".join(lines)


def read_assignment(document: Document, variables: Collection[str]) -> dict[str, Any]:
    """Read a JSON object, or lines of `name = value`. At least one of the variables must be there."""
    is_json = document.text.lstrip().startswith("{")
    values = dict(document.json()) if is_json else _read_lines(document)
    if isinstance(values.get("solution"), dict) and "solution" not in variables:
        values = values["solution"]  # as `solve` writes it in JSON

    arrays = {name.partition("[")[0] for name in variables}
    if variables and arrays.union(variables).isdisjoint(values):
        example = next(iter(variables))
        raise document.error(f"found no solution: no value for a variable such as {quoted(example)}")
    return values


def cells_of(values: Mapping[str, Any], variables: Collection[str]) -> dict[str, Any]:
    """Take arrays apart into named cells, unless they are the values of variables. None is no value.

    >>> cells_of({"x": [[1, None]], "y": [2]}, ["y"])
    {'y': [2], 'x[0][0]': 1}
    """
    cells = {}
    pending = deque(values.items())
    while pending:
        name, value = pending.popleft()
        if name not in variables and _is_array(value):
            pending.extend((f"{name}[{index}]", item) for index, item in enumerate(value) if item is not None)
        else:
            cells[name] = value
    return cells


def _is_array(value: Any) -> bool:
    return isinstance(value, list | tuple) or bool(getattr(value, "shape", ()))


def _read_lines(document: Document) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for number, line in enumerate(document.text.split("\n"), 1):
        text = line.strip().rstrip(";")
        if not text or text.startswith(("#", "%")):
            continue
        match = re.fullmatch(_ASSIGNMENT, text)
        if not match:
            if number == 1:  # `solve` prints the status there
                continue
            complaint = f"expected 'name = value', found {quoted(text)}"
            raise document.error(complaint if values else f"found no solution: {complaint}", number)
        name = match["name"]
        if name.startswith('"'):
            name = _parse_value(name)
        if name in values:
            raise document.error(f"{quoted(name)} is given twice", number)
        values[name] = _parse_value(match["value"])
    return values


def _parse_value(text: str) -> Any:
    """Read JSON, with true and false in any case. Anything else stands for itself."""
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        return text
