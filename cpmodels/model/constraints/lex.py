"""Dictionary order."""

from typing import Any

import numpy as np

from cpmodels.compile.flat import TRUE
from cpmodels.compile.flattening.builder import joined
from cpmodels.compile.flattening.decompositions import comparison_literals
from cpmodels.model.definitions import Flattening, Global
from cpmodels.model.expression import Expr, Operand, along, strict
from cpmodels.model.partial import if_defined
from cpmodels.model.variables import Array


def lex_less(left: Operand, right: Operand) -> Expr:
    """Along the last axis, `left` comes before `right` in dictionary order, as a word before a longer one."""
    return _ordered(along(left, -1), along(right, -1), or_equal=False)


def lex_less_equal(left: Operand, right: Operand) -> Expr:
    """Along the last axis, `left` equals `right` or comes before it in dictionary order."""
    return _ordered(along(left, -1), along(right, -1), or_equal=True)


def _ordered(left: Expr, right: Expr, or_equal: bool) -> Expr:
    if left.shape[-1] == right.shape[-1]:
        return strict("lex", [right, left], negated=True) if or_equal else strict("lex", [left, right])
    common = np.s_[..., : min(left.shape[-1], right.shape[-1])]
    ordered: Expr = _ordered(left[common], right[common], left.shape[-1] < right.shape[-1])
    return if_defined(ordered, [left, right], [True, True])


class Lex(Global):
    op, call, lines, takes_guard = "lex", "lex_less", (True, True), False

    def meaning(self, left: Array, right: Array) -> Any:
        first_difference = np.cumsum(left != right, axis=-1) == 1
        return (first_difference & (left < right)).any(axis=-1)

    def decomposed(self, left: Expr, right: Expr) -> Expr:
        """By halves, so that the expression is shallow."""
        if not (half := left.shape[-1] // 2):
            return (left < right).any(-1)
        head, tail = np.s_[..., :half], np.s_[..., half:]
        tied = (left[head] == right[head]).all(-1)
        return self.decomposed(left[head], right[head]) | (tied & self.decomposed(left[tail], right[tail]))

    def literals(self, flat: Flattening, node: Expr) -> Array:
        """The first difference that is not zero is negative."""
        builder, differences = flat.builder, flat.sums(node.operands[0]) - flat.sums(node.operands[1])
        less = comparison_literals(builder, differences.shifted(1), "<=")
        at_most = comparison_literals(builder, differences, "<=")
        suffixes = joined(builder.variables(less.shape), np.array([-TRUE]))
        here, later = suffixes[..., :-1], suffixes[..., 1:]
        builder.clause(-less, here)
        builder.clause(-at_most, -later, here)
        builder.clause(-here, at_most)
        builder.clause(-here, less, later)
        return suffixes[..., 0]
