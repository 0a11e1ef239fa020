"""From numbers, arrays, pandas tables and nested lists to expressions.

`Expr` uses these functions, so they are given its class as `node_type`. Others call `expression.as_expr`.
"""

from collections.abc import Callable
from decimal import Decimal
from functools import lru_cache
from numbers import Real
from typing import Any

import numpy as np

from cpmodels.model import decimals, labels
from cpmodels.model.node import AnyNode, Node
from cpmodels.model.ranges import ranges
from cpmodels.model.rearranging import stack
from cpmodels.model.variables import LARGEST_VALUE, Array, plain_values

INTEGER_TYPES = frozenset({int, np.int64})
_LEAST_VALUE = -LARGEST_VALUE
_LARGEST_FLOAT = 1e300


def as_node(node_type: type[AnyNode], value: Any, real: bool = False) -> AnyNode:
    """Return the value as one expression. Numbers that are to meet a `real` one need not be kept exact."""
    if real and type(value) in (float, int, np.float64) and -_LARGEST_FLOAT < value < _LARGEST_FLOAT:
        return node_type("const", (), np.array(value, float))
    if type(value) in INTEGER_TYPES and _LEAST_VALUE <= value <= LARGEST_VALUE:
        shared: AnyNode = _integer_constant(node_type, int(value))
        return shared
    if isinstance(value, node_type):
        return value
    orders = labels.orders_of(value)
    node = _from_values(node_type, plain_values(value), real)
    if orders is not None:
        labels.note_column(node, orders)
    return labels.attach(node, orders)


def _new_integer_constant(node_type: type[Node], value: int) -> Node:
    return node_type("const", (), np.array(value, np.int64))


# Loops use the same few numbers again and again, and they share one node for each.
_integer_constant: Callable[..., Any] = lru_cache(maxsize=4096)(_new_integer_constant)


def _from_values(node_type: type[AnyNode], values: Any, real: bool) -> AnyNode:
    if isinstance(values, node_type):
        return values
    if isinstance(values, list) and not all(isinstance(item, Real | Decimal | np.bool_) for item in values):
        return stack([as_node(node_type, item, real) for item in values])
    return constant(node_type, *decimals.numbers_in(values, real))


def constant(node_type: type[AnyNode], numbers: Array, denominator: int) -> AnyNode:
    """Return the expression for an array of numbers, divided by the denominator."""
    numerators = node_type("const", (), numbers)
    return numerators if denominator == 1 else node_type("over", [numerators], np.array(denominator))


def as_condition(expr: AnyNode) -> AnyNode:
    """Return a part of an array of Booleans and integers as Boolean again, if it has only the Booleans."""
    if expr.boolean or not holds_only_booleans(expr):
        return expr
    return type(expr)("eq", [expr, as_node(type(expr), 1)])


def holds_only_booleans(expr: Node) -> bool:
    """Return whether a selection from an array of Booleans and integers has only the Booleans."""
    if expr.real or expr.op not in ("take", "element", "where"):
        return False
    return bool(ranges(expr).boolean.all())
