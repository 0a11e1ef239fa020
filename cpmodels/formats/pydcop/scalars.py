"""Single values of pyDCOP: how a solution spells them, and which exact number a cost stands for."""

import math
import re
from fractions import Fraction
from typing import Any

from cpmodels.formats.pydcop.yaml_tree import Node
from cpmodels.terms.parsing import number_in

_LARGEST_DENOMINATOR = 1000
_LARGEST_FRACTION = 10_000  # a far larger float is close to some simple fraction by chance
_NOISE = 4  # units in the last place of a float


def word_value(text: str) -> int | float | str:
    """Return the number or the truth value that the text plainly is, or else the text."""
    if (number := number_in(text)) is not None:
        return number
    if re.fullmatch(r"[-+]?[0-9]{0,18}\.[0-9]+([eE][-+][0-9]{1,2})?", text):
        return float(text)
    return {"true": True, "false": False}.get(text.lower(), text)


def as_written(member: Node) -> int | float | str:
    """A solution has a number or a truth value if the text plainly is that one, and otherwise the text."""
    value = word_value(member.scalar())
    typed = member.typed()
    return value if type(typed) is type(value) and typed == value else member.text


def unquoted(word: str) -> str:
    is_quoted = len(word) > 1 and word[0] == word[-1] and word[0] in "'\""
    return word[1:-1] if is_quoted else word


def tuple_words(text: str, arity: int) -> list[str]:
    """Split one tuple of a table. A value with spaces is in quotes, unless it is the only one."""
    return [text.strip()] if arity == 1 else re.findall(r"""'[^']*'|"[^"]*"|\S+""", text)


def cost_text(node: Node) -> str:
    """Return a table's cost in decimal notation. YAML also has forms such as 1_000 and 0x10."""
    if re.fullmatch(r"[-+]?(?:[1-9][0-9]*|0)(?:\.[0-9]*)?", node.scalar()):
        return node.text  # a float could lose digits
    typed = node.typed()
    return str(typed) if type(typed) in (int, float) else node.text


def simple_number(result: float) -> Fraction | None:
    """Return the short decimal or the simple fraction that a finite float stands for, if there is one.

    >>> simple_number(0.7 * 3), simple_number(2 / 3), simple_number(2**0.5)
    (Fraction(21, 10), Fraction(2, 3), None)
    """
    exact = Fraction(result)
    if exact.denominator <= _LARGEST_DENOMINATOR:
        return exact
    candidates = [Fraction(f"{result:.9g}")]
    if abs(result) < _LARGEST_FRACTION:
        candidates.append(exact.limit_denominator(_LARGEST_DENOMINATOR))
    for candidate in candidates:
        if abs(candidate - exact) <= _NOISE * math.ulp(result):
            return candidate
    return None


def result_cost(result: float) -> Any:
    """Return the exact number that a function's result counts as, or an infinity.

    The last digits of a float are noise, and after a subtraction they may be all that is left. So a result
    that is no simple number is rounded to 12 decimals.
    """
    if result in (math.inf, -math.inf):
        return result
    number = simple_number(result)
    if number is None:
        number = Fraction(f"{round(result, 12):.15g}")
    return int(number) if number.denominator == 1 else number
