"""Which of NumPy's functions work on expressions, and what they stand for."""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from cpmodels.errors import Error
from cpmodels.model.conversion import as_node
from cpmodels.model.node import Node
from cpmodels.model.rearranging import join, rearranged
from cpmodels.model.sparse_products import is_sparse_product, sparse_product

# These only move elements about. Applied to positions, they work on any expression.
_REARRANGING = {
    *("broadcast_to", "diagonal", "expand_dims", "flip", "fliplr", "flipud", "moveaxis", "ravel", "repeat"),
    *("reshape", "roll", "rot90", "sliding_window_view", "squeeze", "swapaxes", "take", "tile", "transpose"),
}
_JOINING = {"column_stack", "concatenate", "hstack", "stack", "vstack"}

# Each takes the expression, and returns the method that does the work.
_REDUCTIONS: dict[str, Callable[[Any], Callable[..., Any]]] = {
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

# These get an expression as their first argument.
_OPERATORS: dict[str, Callable[[Any, Any], Any]] = {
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
_REFLECTED = {
    "less": "greater",
    "less_equal": "greater_equal",
    "greater": "less",
    "greater_equal": "less_equal",
    **{name: name for name in ("equal", "not_equal", "bitwise_and", "bitwise_or", "bitwise_xor")},
    **{name: name for name in ("logical_and", "logical_or", "logical_xor")},
}

# These get all their arguments as expressions.
_FUNCTIONS: dict[str, Callable[..., Any]] = {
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


def call_function(expr: Node, function: Any, args: Any, options: dict[str, Any]) -> Any:
    """Return what a NumPy function makes of arguments among which is this expression."""
    name = function.__name__
    is_first = bool(args) and args[0] is expr
    if name in _REARRANGING and is_first:
        return rearranged(expr, lambda positions: function(positions, *args[1:], **options))
    if name in _JOINING and args:
        parts = [as_node(type(expr), part) for part in args[0]]
        return join(parts, lambda positions: function(positions, *args[1:], **options))
    try:
        if name in _REDUCTIONS and is_first:
            return _REDUCTIONS[name](expr)(*args[1:], **options)
        if name in _FUNCTIONS:
            return _FUNCTIONS[name](*(as_node(type(expr), argument) for argument in args), **options)
    except TypeError:
        name += " with these arguments"
    raise _unsupported(name)


def call_ufunc(expr: Any, function: Any, method: str, args: Any, options: dict[str, Any]) -> Any:
    """Do what `call_function` does, for a universal function. `array + expr` arrives here too."""
    name = function.__name__
    if "out" in options:
        raise Error("a NumPy array cannot hold an expression; write `a = a + x`, not `a += x`")
    if method != "__call__" or options:
        raise _unsupported(f"{name} in this form")
    if name not in _OPERATORS:
        return call_function(expr, function, args, {})
    left, right = args
    if name == "matmul" and hasattr(left, "tocsc") and is_sparse_product(expr, left.T):
        return sparse_product(expr, left.T)
    if left is expr:
        return _OPERATORS[name](expr, right)
    if name in _REFLECTED:
        return _OPERATORS[_REFLECTED[name]](expr, left)
    if name == "divide":
        return expr.__rtruediv__(left)
    return _OPERATORS[name](as_node(type(expr), left, expr.real), expr)


def _unsupported(name: str) -> Error:
    return Error(f"numpy.{name} does not work on expressions; see docs/modelling.md for what does")
