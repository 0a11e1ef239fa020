"""The values of variables and the costs of tuples, as a user or a file gives them."""

import math
import numbers
import re
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np

from cpmodels.csp.lotteries import Lottery
from cpmodels.errors import Error, quoted

Value: TypeAlias = int | str | float
Domains: TypeAlias = Mapping[str, Sequence[Value]]
Row: TypeAlias = tuple[Any, ...]  # a value for each variable of a scope
Cost: TypeAlias = int | Fraction | float | Lottery  # the only floats are the infinities, which forbid

LARGEST = 10**18  # of a value or a cost
_INFINITY = re.compile(r"([-+]?)\.?inf(?:inity)?")
_DECIMAL = r"(?:[0-9]{1,40}\.?[0-9]{0,60}|\.[0-9]{1,60})(?:e[-+]?0?[0-9]{1,2})?"
_FRACTION = r"[0-9]{1,60}/[1-9][0-9]{0,60}"
_NUMBER = re.compile(rf"[-+]?(?:{_DECIMAL}|{_FRACTION})")


def as_value(value: Any) -> Value:
    """Return a string or a finite number in Python's own type, and refuse anything else."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, int | str) or (isinstance(value, float) and math.isfinite(value)):
        return value
    raise Error(f"a value is a number or a string, not {quoted(value)}")


def as_cost(cost: Any) -> Cost:
    """Return the exact cost that a number, its text, or a map from costs to probabilities stands for.

    >>> as_cost("2.0"), as_cost(0.1), as_cost("-Infinity")
    (2, Fraction(1, 10), -inf)
    """
    if type(cost) is int and abs(cost) < LARGEST:
        return cost
    if isinstance(cost, Mapping):
        return _as_lottery(cost)
    text = str(cost).strip().lower() if isinstance(cost, str | numbers.Real | Decimal) else ""
    if infinity := _INFINITY.fullmatch(text):
        return -math.inf if infinity[1] == "-" else math.inf
    if not _NUMBER.fullmatch(text):
        raise Error(f"a cost is a number or infinity, not {quoted(cost)}")
    exact = Fraction(text)
    if abs(exact) >= LARGEST:
        raise Error(f"the cost {quoted(cost)} is too large; write infinity for what is forbidden")
    return int(exact) if exact.denominator == 1 else exact


def _as_lottery(distribution: Mapping[Any, Any]) -> Lottery:
    outcomes = sorted((_finite(value), _finite(probability)) for value, probability in distribution.items())
    probabilities = [probability for _, probability in outcomes]
    total = sum(probabilities)
    if abs(float(total) - 1) > 1e-6 or min(probabilities) < 0:
        raise Error(
            "the probabilities of a distribution must add up to 1, and not be negative: "
            f"{quoted(distribution)}"
        )
    possible = [(value, Fraction(probability) / total) for value, probability in outcomes if probability]
    return Lottery(tuple(possible))


def _finite(number: Any) -> int | Fraction:
    exact = as_cost(number)
    if not isinstance(exact, int | Fraction):
        raise Error(f"a distribution holds finite numbers, not {quoted(number)}")
    return exact


def sorted_rows(rows: Iterable[Row]) -> list[Row]:
    """Sort tuples whose values may be of mixed types: numbers first, then strings, then None."""
    return sorted(rows, key=lambda row: [(value is None, isinstance(value, str), value) for value in row])
