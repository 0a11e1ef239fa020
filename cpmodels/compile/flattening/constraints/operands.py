"""Pieces that several decompositions share."""

import numpy as np

from cpmodels.limits import require_size
from cpmodels.model.expression import Expr
from cpmodels.model.functions import maximum
from cpmodels.model.rearranging import source_of
from cpmodels.model.variables import Array


def occupying(present: Expr, *sizes: Expr) -> Expr:
    """Return which of the tasks or rectangles take up any room."""
    for size in sizes:
        if size.low <= 0:
            present = size > 0 if _is_always_true(present) else present & (size > 0)
    return present


def _is_always_true(flags: Expr) -> bool:
    source = source_of(flags)
    return source.op == "const" and bool(source.payload.all())


def at_least_zero(sizes: Expr) -> Expr:
    """Return the sizes, with 0 for those that are negative."""
    return sizes if sizes.low >= 0 else maximum(sizes, 0)


def pairs(lines: Expr, subject: str) -> tuple[Array, ...]:
    """Return the indices i and j along a line, for all i < j. `subject` names the constraint in an error."""
    length = lines.shape[-1]
    require_size(lines.size * (length - 1) / 2, "pairs", f"{subject} of {length:,} terms")
    return np.triu_indices(length, 1)
