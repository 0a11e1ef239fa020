"""The shape, type and range of each operator's result. Misuse is reported here, as the model is built."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from cpmodels.errors import Error
from cpmodels.limits import require_size
from cpmodels.model.decimals import TooLong, only_exact, scaled_alike
from cpmodels.model.definitions import GLOBALS
from cpmodels.model.node import Node
from cpmodels.model.ranges import ranges, span
from cpmodels.model.reals import require_linear
from cpmodels.model.variables import LARGEST_VALUE, Shape

REDUCING = {"sum", "max", "min", "any", "parity"}  # these work along the last axis
LOGICAL = {"not", "or", "xor", "any", "parity"}
PREDICATES = LOGICAL | {"eq", "le"}


def lines_of(node: Node) -> Sequence[bool]:
    """For each operand, whether it is taken along its last axis."""
    if node.op in GLOBALS:
        return GLOBALS[node.op].lines
    return (True, False) if node.op == "element" else (node.op in REDUCING,) * len(node.operands)


def set_signature(node: Node) -> None:
    operands = node.operands
    if node.op in ("var", "const"):
        node.real = node.payload.reals is not None if node.op == "var" else node.payload.dtype.kind == "f"
    else:
        node.real = any(operand.real for operand in operands)
    if not node.real:
        try:
            return _set_exact(node)
        except TooLong:
            if only_exact.get():
                raise
            node.real, node.operands = True, operands
    require_linear(node)
    node.shape, node.boolean, *_ = (
        (node.payload.shape, False) if node.op == "const" else _signature(node.op, operands, node.payload)
    )
    node.low, node.high, node.magnitude, node.denominator, node.simple = 0, int(node.boolean), 1, 1, False
    node.partial = not node.boolean and (node.op == "partial" or any(operand.partial for operand in operands))
    if node.shape:
        require_size(node.size, "elements", "an expression")


def _set_exact(node: Node) -> None:
    node.denominator, partial = int(node.payload) if node.op == "over" else 1, node.op == "partial"
    for operand in node.operands:
        partial |= operand.partial
        if operand.denominator != 1:
            node.denominator = scaled_alike(node)
    node.shape, node.boolean, node.low, node.high = _signature(node.op, node.operands, node.payload)
    node.partial = partial and not node.boolean
    node.simple = not node.shape and not node.partial and node.denominator == 1
    if node.shape:
        require_size(node.size, "elements", f"an expression of shape {node.shape}")
    size = _magnitude(node)
    node.magnitude = 1 if node.boolean else max(size, 1)
    if size <= LARGEST_VALUE:
        return
    exact = ranges(node)  # it refuses the node if even a single element can be too large
    node.low, node.high = (int(exact.low.min()), int(exact.high.max())) if node.size else (0, 0)
    node.magnitude = int(exact.magnitude.max()) if node.size else 1


def _require_in_range(index: Node, length: int) -> None:
    low, high = span(index, 0, length - 1)
    if (low < 0 or high >= length) and (index.size or not length):
        raise Error(f"an index ranges over {low}..{high}, outside 0..{length - 1}")


def _signature(op: str, args: Sequence[Node], data: Any) -> tuple[Shape, bool, int, int]:
    """Return the result's shape, whether it is Boolean, and bounds on all its elements."""
    if op == "var":
        return data.shape, data.boolean, data.domain.low, data.domain.high
    if op == "const":
        low, high = (int(data.min()), int(data.max())) if data.size else (0, 0)
        return data.shape, data.dtype == bool or not data.size, low, high
    if op == "take":
        return data.shape, args[0].boolean, args[0].low, args[0].high
    if op == "concat":
        low, high = min(arg.low for arg in args), max(arg.high for arg in args)
        return (sum(arg.size for arg in args),), all(arg.boolean for arg in args), low, high
    if op == "element":
        values, index = args
        _require_in_range(index, values.shape[-1])
        return _broadcast([values.shape[:-1], index.shape]), values.boolean, values.low, values.high
    if op in ("over", "partial"):
        return args[0].shape, False, args[0].low, args[0].high
    if definition := GLOBALS.get(op):
        shapes = [arg.shape[: -1 if line else None] for arg, line in zip(args, definition.lines, strict=True)]
        return _broadcast(shapes), definition.boolean, *definition.bounds(args[0].shape[-1])
    shape = _broadcast([arg.shape for arg in args])
    width = 1
    if op in REDUCING:
        shape, width = shape[:-1], shape[-1]
    if op in LOGICAL and not all(arg.boolean for arg in args):
        raise Error(
            "a logical operator needs Booleans, but got an integer; "
            "put comparisons in parentheses, as in `(x == 1) | (y > 0)`"
        )
    if op in PREDICATES:
        return shape, True, 0, 1
    return shape, False, *_bounds(op, args, width)


def _magnitude(node: Node) -> int:
    """Bound the node's value with no credit for cancellation, since a back end may regroup its terms."""
    sizes = [arg.magnitude for arg in node.operands]
    match node.op:
        case "add":
            return sizes[0] + sizes[1]
        case "mul":
            return sizes[0] * sizes[1]
        case "sum":
            return sizes[0] * node.operands[0].shape[-1]
        case "take" | "concat" | "neg" | "partial":
            return max(sizes)
    return max(-node.low, node.high)


def _broadcast(shapes: list[Shape]) -> Shape:
    if shapes.count(shapes[0]) == len(shapes):
        return shapes[0]
    try:
        return np.broadcast_shapes(*shapes)
    except ValueError:
        raise Error(f"shapes {' and '.join(map(str, shapes))} cannot be broadcast together") from None


def _bounds(op: str, args: Sequence[Node], width: int) -> tuple[int, int]:
    a, b = (args[0].low, args[0].high), (args[-1].low, args[-1].high)
    if op in ("floordiv", "mod") and args[1].size and (divisor := span(args[1], 1, math.inf))[0] < 1:
        raise Error(f"a divisor must be positive, but this one ranges over {divisor[0]}..{divisor[1]}")
    if op in ("max", "min") and width == 0:
        raise Error(f"an empty array has no {op}imum")
    match op:
        case "add":
            corners = [a[0] + b[0], a[1] + b[1]]
        case "neg":
            corners = [-a[0], -a[1]]
        case "sum":
            corners = [width * a[0], width * a[1]]
        case "mul":
            corners = [x * y for x in a for y in b]
        case "floordiv":
            corners = [x // max(y, 1) for x in a for y in b]
        case "mod":
            corners = [0, max(b[1] - 1, 0)]
        case "abs":
            corners = [max(a[0], -a[1], 0), max(-a[0], a[1])]
        case "max" | "min":
            corners = list(a)
        case "maximum" | "minimum":
            pick = max if op == "maximum" else min
            corners = [pick(arg.low for arg in args), pick(arg.high for arg in args)]
        case _:
            raise Error(f"unknown operator {op!r:.40}")
    return min(corners), max(corners)
