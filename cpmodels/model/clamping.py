"""Indices of any range, brought within an array."""

from collections.abc import Sequence

from cpmodels.model.expression import Expr, as_expr
from cpmodels.model.indexing import require_usable_index
from cpmodels.model.ranges import span


def clamped(index: Expr, length: int) -> tuple[Expr, list[Expr]]:
    """Return an index that is always in range, and the conditions under which it is the given one."""
    if not index.size:
        return index, []
    low, high = span(index, 0, length - 1)
    safe = index
    conditions = []
    if low < 0:
        conditions.append(index >= 0)
        safe = Expr("maximum", [safe, as_expr(0)])
    if high >= length:
        conditions.append(index < length)
        safe = Expr("minimum", [safe, as_expr(length - 1)])
    return safe, conditions


def position_in(indices: Sequence[Expr], lengths: Sequence[int]) -> tuple[Expr, list[Expr]]:
    """Clamp an index for each axis. Return the position that they point to, and the conditions."""
    position = as_expr(0)
    conditions = []
    for axis, (index, length) in enumerate(zip(indices, lengths, strict=True)):
        require_usable_index(index, length)
        safe, in_range = clamped(index, length)
        conditions += in_range
        if len(indices) == 1:
            return safe, conditions
        position = (position * length if axis else position) + safe
    return position, conditions
