"""Which of NumPy's functions work on expressions, and what they stand for."""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from cpmodels.errors import Error

# These only move elements about. Applied to positions, they work on any expression.
REARRANGING = {
    *("broadcast_to", "diagonal", "expand_dims", "flip", "fliplr", "flipud", "moveaxis", "ravel", "repeat"),
    *("reshape", "roll", "rot90", "sliding_window_view", "squeeze", "swapaxes", "take", "tile", "transpose"),
}
JOINING = {"column_stack", "concatenate", "hstack", "stack", "vstack"}

# Each takes the expression, and returns the method that does the work.
REDUCTIONS: dict[str, Callable[[Any], Callable[..., Any]]] = {
    "sum": lambda expr: expr.sum,
    "prod": lambda expr: expr.prod,
    "all": lambda expr: expr.all,
    "any": lambda expr: expr.any,
    "min": lambda expr: expr.min,
    "amin": lambda expr: expr.min,
    "max": lambda expr: expr.max,
    "amax": lambda expr: expr.max,
    "argmin": lambda expr: expr.argmin,
    "argmax": lambda expr: expr.argmax,
}

# These get both their arguments as expressions, of which one may be real.
OPERATORS: dict[str, Callable[[Any, Any], Any]] = {
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "matmul": operator.matmul,
    "floor_divide": operator.floordiv,
    "remainder": operator.mod,
    "bitwise_and": operator.and_,
    "logical_and": operator.and_,
    "bitwise_or": operator.or_,
    "logical_or": operator.or_,
    "bitwise_xor": operator.xor,
    "logical_xor": operator.xor,
    "equal": operator.eq,
    "not_equal": operator.ne,
    "less": operator.lt,
    "less_equal": operator.le,
    "greater": operator.gt,
    "greater_equal": operator.ge,
    "divide": operator.truediv,
    "power": operator.pow,
}

# For `array < expr`, Python calls `expr > array`, and likewise for these others. NumPy's calls follow it.
REFLECTED = {
    "less": "greater",
    "less_equal": "greater_equal",
    "greater": "less",
    "greater_equal": "less_equal",
    **{name: name for name in ("equal", "not_equal", "bitwise_and", "bitwise_or", "bitwise_xor")},
    **{name: name for name in ("logical_and", "logical_or", "logical_xor")},
}

# These get all their arguments as expressions.
FUNCTIONS: dict[str, Callable[..., Any]] = {
    "absolute": abs,
    "negative": operator.neg,
    "positive": operator.pos,
    "invert": operator.invert,
    "logical_not": operator.invert,
    "square": lambda a: a**2,
    "minimum": lambda a, b: type(a)("minimum", [a, b]),
    "maximum": lambda a, b: type(a)("maximum", [a, b]),
    "where": lambda test, then, otherwise: type(test)("where", [test, then, otherwise]),
    "dot": lambda a, b: a @ b if a.shape and b.shape else a * b,
    "outer": lambda a, b: a.ravel()[:, None] * b.ravel(),
    "diff": lambda a: a[..., 1:] - a[..., :-1],
    "trace": lambda a: np.diagonal(a).sum(-1),
    "shape": lambda a: a.shape,
}


def unsupported(name: str) -> Error:
    """Return the error for a NumPy function that does not work on expressions."""
    return Error(f"numpy.{name} does not work on expressions; see docs/modelling.md for what does")
