"""Solutions that map names to values, as text and in files."""

import json
import re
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


def read_assignment(document: Document) -> dict[str, Any]:
    """Read a JSON object, or lines of `name = value`."""
    if document.text.lstrip().startswith("{"):
        return dict(document.json())
    values: dict[str, Any] = {}
    for number, line in enumerate(document.text.split("\n"), 1):
        text = line.strip().rstrip(";")
        match = re.fullmatch(r'("(?:[^"\\]|\\.)*"|[^\s=:]+)\s*[=:]\s*(.+)', text)
        if not text or text[0] in "#%" or (not match and not values and number == 1):
            continue
        if not match:
            raise document.error(f"expected 'name = value', found {quoted(text)}", number)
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
