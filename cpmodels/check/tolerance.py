"""By how much a comparison of real terms may be off."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from cpmodels.model.node import Node, bottom_up
from cpmodels.model.reals import RELATIVE_TOLERANCE, ROUNDING_TOLERANCE, TOLERANCE
from cpmodels.model.variables import Array


class Tolerance:
    """It serves one assignment, whose comparisons share the sizes of their terms.

    `value_of` gives a node's value in floats, and `apply` works out a node from given operands.
    """

    def __init__(self, value_of: Callable[[Node], Array], apply: Callable[[Node, list[Array]], Any]) -> None:
        self._value_of = value_of
        self._apply = apply
        self._sizes: dict[int, Any] = {}
        self._exact_sizes: dict[int, Any] = {}
        self._reaches: dict[int, Any] = {}

    def allows(self, comparison: Node, excess: Array) -> Array:
        holds = excess <= 0
        if holds.all():
            return np.asarray(holds)
        size = self._added_up(comparison, self._sizes, self._size)
        real_size = size - self._added_up(comparison, self._exact_sizes, self._exact_size)
        noise = RELATIVE_TOLERANCE * real_size + ROUNDING_TOLERANCE * size
        holds = excess <= TOLERANCE * np.minimum(size, 1) + noise
        if holds.all():
            return np.asarray(holds)
        # The terms may be small only because their variables are near 0 in this assignment.
        reach = self._added_up(comparison, self._reaches, self._reach)
        return np.asarray(excess <= TOLERANCE * np.minimum(reach, 1) + noise)

    def _size(self, leaf: Node) -> Any:
        return np.abs(self._value_of(leaf))

    def _exact_size(self, leaf: Node) -> Any:
        is_real_variable = leaf.op == "var" and leaf.real and not leaf.payload.reals.integral
        return self._size(leaf) * (not is_real_variable)

    def _reach(self, leaf: Node) -> Any:
        if leaf.op in ("const", "over"):
            return self._size(leaf)
        unit = leaf.payload.reals.unit if leaf.real else leaf.magnitude / leaf.denominator
        return np.maximum(self._size(leaf), unit)

    def _added_up(self, comparison: Node, known: dict[int, Any], of_leaf: Callable[[Node], Any]) -> Any:
        """Add up both sides with no credit for cancellation, as rounding errors get none."""

        def operands(node: Node) -> Sequence[Node]:
            return node.operands if node.real and id(node) not in known else ()

        for node in bottom_up(comparison.operands, operands):
            if id(node) in known:
                continue
            if operands(node):
                parts = [np.asarray(known[id(operand)]) for operand in node.operands]
                known[id(node)] = np.abs(self._apply(node, parts))
            else:
                known[id(node)] = of_leaf(node)
        return sum(known[id(side)] for side in comparison.operands)
