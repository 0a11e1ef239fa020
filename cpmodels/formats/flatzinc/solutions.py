"""Solutions in MiniZinc's data format, as a FlatZinc solver prints them."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from cpmodels.errors import Error, quoted
from cpmodels.files.documents import Document, locating_errors
from cpmodels.formats.flatzinc.literals import literal_in
from cpmodels.formats.flatzinc.program import Output
from cpmodels.formats.flatzinc.reader import leading_newlines

END_OF_SOLUTION = "-" * 10
END_OF_SEARCH = "=" * 10
OBJECTIVE = "_objective"  # the name under which a solution may state its objective
_ASSIGNMENT = re.compile(r"\s*([\w\[\]]+)\s*=\s*(.*\S)\s*", re.S)
_RESHAPED = re.compile(r"array\d+d\s*\([^\[]*(\[.*\])\s*\)", re.S)


def value_text(output: Output, value: Any) -> str:
    """Return a value as a literal, such as `3` or `array1d(1..2, [true, false])`."""
    text = ", ".join(map(str, np.ravel(value).tolist())).lower()
    if not output.ranges:
        return text
    indices = "".join(f"{low}..{high}, " for low, high in output.ranges)
    return f"array{len(output.ranges)}d({indices}[{text}])"


def solution_text(outputs: Mapping[str, Output], solution: Mapping[str, Any]) -> str:
    return "\n".join(f"{name} = {value_text(output, solution[name])};" for name, output in outputs.items())


def value_in(text: str) -> Any:
    """Return a number or a Boolean, or those of an array as a flat list."""
    if reshaped := _RESHAPED.fullmatch(text):
        text = reshaped[1]
    without_indices = re.sub(r"-?\d+\s*:", "", text)
    items = [literal_in(word) for word in re.findall(r"[^\s,|\[\]]+", without_indices)]
    return items if text.startswith("[") or len(items) != 1 else items[0]


def last_solution(document: Document) -> str:
    """Return the text of the last solution in a solver's output, without comments.

    Blank lines stand in for all that comes before it, so that its lines keep their numbers.
    """
    text = re.sub(f"%.*|{END_OF_SEARCH}", "", document.text)
    if status := re.search(r"=====([A-Za-z]+)=====", text):
        raise document.error(f"found no solution: the file says {status[1].lower()}")
    *earlier, last = text.rstrip().removesuffix(END_OF_SOLUTION).split(END_OF_SOLUTION)
    return "\n" * "".join(earlier).count("\n") + last


def read_solution(document: Document) -> dict[str, Any]:
    """Return the values of the last solution in a solver's output, or those of a JSON object."""
    if document.text.lstrip().startswith("{"):
        return dict(document.json())
    values = {}
    line = 1
    for item in last_solution(document).split(";"):
        with locating_errors(document, line + leading_newlines(item)):
            if match := _ASSIGNMENT.fullmatch(item):
                name, value = match.groups()
                if name in values:
                    raise Error(f"{quoted(name)} is given twice")
                values[name] = value_in(value)
            elif item.strip():
                cause = f"expected 'name = value;', found {quoted(item.strip())}"
                raise Error(cause if values else f"found no solution: {cause}")
        line += item.count("\n")
    return values
