"""The shape, type and bounds of each new node. Misuse is reported here, as the model is built."""

import math

import numpy as np

from cpmodels.errors import Error
from cpmodels.limits import current_size_limit, require_size
from cpmodels.model.bounds import bounds_of, denominator_of
from cpmodels.model.definitions import GLOBALS
from cpmodels.model.denominators import TooLong, only_exact
from cpmodels.model.node import Node
from cpmodels.model.operators import CONNECTIVES, OPERATORS, PREDICATES, is_core, lines_of
from cpmodels.model.ranges import ranges, span
from cpmodels.model.reals import require_linear
from cpmodels.model.variables import LARGEST_VALUE, Shape


def set_signature(node: Node) -> None:
    """Fill in the signature of a node that has its operator, operands and payload."""
    if node.op not in OPERATORS and node.op not in GLOBALS:
        raise Error(f"unknown operator {node.op!r:.40}")
    node.real = _is_real(node)
    if node.real:
        require_linear(node)
    node.shape = _shape(node)
    node.boolean = _is_boolean(node)
    if node.shape:
        _require_size(node)
    if not node.real:
        try:
            _set_bounds(node)
        except TooLong:
            if only_exact.get():
                raise
            node.real = True
            require_linear(node)
    if node.real:
        node.denominator = 1
        node.low = 0
        node.high = int(node.boolean)
        node.magnitude = 1
    node.partial = not node.boolean and _may_be_undefined(node)
    node.simple = not (node.shape or node.partial or node.real) and node.denominator == 1
    node.core = is_core(node)


def _require_size(node: Node) -> None:
    size = node.size
    if size > current_size_limit():  # The test spares every other node the cost of the message.
        require_size(size, "elements", f"an expression of shape {node.shape}")


def _is_real(node: Node) -> bool:
    if node.op == "var":
        return node.payload.reals is not None
    if node.op == "const":
        return bool(node.payload.dtype.kind == "f")
    if node.op == "defined":
        return False
    return any(operand.real for operand in node.operands)


def _shape(node: Node) -> Shape:
    if node.op in ("var", "const", "take"):
        shape: Shape = node.payload.shape
        return shape
    if node.op == "concat":
        return (sum(operand.size for operand in node.operands),)
    shapes = [operand.shape for operand in node.operands]
    for place, is_line in enumerate(lines_of(node)):
        if is_line:
            shapes[place] = shapes[place][:-1]
    if shapes.count(shapes[0]) == len(shapes):
        return shapes[0]
    try:
        return np.broadcast_shapes(*shapes)
    except ValueError:
        raise Error(f"shapes {' and '.join(map(str, shapes))} cannot be broadcast together") from None


def _is_boolean(node: Node) -> bool:
    operands = node.operands
    if node.op in CONNECTIVES and not all(operand.boolean for operand in operands):
        raise Error(
            "a logical operator needs Booleans, but got an integer; "
            "put comparisons in parentheses, as in `(x == 1) | (y > 0)`"
        )
    match node.op:
        case "var":
            return bool(node.payload.boolean)
        case "const":  # An empty list may stand for no conditions, as in `all_of([])`.
            return not node.real and (node.payload.dtype == bool or not node.payload.size)
        case "take" | "element":
            return operands[0].boolean
        case "concat":
            return all(operand.boolean for operand in operands)
        case "where":
            if not operands[0].boolean:
                raise Error("the condition of cm.where must be Boolean")
            return operands[1].boolean and operands[2].boolean
        case op if op in GLOBALS:
            return GLOBALS[op].boolean
    return node.op in PREDICATES


def _set_bounds(node: Node) -> None:
    node.denominator = denominator_of(node)
    node.low, node.high, magnitude = bounds_of(node)
    node.magnitude = 1 if node.boolean else max(magnitude, 1)
    if magnitude <= LARGEST_VALUE:
        return
    # The bounds on single elements are tighter. Asking for them refuses the node if they too are too large.
    elements = ranges(node)
    if node.size:
        node.low = int(elements.low.min())
        node.high = int(elements.high.max())
        node.magnitude = int(elements.magnitude.max())
    else:
        node.low = node.high = 0
        node.magnitude = 1


def _may_be_undefined(node: Node) -> bool:
    operands = node.operands
    if any(operand.partial for operand in operands):
        return True
    match node.op:
        case "partial":
            return True
        case "floordiv" | "mod":
            low, high = span(operands[1], 1, math.inf)
            return operands[1].size > 0 and low <= 0 <= high
        case "pow":
            return may_leave(operands[1], 0, math.inf)
        case "element":
            return may_leave(operands[1], 0, operands[0].shape[-1] - 1)
        case "position":
            lengths = node.payload.tolist()
            return any(may_leave(index, 0, n - 1) for index, n in zip(operands, lengths, strict=True))
    return False


def may_leave(node: Node, low: float, high: float) -> bool:
    """Return whether the bounds allow some element to lie outside `low` to `high`."""
    least, greatest = span(node, low, high)
    return node.size > 0 and (least < low or greatest > high)
