"""Reads the literals of FlatZinc: Booleans, numbers, ranges and sets."""

import re
from typing import Any

from cpmodels.errors import Error, quoted
from cpmodels.formats.flatzinc.program import Intervals

CELL = re.compile(r"(\w+)\s*\[\s*(\d{1,18})\s*\]")  # of an array, such as x[3]
_INTEGER = re.compile(r"[-+]?(?:[0-9]{1,30}|0x[0-9a-fA-F]{1,30}|0o[0-7]{1,30})")
_FLOAT = re.compile(r"[-+]?(?:[0-9]+(?:\.[0-9]+)?(?:[eE][-+]?[0-9]+)?|infinity)")


class Undeclared(Error):
    """A word is neither a number nor a name that was declared."""


def number_in(text: str) -> int | float:
    """Return the value of an integer or float literal, or raise Undeclared."""
    text = text.strip()
    if _INTEGER.fullmatch(text):
        has_prefix = "x" in text or "o" in text
        return int(text, 0 if has_prefix else 10)
    if _FLOAT.fullmatch(text):
        return float(text)
    raise Undeclared(f"expected a number or a name that was declared, found {quoted(text)}")


def literal_in(text: str) -> bool | int | float:
    """Return the value of a Boolean, integer or float literal, or raise Undeclared."""
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    return number_in(text)


def intervals_in(text: str) -> Intervals:
    """Return the intervals of a set literal or a range.

    >>> intervals_in("{4, 1, 2}"), intervals_in("1..0")
    (((1, 2), (4, 4)), ())
    """
    text = text.strip()
    if text.startswith("{") and text.endswith("}"):
        return _runs({number_in(item) for item in text[1:-1].split(",") if item.strip()})
    if ".." not in text:
        raise Error(f"expected a range or a set of numbers, found {quoted(text)}")
    low, high = map(number_in, text.split("..", 1))
    return ((low, high),) if low <= high else ()


def _runs(values: set[int | float]) -> Intervals:
    """Return the values as intervals, in which consecutive integers are joined."""
    runs: list[tuple[Any, Any]] = []
    for value in sorted(values):
        if runs and type(value) is int and runs[-1][1] == value - 1:
            runs[-1] = (runs[-1][0], value)
        else:
            runs.append((value, value))
    return tuple(runs)
