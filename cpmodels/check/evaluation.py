"""The meaning of each operator, as NumPy code. Solutions are checked with this; no encoder uses it."""

import operator
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from cpmodels.check.tolerance import Tolerance
from cpmodels.errors import Error
from cpmodels.model.definitions import GLOBALS
from cpmodels.model.node import Node, bottom_up
from cpmodels.model.variables import Array


def _element(values: Array, index: Array) -> Any:
    rows = np.arange(values.size // max(values.shape[-1], 1)).reshape(values.shape[:-1])
    return values.ravel()[rows * values.shape[-1] + index]


_MEANING: dict[str, Callable[..., Any]] = {
    "const": lambda data: data,
    "take": lambda values, positions: values.ravel()[positions],
    "concat": lambda *parts: np.concatenate([part.ravel() for part in parts]),
    "add": np.add,
    "neg": np.negative,
    "mul": np.multiply,
    "floordiv": np.floor_divide,
    "mod": np.mod,
    "abs": np.abs,
    "eq": np.equal,
    "le": np.less_equal,
    "not": np.logical_not,
    "or": np.logical_or,
    "xor": np.logical_xor,
    "sum": lambda values: values.sum(axis=-1),
    "max": lambda values: values.max(axis=-1),
    "min": lambda values: values.min(axis=-1),
    "maximum": lambda *parts: np.max(np.broadcast_arrays(*parts), axis=0),
    "minimum": lambda *parts: np.min(np.broadcast_arrays(*parts), axis=0),
    "any": lambda values: values.any(axis=-1),
    "parity": lambda values: values.sum(axis=-1) % 2,
    "element": _element,
    "over": lambda numerators, denominator: numerators,
    "partial": lambda values, defined: values,
}
# Python's own integers are quicker, where the operands are single values.
_SINGLE: dict[str, Callable[..., Any]] = {
    "add": operator.add,
    "neg": operator.neg,
    "mul": operator.mul,
    "eq": operator.eq,
    "le": operator.le,
    "not": operator.not_,
    "or": operator.or_,
    "xor": operator.xor,
}


class Evaluator:
    """Computes some expressions from the values of their variables."""

    def __init__(self, roots: Sequence[Node]) -> None:
        self._roots = roots
        self._order = bottom_up(roots)

    def __call__(self, values: Mapping[str, Any]) -> list[Any]:
        """A single value comes as a number, and any other as an array. A decimal comes as its numerator."""
        known: dict[int, Any] = {}
        tolerance = Tolerance(partial(_as_floats, known), _applied)
        for node in self._order:
            op, args = node.op, node.operands
            if node.real:
                known[id(node)] = _real_value(node, values, known, tolerance)
            elif node.shape:
                known[id(node)] = np.asarray(_value(node, values, known), dtype=np.int64)
            elif op == "take" and args[0].shape:
                known[id(node)] = known[id(args[0])].item(int(node.payload))
            elif op not in _SINGLE:
                known[id(node)] = int(_value(node, values, known))
            elif len(args) == 2:
                known[id(node)] = _SINGLE[op](known[id(args[0])], known[id(args[1])])
            else:
                known[id(node)] = _SINGLE[op](known[id(args[0])])
        return [_typed(known[id(root)], root) for root in self._roots]


def _typed(value: Any, node: Node) -> Any:
    if node.real and not node.boolean:
        return value if node.shape else float(value)
    return value if not node.boolean else value.astype(bool) if node.shape else bool(value)


def _value(node: Node, values: Mapping[str, Any], known: dict[int, Any]) -> Any:
    if node.op == "var":
        if node.payload.name not in values:
            raise Error(f"the solution has no value for {node.payload.name}")
        return values[node.payload.name]
    return _applied(node, [np.asarray(known[id(arg)], np.int64) for arg in node.operands])


def _real_value(node: Node, values: Mapping[str, Any], known: dict[int, Any], tolerance: Tolerance) -> Array:
    if node.op == "var":
        return np.asarray(_value(node, values, known), float)
    operands = [_as_floats(known, operand) for operand in node.operands]
    if node.op == "le":
        return tolerance.allows(node, operands[0] - operands[1])
    if node.op == "eq":
        return tolerance.allows(node, np.abs(operands[0] - operands[1]))
    return np.asarray(_applied(node, operands))


def _applied(node: Node, operands: list[Array]) -> Any:
    meaning = _MEANING.get(node.op) or GLOBALS[node.op].meaning
    return meaning(*operands) if node.payload is None else meaning(*operands, node.payload)


def _as_floats(known: dict[int, Any], node: Node) -> Array:
    return np.asarray(known[id(node)] if node.real else known[id(node)] / node.denominator)
