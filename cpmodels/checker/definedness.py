"""Where a term is defined. It is not, if it divides by zero or has a bad index or a negative exponent."""

from functools import reduce
from typing import Any

import numpy as np

from cpmodels.checker import semantics
from cpmodels.model.node import Node
from cpmodels.model.operators import lines_of
from cpmodels.model.variables import Array

# These can be undefined although all their operands are defined.
PARTIAL_OPERATORS = frozenset({"floordiv", "mod", "pow", "element", "position", "partial"})


def defined_elements(node: Node, values: list[Array], defined: list[Array]) -> Array:
    """Return which elements of a node are defined, given its operands' values and where those are defined."""
    conditions = [*_inherited(node, values, defined), *_own(node, values)]
    return np.broadcast_to(reduce(np.logical_and, conditions), node.shape)


def _inherited(node: Node, values: list[Array], defined: list[Array]) -> list[Any]:
    """Return the conditions that the operands which matter are defined."""
    match node.op:
        case "take" | "concat":
            return [semantics.apply(node, defined)]
        case "element":
            return [defined[1], semantics.element(defined[0], values[1])]
        case "where":
            return [np.where(values[0], defined[1], defined[2])]
    pairs = zip(defined, lines_of(node), strict=True)
    return [mask.all(axis=-1) if is_line else mask for mask, is_line in pairs]


def _own(node: Node, values: list[Array]) -> list[Any]:
    """Return the conditions that the operator itself sets."""
    match node.op:
        case "floordiv" | "mod" | "partial":
            return [values[1] != 0]
        case "pow":
            return [values[1] >= 0]
        case "element":
            return [_is_in_range(values[1], values[0].shape[-1])]
        case "position":
            return list(map(_is_in_range, values, node.payload.tolist()))
    return []


def _is_in_range(index: Array, length: int) -> Any:
    return (index >= 0) & (index < length)
