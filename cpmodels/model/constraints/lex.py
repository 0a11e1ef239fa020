"""Lexicographic order."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from cpmodels.model.definitions import Global
from cpmodels.model.expression import Expr, Operand, as_expr
from cpmodels.model.node import Node
from cpmodels.model.rearranging import along
from cpmodels.model.variables import Array


def lex_less(left: Operand, right: Operand) -> Expr:
    """Return the condition that `left` comes before `right` in lexicographic order, along the last axis.

    The lengths may differ: a word comes before a longer one that starts with it. Raises `Error` if either is
    a single value.
    """
    return Expr("lex", [along(as_expr(left), -1), along(as_expr(right), -1)])


def lex_less_equal(left: Operand, right: Operand) -> Expr:
    """Return the condition that `left` equals `right` or comes before it. See `lex_less`."""
    return Expr("lex_less_equal", [along(as_expr(left), -1), along(as_expr(right), -1)])


class LexLess(Global):
    op = "lex"
    function_name = "lex_less"
    lines = (True, True)
    core = False  # The core has it only for lines of equal length.

    def evaluate(self, left: Array, right: Array) -> Any:
        return _precedes(left, right, if_tied=left.shape[-1] < right.shape[-1])

    def validate(self, operands: Sequence[Node], payload: Array) -> None:
        """Any lines will do."""


class LexLessEqual(LexLess):
    op = "lex_less_equal"
    function_name = "lex_less_equal"

    def evaluate(self, left: Array, right: Array) -> Any:
        return _precedes(left, right, if_tied=left.shape[-1] <= right.shape[-1])


def _precedes(left: Array, right: Array, if_tied: bool) -> Any:
    """Compare the lines at their first difference. They are tied if they agree as far as both go."""
    length = min(left.shape[-1], right.shape[-1])
    left = left[..., :length]
    right = right[..., :length]
    differs = left != right
    is_first_difference = differs & (np.cumsum(differs, axis=-1) == 1)
    is_less = (is_first_difference & (left < right)).any(axis=-1)
    return np.where(differs.any(axis=-1), is_less, if_tied)
