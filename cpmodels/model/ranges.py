"""Bounds on each single element of an expression.

A node's own bounds cover all its elements, take the factors of a square as unrelated, and cost next to
nothing. These are tighter and cost more, so they are asked for only when the node's own do not suffice.
"""

import math
from collections.abc import Sequence
from functools import reduce
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from cpmodels.errors import Error
from cpmodels.model.denominators import TOO_LONG, TooLong, scale_factors
from cpmodels.model.node import Node, bottom_up
from cpmodels.model.variables import LARGEST_VALUE, Array

LARGEST_EXPONENT = 60
TOO_LARGE = "this expression can pass ±2**60; use smaller domains or coefficients"
_MOST_FACTORS = 64  # of a product that is searched for equal factors
_DEEPEST_COMPARISON = 8  # of two factors that may be equal

_Interval: TypeAlias = tuple[Any, Any]  # the least and the greatest values, as arrays or numbers


class Ranges(NamedTuple):
    """Arrays of the node's shape. `magnitude` is in floats, and gives no credit for cancellation."""

    low: Array
    high: Array
    magnitude: Array
    boolean: Array


def ranges(root: Node) -> Ranges:
    """Return the bounds on each element. Raise an Error if one can pass the largest value."""
    for node in bottom_up([root], _operands_without_ranges):
        if not hasattr(node, "element_ranges"):
            found = _ranges_of(node)
            node.element_ranges = Ranges(*(np.broadcast_to(part, node.shape) for part in found))
    known: Ranges = root.element_ranges
    return known


def span(node: Node, low: float, high: float) -> tuple[int, int]:
    """Return bounds on all the elements: the node's own if they lie from `low` to `high`, or tighter ones."""
    if not node.size or node.real or (low <= node.low and node.high <= high):
        return node.low, node.high
    elements = ranges(node)
    return int(elements.low.min()), int(elements.high.max())


def largest_exponent(power: Node) -> int:
    """Return the largest exponent that a `pow` or a `fixed_pow` can have."""
    if power.op == "fixed_pow":
        return int(power.payload)
    _, high = span(power.operands[1], -math.inf, 1)
    if high > LARGEST_EXPONENT:
        raise Error(f"an exponent must be at most {LARGEST_EXPONENT}, and this one can be {high}")
    return max(high, 0)


def is_constant(node: Node) -> bool:
    """Return whether the node is an array of numbers, perhaps rearranged."""
    source = node.operands[0] if node.op == "take" else node
    return source.op in ("const", "over")


def is_choice_of_constants(choice: Node) -> bool:
    """Return whether a `where` chooses between plain numbers, which makes it linear in its condition."""
    _, then, otherwise = choice.operands
    return then.op == otherwise.op == "const" and not (then.boolean and otherwise.boolean)


def _operands_without_ranges(node: Node) -> Sequence[Node]:
    return () if hasattr(node, "element_ranges") else node.operands


def _ranges_of(node: Node) -> Sequence[Any]:
    """Return the four fields of `Ranges`, which need not be broadcast yet."""
    if node.op == "const":
        numbers = node.payload * 1
        return numbers, numbers, np.maximum(np.abs(numbers * 1.0), 1), node.boolean
    if node.op == "take":
        positions = node.payload.ravel()
        return [
            np.asarray(part.flat[positions]).reshape(node.shape) for part in node.operands[0].element_ranges
        ]
    if node.op == "var" or node.real or not node.size or (node.boolean and node.op != "concat"):
        return node.low, node.high, float(min(node.magnitude, LARGEST_VALUE)), node.boolean
    operands = list(map(_scaled, node.operands, scale_factors(node)))
    if node.op in ("over", "partial"):
        return operands[0]._replace(boolean=np.array(False))
    if node.op == "concat":
        return [np.concatenate([part.ravel() for part in parts]) for parts in zip(*operands, strict=True)]
    with np.errstate(over="ignore"):
        magnitude = _magnitude(node, operands)
    if np.max(magnitude) > LARGEST_VALUE:
        raise Error(TOO_LARGE) if node.denominator == 1 else TooLong(TOO_LONG)
    return *_interval(node, operands), magnitude, _is_boolean(node, operands)


def _scaled(operand: Node, factor: int) -> Ranges:
    known: Ranges = operand.element_ranges
    if factor == 1:
        return known
    not_boolean = np.zeros(operand.shape, bool)
    return Ranges(known.low * factor, known.high * factor, known.magnitude * factor, not_boolean)


def _is_boolean(node: Node, operands: list[Ranges]) -> Any:
    if node.op == "element":
        return operands[0].boolean.all(axis=-1)
    if node.op == "where":
        return operands[1].boolean & operands[2].boolean
    return False


def _magnitude(node: Node, operands: list[Ranges]) -> Any:
    """Only linear operators work element by element. The others give a whole array one domain."""
    first = operands[0].magnitude
    last = operands[-1].magnitude
    match node.op:
        case "add" | "sub":
            return first + last
        case "neg":
            return first
        case "sum":
            return np.maximum(first.sum(axis=-1), 1)
        case "mul" if any(map(is_constant, node.operands)):
            return first * last
        case "mul":
            return first.max() * last.max()
        case "prod" if is_constant(node.operands[0]) or first.shape[-1] < 2:
            return first.prod(axis=-1)
        case "prod":
            return first.reshape(-1, first.shape[-1]).max(axis=0).prod()
        case "fixed_pow" | "pow":
            return _magnitude_of_power(node, first)
        case "where" if is_choice_of_constants(node):
            return last + np.maximum(np.abs(operands[1].low - operands[2].low), 1)
    return float(node.magnitude)


def _magnitude_of_power(node: Node, base: Array) -> Any:
    exponent = largest_exponent(node)
    denominator = node.operands[0].denominator
    extra_factor = node.denominator // denominator**exponent
    if node.op == "pow":  # The lower powers are scaled to the denominator of the highest.
        return np.maximum(base.max(), denominator) ** exponent * extra_factor
    is_linear = exponent < 2 or is_constant(node.operands[0])
    return (base if is_linear else base.max()) ** exponent * extra_factor


def _interval(node: Node, operands: list[Ranges]) -> _Interval:
    first = operands[0]
    last = operands[-1]
    lows = [operand.low for operand in operands]
    highs = [operand.high for operand in operands]
    match node.op:
        case "add":
            return first.low + last.low, first.high + last.high
        case "sub":
            return first.low - last.high, first.high - last.low
        case "neg":
            return -first.high, -first.low
        case "abs":
            return _absolute(first[:2])
        case "maximum":
            return reduce(np.maximum, lows), reduce(np.maximum, highs)
        case "minimum":
            return reduce(np.minimum, lows), reduce(np.minimum, highs)
        case "sum" | "prod" | "max" | "min" | "element":
            return _interval_along_lines(node.op, first, last)
        case "mul":
            return _interval_of_product(node)
        case "fixed_pow" | "pow":
            return _interval_of_power(node, first)
        case "floordiv" | "mod" if last.low.min() >= 0:
            return _interval_of_division(node.op, first, np.maximum(last.low, 1), np.maximum(last.high, 1))
        case "floordiv" | "mod" if last.high.max() < 0:
            negated = first._replace(low=-first.high, high=-first.low)
            low, high = _interval_of_division(node.op, negated, -last.high, -last.low)
            return (low, high) if node.op == "floordiv" else (-high, -low)
        case "where":
            return np.minimum(*lows[1:]), np.maximum(*highs[1:])
    return node.low, node.high


def _interval_along_lines(op: str, lines: Ranges, index: Ranges) -> _Interval:
    match op:
        case "sum":
            return lines.low.sum(axis=-1), lines.high.sum(axis=-1)
        case "max":
            return lines.low.max(axis=-1), lines.high.max(axis=-1)
        case "min":
            return lines.low.min(axis=-1), lines.high.min(axis=-1)
        case "prod":
            factors = zip(np.moveaxis(lines.low, -1, 0), np.moveaxis(lines.high, -1, 0), strict=True)
            one: _Interval = (1, 1)
            return reduce(_times, factors, one)
    first, last = np.clip([index.low.min(), index.high.max()], 0, lines.low.shape[-1] - 1)
    reached = np.s_[..., first : last + 1]
    return lines.low[reached].min(axis=-1), lines.high[reached].max(axis=-1)


def _interval_of_division(op: str, dividend: Ranges, least: Array, greatest: Array) -> _Interval:
    """The divisor is positive, and lies from `least` to `greatest`."""
    if op == "floordiv":
        return _hull([end // divisor for end in dividend[:2] for divisor in (least, greatest)])
    is_unchanged = (dividend.low >= 0) & (dividend.high < least)
    high = np.where(dividend.low >= 0, np.minimum(dividend.high, greatest - 1), greatest - 1)
    return np.where(is_unchanged, dividend.low, 0), high


def _interval_of_power(node: Node, base: Ranges) -> _Interval:
    least = largest = largest_exponent(node)
    if node.op == "pow":
        exponents = node.operands[1].element_ranges
        least, largest = np.clip([exponents.low.min(), exponents.high.max()], 0, largest).tolist()
    ends = []
    for exponent in range(least, largest + 1):
        factor = node.denominator // node.operands[0].denominator ** exponent
        ends += [end * factor for end in _power(base[:2], exponent)]
    return _hull(ends)


def _interval_of_product(node: Node) -> _Interval:
    """Equal factors form a power, and an even power is never negative."""
    factors: list[Node] = []
    pending = list(node.operands)
    while pending:
        factor = pending.pop()
        if factor.op == "mul" and len(factors) + len(pending) < _MOST_FACTORS:
            pending += factor.operands
        else:
            factors.append(factor)
    product: _Interval = (1, 1)
    while factors:
        base = factors[0]
        others = [factor for factor in factors if not _are_equal(factor, base, _DEEPEST_COMPARISON)]
        product = _times(product, _power(base.element_ranges[:2], len(factors) - len(others)))
        factors = others
    return product


def _hull(corners: list[Any]) -> _Interval:
    return reduce(np.minimum, corners), reduce(np.maximum, corners)


def _times(left: _Interval, right: _Interval) -> _Interval:
    return _hull([x * y for x in left for y in right])


def _absolute(interval: _Interval) -> _Interval:
    low, high = interval
    return np.maximum(np.maximum(low, -high), 0), np.maximum(-low, high)


def _power(base: _Interval, exponent: int) -> _Interval:
    low, high = base if exponent % 2 else _absolute(base)
    return low**exponent, high**exponent


def _are_equal(left: Node, right: Node, depth: int) -> bool:
    """Return whether two nodes are plainly the same term, looking at most so deep."""
    if left is right:
        return True
    if depth == 0 or left.op != right.op or left.op == "var" or len(left.operands) != len(right.operands):
        return False
    pairs = zip(left.operands, right.operands, strict=True)
    return np.array_equal(left.payload, right.payload) and all(_are_equal(x, y, depth - 1) for x, y in pairs)
