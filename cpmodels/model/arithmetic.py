"""Division, powers and indices of any range, in terms of operators that always have a value."""

import math
from collections.abc import Sequence
from typing import Any

from cpmodels.errors import Error
from cpmodels.model.partial import where_defined
from cpmodels.model.ranges import span

LARGEST_EXPONENT = 60


def divided(op: str, a: Any, b: Any) -> Any:
    """The operators `floordiv` and `mod` take only positive divisors."""
    make = type(a)
    low, high = (1, 1) if a.real or b.real else span(b, 1, math.inf)
    if low > 0 or not b.size:
        return make(op, [a, b])
    size = -b if high < 0 else (b if low == 0 else abs(b))._at_least(1)

    def signed(term: Any) -> Any:
        return term if low == 0 else -term if high < 0 else (b < 0)._where(-term, term)

    result = make(op, [signed(a), size])
    return where_defined(signed(result) if op == "mod" else result, [b != 0] * (high >= 0))


def clamped(index: Any, length: int) -> tuple[Any, list[Any]]:
    """Return an index that is always in range, and the conditions for it to be the given one."""
    low, high = span(index, 0, length - 1)
    conditions, safe = [], index
    if low < 0 and index.size:
        conditions, safe = [index >= 0], safe._at_least(0)
    if high >= length and index.size:
        conditions, safe = [*conditions, index < length], safe._at_most(length - 1)
    return safe, conditions


def position_in(indices: Sequence[Any], lengths: Sequence[int]) -> tuple[Any, list[Any]]:
    """Return the place, counted row by row, that an index for each axis points to; as `clamped` does."""
    position: Any = 0
    conditions = []
    for index, length in zip(indices, lengths, strict=True):
        if index.boolean and index.shape:
            raise Error(
                "a mask of variables cannot select elements; write `(x * mask).sum()` or use cm.where"
            )
        if not length:
            raise Error("an empty array has no element for an index to pick")
        safe, needed = clamped(index, length)
        position = safe if len(indices) == 1 else position * length + safe
        conditions += needed
    return position, conditions


def largest_exponent(exponent: Any) -> int:
    if (high := span(exponent, -math.inf, 1)[1]) > LARGEST_EXPONENT:
        raise Error(f"an exponent must be at most {LARGEST_EXPONENT}, and this one can be {high}")
    return max(high, 0)
