"""By how much a comparison of real terms may be off."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from cpmodels.checker import semantics
from cpmodels.model.node import Node, bottom_up
from cpmodels.model.reals import RELATIVE_TOLERANCE, ROUNDING_TOLERANCE, TOLERANCE
from cpmodels.model.variables import Array


class Tolerance:
    """Judges the comparisons of one assignment. `value_of` gives a node's value in floats."""

    def __init__(self, value_of: Callable[[Node], Array]) -> None:
        self._value_of = value_of
        self._sizes = _Totals(self._size)
        self._exact_sizes = _Totals(self._exact_size)
        self._reaches = _Totals(self._reach)

    def allows(self, comparison: Node, excess: Array) -> Array:
        """Return where the comparison holds, given by how much its sides are the wrong way round."""
        holds = excess <= 0
        if holds.all():
            return np.asarray(holds)
        size = self._sizes.of_sides(comparison)
        real_size = size - self._exact_sizes.of_sides(comparison)
        noise = RELATIVE_TOLERANCE * real_size + ROUNDING_TOLERANCE * size
        holds = excess <= TOLERANCE * np.minimum(size, 1) + noise
        if holds.all():
            return np.asarray(holds)
        # The terms may be small only because their variables are near 0 in this assignment.
        reach = self._reaches.of_sides(comparison)
        return np.asarray(excess <= TOLERANCE * np.minimum(reach, 1) + noise)

    def _size(self, leaf: Node) -> Any:
        return np.abs(self._value_of(leaf))

    def _exact_size(self, leaf: Node) -> Any:
        """Return the size of a leaf that carries no solver's noise, and 0 for one that does."""
        is_real_variable = leaf.op == "var" and leaf.real and not leaf.payload.reals.integral
        return np.zeros(leaf.shape) if is_real_variable else self._size(leaf)

    def _reach(self, leaf: Node) -> Any:
        """Return the size of a leaf, or its unit if that is greater."""
        if leaf.op in ("const", "over"):
            return self._size(leaf)
        unit = leaf.payload.reals.unit if leaf.real else leaf.magnitude / leaf.denominator
        return np.maximum(self._size(leaf), unit)


class _Totals:
    """Adds up some measure of the leaves with no credit for cancellation, as rounding errors get none.

    A leaf is a real variable, a real constant, or an exact term.
    """

    def __init__(self, measure: Callable[[Node], Any]) -> None:
        self._measure = measure
        self._known: dict[int, Any] = {}

    def of_sides(self, comparison: Node) -> Any:
        for node in bottom_up(comparison.operands, self._operands):
            if id(node) not in self._known:
                self._known[id(node)] = self._total(node)
        return sum(self._known[id(side)] for side in comparison.operands)

    def _operands(self, node: Node) -> Sequence[Node]:
        return node.operands if node.real and id(node) not in self._known else ()

    def _total(self, node: Node) -> Any:
        if not self._operands(node):
            return self._measure(node)
        parts = [np.asarray(self._known[id(operand)]) for operand in node.operands]
        if node.op == "sub":
            return parts[0] + parts[1]
        return np.abs(semantics.apply(node, parts))
