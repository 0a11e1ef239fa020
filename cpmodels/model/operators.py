"""The shape, type and range of each operator's result. Misuse is reported here, as the model is built."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from cpmodels.errors import Error
from cpmodels.limits import require_size
from cpmodels.model.node import Node
from cpmodels.model.ranges import ranges, span
from cpmodels.model.variables import LARGEST_VALUE, Shape

# These work along the last axis of their operands.
REDUCING = {"sum", "max", "min", "any", "parity", "all_different", "table", "lex", "prefix_sums"}
LOGICAL = {"not", "or", "xor", "any", "parity"}
PREDICATES = LOGICAL | {"eq", "le", "all_different", "table", "lex", "prefix_sums"}


def set_signature(node: Node) -> None:
    node.shape, node._boolean, node._low, node._high = _signature(node._op, node._args, node._data)
    if node.shape:
        require_size(node.size, "elements", f"an expression of shape {node.shape}")
    size = _magnitude(node)
    node._magnitude = 1 if node._boolean else max(size, 1)
    if size <= LARGEST_VALUE:
        return
    if node._op == "prefix_sums":
        if ranges(node._args[0]).magnitude.sum(axis=-1).max(initial=0) > LARGEST_VALUE:
            raise Error("these prefix sums can pass ±2**60; use smaller domains or coefficients")
        return
    exact = ranges(node)  # it refuses the node if even a single element can be too large
    node._low, node._high = (int(exact.low.min()), int(exact.high.max())) if node.size else (0, 0)
    node._magnitude = int(exact.magnitude.max()) if node.size else 1


def require_in_range(index: Node, length: int) -> None:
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
        return data.shape, args[0]._boolean, args[0]._low, args[0]._high
    if op == "concat":
        low, high = min(arg._low for arg in args), max(arg._high for arg in args)
        return (sum(arg.size for arg in args),), all(arg._boolean for arg in args), low, high
    if op == "element":
        values, index = args
        require_in_range(index, values.shape[-1])
        return _broadcast([values.shape[:-1], index.shape]), values._boolean, values._low, values._high
    shape = _broadcast([arg.shape for arg in args])
    width = 1
    if op in REDUCING:
        shape, width = shape[:-1], shape[-1]
    if op in LOGICAL and not all(arg._boolean for arg in args):
        raise Error(
            "a logical operator needs Booleans, but got an integer; "
            "put comparisons in parentheses, as in `(x == 1) | (y > 0)`"
        )
    if op in PREDICATES:
        return shape, True, 0, 1
    return shape, False, *_bounds(op, args, width)


def _magnitude(node: Node) -> int:
    """Bound the node's value with no credit for cancellation, since a back end may regroup its terms."""
    sizes = [arg._magnitude for arg in node._args]
    match node._op:
        case "add":
            return sizes[0] + sizes[1]
        case "mul":
            return sizes[0] * sizes[1]
        case "sum" | "prefix_sums":
            return sizes[0] * node._args[0].shape[-1]
        case "take" | "concat" | "neg":
            return max(sizes)
    return max(-node._low, node._high)


def _broadcast(shapes: list[Shape]) -> Shape:
    if shapes.count(shapes[0]) == len(shapes):
        return shapes[0]
    try:
        return np.broadcast_shapes(*shapes)
    except ValueError:
        raise Error(f"shapes {' and '.join(map(str, shapes))} cannot be broadcast together") from None


def _bounds(op: str, args: Sequence[Node], width: int) -> tuple[int, int]:
    a, b = (args[0]._low, args[0]._high), (args[-1]._low, args[-1]._high)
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
            corners = [pick(arg._low for arg in args), pick(arg._high for arg in args)]
        case _:
            raise Error(f"unknown operator {op!r:.40}")
    return min(corners), max(corners)
