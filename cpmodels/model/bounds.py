"""Interval arithmetic: one pair of bounds for all the elements of a node, at next to no cost."""

import math
from typing import NamedTuple

import numpy as np

from cpmodels.errors import Error
from cpmodels.model.definitions import GLOBALS
from cpmodels.model.denominators import TOO_LONG, TooLong, scale_factors
from cpmodels.model.node import Node
from cpmodels.model.operators import CONNECTIVES, PREDICATES
from cpmodels.model.ranges import TOO_LARGE, is_choice_of_constants, largest_exponent, ranges, span
from cpmodels.model.variables import LARGEST_VALUE


class Bounds(NamedTuple):
    """`magnitude` gives no credit for cancellation, since a back end may regroup the terms of a sum."""

    low: int
    high: int
    magnitude: int

    def negated(self) -> "Bounds":
        return Bounds(-self.high, -self.low, self.magnitude)

    def plus(self, other: "Bounds") -> "Bounds":
        return Bounds(self.low + other.low, self.high + other.high, self.magnitude + other.magnitude)

    def times(self, other: "Bounds") -> "Bounds":
        corners = self.low * other.low, self.low * other.high, self.high * other.low, self.high * other.high
        return Bounds(min(corners), max(corners), self.magnitude * other.magnitude)

    def absolute(self) -> "Bounds":
        return _between(max(self.low, -self.high, 0), max(-self.low, self.high))

    def power(self, exponent: int) -> "Bounds":
        """Bound a product of so many factors, each of which may have a value of its own."""
        result = _between(1, 1)
        for _ in range(exponent):
            result = result.times(self)
            if result.magnitude > LARGEST_VALUE:
                break  # Such bounds are replaced by those of `ranges`.
        return result


_BOOLEAN = Bounds(0, 1, 1)


def _between(low: int, high: int) -> Bounds:
    return Bounds(low, high, max(-low, high))


def _hull(parts: list[Bounds]) -> Bounds:
    return _between(min(part.low for part in parts), max(part.high for part in parts))


def denominator_of(node: Node) -> int:
    """Return the denominator of an exact node."""
    if node.op == "over":
        return int(node.payload)
    if node.boolean or node.op in GLOBALS:
        return 1
    denominators = [operand.denominator for operand in node.operands]
    if math.prod(denominators) == 1:
        return 1
    base = node.operands[0]
    match node.op:
        case "mul":
            return math.prod(denominators)
        case "prod":
            return int(base.denominator ** base.shape[-1])
        case "fixed_pow" | "pow":
            # The compiler multiplies by a partial base once more, so that even its power 0 is undefined.
            return int(base.denominator ** (largest_exponent(node) + base.partial))
    return math.lcm(*denominators)


def bounds_of(node: Node) -> Bounds:
    """Return bounds on the numerators of an exact node, whose shape and denominator are known."""
    op = node.op
    if op == "var":
        return _between(node.payload.domain.low, node.payload.domain.high)
    if op == "const":
        return _of_numbers(node.payload)
    if op in CONNECTIVES:
        return _BOOLEAN
    if op == "take":
        return _scaled(node.operands[0], 1)
    operands = list(map(_scaled, node.operands, scale_factors(node)))
    if op in PREDICATES:
        return _BOOLEAN
    if op in GLOBALS:
        return _between(*GLOBALS[op].bounds(node.operands[0].shape[-1]))
    if op in ("sum", "prod", "max", "min"):
        return _of_reduction(op, operands[0], node.operands[0].shape[-1])
    return _of_elementwise(node, operands)


def _of_numbers(numbers: np.ndarray) -> Bounds:
    return _between(int(numbers.min()), int(numbers.max())) if numbers.size else _between(0, 0)


def _scaled(operand: Node, factor: int) -> Bounds:
    bounds = Bounds(operand.low, operand.high, operand.magnitude)
    if factor == 1:
        return bounds
    if bounds.magnitude * factor > LARGEST_VALUE and operand.size:
        elements = ranges(operand)
        bounds = Bounds(int(elements.low.min()), int(elements.high.max()), int(elements.magnitude.max()))
        if elements.magnitude.max() * factor > LARGEST_VALUE:
            raise TooLong(TOO_LONG)
    return bounds.times(_between(factor, factor))


def _of_reduction(op: str, terms: Bounds, length: int) -> Bounds:
    if op == "sum":
        return terms.times(_between(length, length))
    if op == "prod":
        return terms.power(length) if length else _between(0, 1)
    if not length:
        raise Error(f"an empty array has no {op}imum")
    return _between(terms.low, terms.high)


def _of_elementwise(node: Node, operands: list[Bounds]) -> Bounds:
    first = operands[0]
    last = operands[-1]
    match node.op:
        case "partial":
            return first
        case "over" | "element":
            return _between(first.low, first.high)
        case "concat":
            return _hull(operands)._replace(magnitude=max(part.magnitude for part in operands))
        case "add":
            return first.plus(last)
        case "sub":
            return first.plus(last.negated())
        case "neg":
            return first.negated()
        case "mul":
            return first.times(last)
        case "abs":
            return first.absolute()
        case "maximum":
            return _between(max(part.low for part in operands), max(part.high for part in operands))
        case "minimum":
            return _between(min(part.low for part in operands), min(part.high for part in operands))
        case "floordiv" | "mod":
            return _of_division(node, first, last)
        case "fixed_pow" | "pow":
            return _of_power(node, first)
        case "where":
            return _of_choice(node, operands[1], operands[2])
        case "position":
            return _between(0, math.prod(node.payload.tolist()) - 1)
    raise Error(f"the operator {node.op} needs a real operand")


def _of_division(node: Node, dividend: Bounds, divisor: Bounds) -> Bounds:
    """A negative divisor gives what its absolute value does, with the signs changed."""
    low, high = span(node.operands[1], 1, math.inf)

    def signed(term: Bounds) -> Bounds:
        if low >= 0 or not node.operands[1].size:
            return term
        return term.negated() if high < 0 else _hull([term, term.negated()])

    if low < 0:
        divisor = divisor.negated() if high < 0 else divisor.absolute()
    sizes = max(divisor.low, 1), max(divisor.high, 1)
    if node.op == "mod":
        return signed(_between(0, sizes[1] - 1))
    dividend = signed(dividend)
    corners = [end // size for end in (dividend.low, dividend.high) for size in sizes]
    return _between(min(corners), max(corners))


def _of_power(node: Node, base: Bounds) -> Bounds:
    largest = largest_exponent(node)
    exponents = [largest] if node.op == "fixed_pow" else range(largest + 1)
    powers = []
    for exponent in exponents:
        factor = node.denominator // node.operands[0].denominator ** exponent
        powers.append(base.power(exponent).times(_between(factor, factor)))
    if node.op == "fixed_pow":
        return powers[0]
    largest_magnitude = max(power.magnitude for power in powers)
    hull = _hull(powers)
    return hull._replace(magnitude=largest_magnitude) if largest_magnitude > LARGEST_VALUE else hull


def _of_choice(node: Node, then: Bounds, otherwise: Bounds) -> Bounds:
    if not is_choice_of_constants(node):
        return _hull([then, otherwise])
    # This choice is the linear term `otherwise + condition * (then - otherwise)`.
    if_true, if_false = (operand.payload.astype(np.int64) for operand in node.operands[1:])
    if np.max(np.abs(if_true * 1.0) + np.abs(if_false * 1.0), initial=0) > LARGEST_VALUE:
        raise Error(TOO_LARGE)
    steps = _of_numbers(np.asarray(if_true - if_false))
    return otherwise.plus(steps.times(_between(0, 1)))
