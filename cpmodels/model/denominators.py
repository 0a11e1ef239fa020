"""Exact arithmetic on decimals: the value of a node is an integer over its `denominator`."""

import math
from contextvars import ContextVar

from cpmodels.errors import Error
from cpmodels.model.node import Node
from cpmodels.model.operators import COMPARISONS
from cpmodels.model.variables import LARGEST_VALUE

TOO_LONG = "scaled to whole numbers, these decimals can pass ±2**60; round them to fewer digits"

# For each operator that works on numerators over a common denominator, the operands that may be decimals.
_DECIMAL_OPERANDS = {
    **dict.fromkeys(COMPARISONS, slice(None)),
    **dict.fromkeys(["add", "sub", "neg", "sum", "abs", "take", "concat", "defined"], slice(None)),
    **dict.fromkeys(["max", "min", "maximum", "minimum", "argmax", "argmin"], slice(None)),
    **dict.fromkeys(["element", "partial", "prod", "fixed_pow", "pow"], slice(1)),
    "where": slice(1, 3),
}


class TooLong(Error):
    """Some numerators would be too large. A linear expression is then computed in floating point."""


# While this is set, TooLong is an error, and nothing turns to floating point.
only_exact = ContextVar("only_exact", default=False)


def scale_factors(node: Node) -> list[int]:
    """Return the factor by which each operand's numerator is brought to the operands' common denominator."""
    operands = node.operands
    factors = [1] * len(operands)
    if node.op == "mul" or all(operand.denominator == 1 for operand in operands):
        return factors
    places = range(len(operands))[_DECIMAL_OPERANDS.get(node.op, slice(0))]
    if any(operand.denominator != 1 and place not in places for place, operand in enumerate(operands)):
        raise Error(
            "decimal numbers can be coefficients, and be added and compared; here integers are needed"
        )
    common = math.lcm(*(operand.denominator for operand in operands))
    if common > LARGEST_VALUE:
        raise TooLong(TOO_LONG)
    for place in places:
        factors[place] = common // operands[place].denominator
    return factors
