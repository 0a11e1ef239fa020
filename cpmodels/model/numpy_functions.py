"""Which of NumPy's functions work on expressions, and what they stand for."""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np

# These only move elements about. Applied to positions, they work on any expression.
REARRANGING = {
    *("broadcast_to", "diagonal", "expand_dims", "flip", "fliplr", "flipud", "moveaxis", "ravel", "repeat"),
    *("reshape", "roll", "rot90", "sliding_window_view", "squeeze", "swapaxes", "take", "tile", "transpose"),
}
JOINING = {"column_stack", "concatenate", "hstack", "stack", "vstack"}
REDUCTIONS = {name: name for name in ("sum", "prod", "all", "any", "min", "max", "argmin", "argmax")} | {
    "amin": "min",
    "amax": "max",
}

# For each binary function, the method of its first operand and that of its second.
OPERATORS = {
    name: (f"__{method}__", f"__r{method}__")
    for method, names in {
        "add": "add",
        "sub": "subtract",
        "mul": "multiply",
        "matmul": "matmul",
        "truediv": "divide",
        "floordiv": "floor_divide",
        "mod": "remainder",
        "pow": "power",
        "and": "bitwise_and logical_and",
        "or": "bitwise_or logical_or",
        "xor": "bitwise_xor logical_xor",
    }.items()
    for name in names.split()
} | {
    "equal": ("__eq__", "__eq__"),
    "not_equal": ("__ne__", "__ne__"),
    "less": ("__lt__", "__gt__"),
    "less_equal": ("__le__", "__ge__"),
    "greater": ("__gt__", "__lt__"),
    "greater_equal": ("__ge__", "__le__"),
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
    "where": lambda test, then, otherwise: test._where(then, otherwise),
    "dot": lambda a, b: a @ b if a.shape and b.shape else a * b,
    "outer": lambda a, b: a.ravel()[:, None] * b.ravel(),
    "diff": lambda a: a[..., 1:] - a[..., :-1],
    "trace": lambda a: np.diagonal(a).sum(-1),
    "shape": lambda a: a.shape,
}
