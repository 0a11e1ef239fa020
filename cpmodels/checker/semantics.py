"""What each operator means on arrays of numbers, as NumPy code.

A Boolean is 0 or 1. Where a term is undefined, its value here is arbitrary: `definedness.py` says where.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from cpmodels.model.definitions import GLOBALS
from cpmodels.model.node import Node
from cpmodels.model.variables import Array


def element(lines: Array, index: Array) -> Any:
    """Return the element of each line at an index, or at the nearest index that is in range."""
    length = lines.shape[-1]
    starts = length * np.arange(lines.size // length).reshape(lines.shape[:-1])
    return lines.ravel()[starts + np.clip(index, 0, length - 1)]


def _position(*arguments: Array) -> Any:
    *indices, lengths = arguments
    return np.ravel_multi_index(np.broadcast_arrays(*indices), lengths.tolist(), mode="clip")


def _nonzero(divisor: Array) -> Array:
    return np.where(divisor == 0, 1, divisor)


# Each gets the values of the operands, and then the payload if there is one.
_ON_ARRAYS: dict[str, Callable[..., Any]] = {
    "const": lambda numbers: numbers,
    "over": lambda numerators, denominator: numerators,
    "take": lambda values, positions: values.ravel()[positions],
    "concat": lambda *parts: np.concatenate([part.ravel() for part in parts]),
    "add": np.add,
    "sub": np.subtract,
    "neg": np.negative,
    "mul": np.multiply,
    "div": np.divide,
    "floordiv": lambda dividend, divisor: dividend // _nonzero(divisor),
    "mod": lambda dividend, divisor: dividend % _nonzero(divisor),
    "fixed_pow": np.power,
    "pow": lambda base, exponent: base ** np.maximum(exponent, 0),
    "abs": np.abs,
    "maximum": lambda *parts: np.max(np.broadcast_arrays(*parts), axis=0),
    "minimum": lambda *parts: np.min(np.broadcast_arrays(*parts), axis=0),
    "sum": lambda lines: lines.sum(axis=-1),
    "prod": lambda lines: lines.prod(axis=-1),
    "max": lambda lines: lines.max(axis=-1),
    "min": lambda lines: lines.min(axis=-1),
    "element": element,
    "position": _position,
    "where": np.where,
    "partial": lambda value, condition: value,
    # Like any Boolean, `defined` is made false afterwards wherever its operand is undefined.
    "defined": lambda value: np.ones(value.shape, bool),
    "eq": np.equal,
    "ne": np.not_equal,
    "le": np.less_equal,
    "lt": np.less,
    "ge": np.greater_equal,
    "gt": np.greater,
    "not": np.logical_not,
    "and": np.logical_and,
    "or": np.logical_or,
    "xor": np.logical_xor,
    "implies": np.less_equal,
    "all": lambda lines: lines.all(axis=-1),
    "any": lambda lines: lines.any(axis=-1),
    "parity": lambda lines: lines.sum(axis=-1) % 2,
}

# Python's own integers are quicker than NumPy's, where the operands are single values.
ON_SCALARS: dict[str, Callable[..., Any]] = {
    "add": operator.add,
    "sub": operator.sub,
    "neg": operator.neg,
    "mul": operator.mul,
    "eq": operator.eq,
    "ne": operator.ne,
    "le": operator.le,
    "lt": operator.lt,
    "ge": operator.ge,
    "gt": operator.gt,
    "not": operator.not_,
    "and": operator.and_,
    "or": operator.or_,
    "xor": operator.xor,
    "implies": operator.le,
}


def apply(node: Node, operands: list[Array]) -> Any:
    """Return what the node's operator makes of these values for its operands."""
    meaning = _ON_ARRAYS.get(node.op) or GLOBALS[node.op].evaluate
    if node.payload is None:
        return meaning(*operands)
    return meaning(*operands, node.payload)
