"""Running totals that stay within bounds."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from cpmodels.errors import Error
from cpmodels.limits import integer
from cpmodels.model.definitions import Global
from cpmodels.model.expression import Expr, Operand, as_expr
from cpmodels.model.node import Node
from cpmodels.model.ranges import ranges
from cpmodels.model.rearranging import along
from cpmodels.model.variables import LARGEST_VALUE, Array


def bounded_prefix_sums(terms: Operand, low: int, high: int) -> Expr:
    """Return the condition that every sum of the first one or more terms lies from `low` to `high`.

    The terms are listed along the last axis. Those that are ±1, such as `2 * flags - 1`, get the special
    encodings of docs/encodings.md. Raises `Error` unless the bounds are integers, or if a sum can pass
    ±2**60.
    """
    low = integer("low", low, -LARGEST_VALUE, LARGEST_VALUE)
    high = integer("high", high, -LARGEST_VALUE, LARGEST_VALUE)
    lines = along(as_expr(terms), -1)
    _require_small_sums(lines)
    return Expr("prefix_sums", [lines], np.array([low, high]))


def _require_small_sums(lines: Node) -> None:
    if lines.magnitude * lines.shape[-1] <= LARGEST_VALUE:
        return
    if ranges(lines).magnitude.sum(axis=-1).max(initial=0) > LARGEST_VALUE:
        raise Error("these prefix sums can pass ±2**60; use smaller domains or coefficients")


class PrefixSums(Global):
    """The payload is the pair of bounds."""

    op = "prefix_sums"
    function_name = "bounded_prefix_sums"
    has_payload = True

    def evaluate(self, terms: Array, bounds: Array) -> Any:
        low, high = bounds
        sums = np.cumsum(terms, axis=-1)
        return ((low <= sums) & (sums <= high)).all(axis=-1)

    def arguments_text(self, operands: list[str], payload: Array) -> list[str]:
        return [*operands, *map(str, payload)]

    def validate(self, operands: Sequence[Node], payload: Array) -> None:
        if payload.shape != (2,):
            raise Error("the data of prefix_sums is a low and a high bound")
        _require_small_sums(operands[0])
