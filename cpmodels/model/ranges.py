"""Bounds on each single element of an expression.

A node's own bounds cover all its elements, take the factors of a square as unrelated, and cost next to
nothing. These are tighter and dearer, so they are asked only before an expression would be refused.
"""

from collections.abc import Sequence
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from cpmodels.errors import Error
from cpmodels.model.decimals import TOO_LONG, TooLong
from cpmodels.model.node import Node, bottom_up
from cpmodels.model.variables import LARGEST_VALUE, Array

_MOST_FACTORS = 64
_DEEPEST_COMPARISON = 8


class Ranges(NamedTuple):
    """`magnitude` gives no credit for cancellation, since a back end may regroup the terms of a sum."""

    low: Array
    high: Array
    magnitude: Array
    boolean: Array


def ranges(root: Node) -> Ranges:
    for node in bottom_up([root], lambda node: () if hasattr(node, "_ranges") else node.operands):
        if not hasattr(node, "_ranges"):
            found = _ranges_of(node, [arg._ranges for arg in node.operands])
            node._ranges = Ranges(*(np.broadcast_to(part, node.shape) for part in found))
    known: Ranges = root._ranges
    return known


def span(node: Node, low: float, high: float) -> tuple[int, int]:
    """Return bounds on all the elements: the node's own, unless they do not lie from `low` to `high`."""
    if not node.size or node.real or (low <= node.low and node.high <= high):
        return node.low, node.high
    return int(ranges(node).low.min()), int(ranges(node).high.max())


def _ranges_of(node: Node, args: list[Ranges]) -> Sequence[Any]:
    if node.op == "take":
        return [np.asarray(part.flat[node.payload.ravel()]).reshape(node.shape) for part in args[0]]
    if node.op in ("over", "partial"):
        return *args[0][:3], False
    if node.op == "concat":
        return [np.concatenate([part.ravel() for part in parts]) for parts in zip(*args, strict=True)]
    if node.op == "const":
        return node.payload * 1, node.payload * 1, np.maximum(np.abs(node.payload * 1.0), 1), node.boolean
    if node.boolean or node.op == "var" or not node.size:
        return node.low, node.high, float(node.magnitude), node.boolean
    magnitude = _magnitude(node, args)
    if np.max(magnitude) > LARGEST_VALUE:
        if node.denominator != 1:
            raise TooLong(TOO_LONG)
        raise Error("this expression can pass ±2**60; use smaller domains or coefficients")
    return *_bounds(node, args), magnitude, node.op == "element" and args[0].boolean.all(axis=-1)


def _magnitude(node: Node, args: list[Ranges]) -> Any:
    """Only linear operators work element by element. The others give a whole array one domain."""
    a, b = args[0].magnitude, args[-1].magnitude
    match node.op:
        case "add":
            return a + b
        case "neg":
            return a
        case "sum":
            return np.maximum(a.sum(axis=-1), 1)
        case "mul":
            return a * b if any(map(is_constant, node.operands)) else a.max() * b.max()
    return float(node.magnitude)


def is_constant(node: Node) -> bool:
    return (node.operands[0] if node.op == "take" else node).op in ("const", "over")


def _bounds(node: Node, args: list[Ranges]) -> tuple[Any, Any]:
    a, b = args[0], args[-1]
    match node.op:
        case "add":
            return a.low + b.low, a.high + b.high
        case "neg":
            return -a.high, -a.low
        case "sum" | "max" | "min":
            return getattr(a.low, node.op)(axis=-1), getattr(a.high, node.op)(axis=-1)
        case "maximum" | "minimum":
            lows, highs = [arg.low for arg in args], [arg.high for arg in args]
            return reduce(getattr(np, node.op), lows), reduce(getattr(np, node.op), highs)
        case "mul":
            return _product(node)
        case "abs":
            return _absolute(a.low, a.high)
        case "floordiv":
            return _hull([x // y for x in a[:2] for y in b[:2]])
        case "mod":
            unchanged = (a.low >= 0) & (a.high < b.low)
            return a.low * unchanged, np.where(a.low >= 0, np.minimum(a.high, b.high - 1), b.high - 1)
        case "element":
            reached = np.s_[..., b.low.min() : b.high.max() + 1]
            return a.low[reached].min(axis=-1), a.high[reached].max(axis=-1)
    return node.low, node.high


def _hull(corners: list[Any]) -> tuple[Any, Any]:
    return reduce(np.minimum, corners), reduce(np.maximum, corners)


def _absolute(low: Array, high: Array) -> tuple[Any, Any]:
    return np.maximum(np.maximum(low, -high), 0), np.maximum(-low, high)


def _product(node: Node) -> tuple[Any, Any]:
    """Equal factors form a power, and an even power is never negative."""
    factors, pending = list[Node](), list(node.operands)
    while pending:
        if (factor := pending.pop()).op == "mul" and len(factors) + len(pending) < _MOST_FACTORS:
            pending += factor.operands
        else:
            factors.append(factor)
    bounds: tuple[Any, Any] = 1, 1
    while factors:
        others = [factor for factor in factors if not _same(factor, factors[0], _DEEPEST_COMPARISON)]
        exponent, ends = len(factors) - len(others), factors[0]._ranges[:2]
        powers = [end**exponent for end in (ends if exponent % 2 else _absolute(*ends))]
        bounds, factors = _hull([x * y for x in bounds for y in powers]), others
    return bounds


def _same(a: Node, b: Node, depth: int) -> bool:
    return a is b or (
        depth > 0
        and a.op == b.op != "var"
        and len(a.operands) == len(b.operands)
        and np.array_equal(a.payload, b.payload)
        and all(_same(x, y, depth - 1) for x, y in zip(a.operands, b.operands, strict=True))
    )
