"""Checks of what a solver says of a program: a solution, a bound by its dual values, and rays.

The tolerances follow the program's own units, and are never wider than those of a model's checker.
"""

import math
from functools import cached_property

import numpy as np

from cpmodels.compile.mip.program import LARGEST_EXACT_INTEGER, Matrix, Program, is_whole
from cpmodels.compile.mip.scaling import Scaling
from cpmodels.model.reals import RELATIVE_TOLERANCE, ROUNDING_TOLERANCE, TOLERANCE
from cpmodels.model.variables import Array, Reals

# Shares of the sizes of the terms in a sum.
_ROUNDING = 1e-15  # what a few operations on floats lose
_SIMPLEX_NOISE = 1e-13  # what solving a system of equations loses
_PRICE_NOISE = 1e-10
_GAP = 1e-9
_LARGEST_GAP = 1e-5  # a share of the least step in the cost, however large the other costs are


class Tolerances:
    """How far a row may be broken, and how close a cost must be to a bound."""

    def __init__(self, scaling: Scaling) -> None:
        self._program = scaling.original
        self._scaling = scaling

    @cached_property
    def _integer_rows(self) -> Array:
        """The rows that have only integer coefficients on integers, and so are checked exactly."""
        program = self._program
        matrix = program.matrix
        is_integer_term = program.integral[matrix.columns] & is_whole(matrix.weights)
        return np.asarray(
            (matrix.sums(~is_integer_term) == 0) & is_whole(program.floor) & is_whole(program.ceiling)
        )

    @cached_property
    def _row_slack(self) -> Array:
        """A small share of the row's unit, and of the least step that an integer makes in it."""
        matrix = self._program.matrix
        sizes = np.abs(matrix.weights)
        steps = matrix.least(np.where(self._program.integral[matrix.columns], sizes, np.inf))
        units = np.minimum(self._scaling.row_units, steps)
        # The model's checker goes by the coefficients and the bounds as they were given.
        reach = Reals(self._program.low, self._program.high).unit
        units = np.minimum(units, np.minimum(matrix.sums(sizes * reach[matrix.columns]), 1))
        return np.asarray(TOLERANCE / 2 * units)

    def broken_rows(self, values: Array) -> Array:
        """Return which rows the values violate."""
        program = self._program
        matrix = program.matrix
        terms = matrix.weights * values[matrix.columns]
        sums = matrix.sums(terms)
        noise = np.where(program.integral[matrix.columns], _ROUNDING, _SIMPLEX_NOISE)
        slack = np.where(self._integer_rows, 0, self._row_slack + matrix.sums(noise * np.abs(terms)))
        broken = ~((sums >= program.floor - slack) & (sums <= program.ceiling + slack))
        # Floats cannot add up such large integers, so Python's own do.
        for row in np.flatnonzero(self._integer_rows & (matrix.sums(np.abs(terms)) >= LARGEST_EXACT_INTEGER)):
            entries = slice(matrix.starts[row], matrix.starts[row + 1])
            pairs = zip(matrix.weights[entries], values[matrix.columns[entries]], strict=True)
            total = sum(int(weight) * int(value) for weight, value in pairs)
            broken[row] = not float(program.floor[row]) <= total <= float(program.ceiling[row])
        return np.asarray(broken)

    def is_solution(self, values: Array) -> bool:
        """Return whether the values, which must have been `cleaned`, satisfy every row."""
        return bool(np.isfinite(values).all() and not self.broken_rows(values).any())

    def gap(self, values: Array) -> float:
        """Return how far below this solution's cost a bound may be, for it to count as optimal."""
        program = self._program
        used = program.cost != 0
        steps = np.abs(program.cost * self._scaling.column_units)[used]
        least_step = float(steps.min(initial=np.inf))
        terms = np.abs(program.cost * values)
        noise = float(np.where(program.integral, _ROUNDING, _SIMPLEX_NOISE) @ terms)
        absolute = TOLERANCE * min(least_step, 1)
        relative = min(_GAP * float(terms.sum()), _LARGEST_GAP * least_step)
        gap = absolute + relative + noise
        if program.integral[used].all() and is_whole(program.cost).all():
            gap = min(gap, 0.5)
        return gap + _ROUNDING * abs(program.constant)


def plainly_broken_rows(program: Program, values: Array) -> Array:
    """Return the rows that a user's own values break, with the tolerance of a model's checker."""
    matrix = program.matrix
    terms = matrix.weights * values[matrix.columns]
    sums = matrix.sums(terms)
    sizes = matrix.sums(np.abs(terms))
    units = Reals(program.low, program.high).unit
    reach = np.maximum(sizes, matrix.sums(np.abs(matrix.weights) * units[matrix.columns]))
    real_sizes = matrix.sums(np.where(program.integral[matrix.columns], 0, np.abs(terms)))
    slack = TOLERANCE * np.minimum(reach, 1) + RELATIVE_TOLERANCE * real_sizes + ROUNDING_TOLERANCE * sizes
    return np.asarray(~((sums >= program.floor - slack) & (sums <= program.ceiling + slack)))


def dual_bound(program: Program, prices: Array) -> tuple[float, float]:
    """Return the bound on the cost that these dual values prove, and the size of its terms.

    For any such y, cost @ x = y @ (A x) + (cost - y A) @ x, and each term is least at one of its limits.
    """
    matrix = program.matrix
    width = len(program.cost)
    sides = np.where(prices > 0, program.floor, program.ceiling)
    prices = np.where(np.isfinite(sides), prices, 0)  # a price of the wrong sign is noise
    charges = matrix.weights * prices[matrix.rows]
    reduced = program.cost - np.bincount(matrix.columns, charges, width)
    sizes = np.abs(program.cost) + np.bincount(matrix.columns, np.abs(charges), width)
    reduced[np.abs(reduced) <= _PRICE_NOISE * sizes] = 0
    limits = np.where(reduced > 0, program.low, program.high)
    terms = np.append(prices[prices != 0] * sides[prices != 0], reduced[reduced != 0] * limits[reduced != 0])
    if not np.isfinite(terms).all():
        return -math.inf, math.inf
    return math.fsum(terms.tolist()) + program.constant, float(np.abs(terms).sum())


def refutes(program: Program, ray: Array) -> bool:
    """Return whether the rows, added up with these weights, cannot hold (Farkas's lemma)."""
    bound, size = dual_bound(program.without_cost(), ray)
    return bound > _SIMPLEX_NOISE * size


def elastic(program: Program) -> Program:
    """Return the program in which each row may be broken at a price of 1. Its prices are a ray.

    The new columns come last: by how much each row is raised, and then by how much each is lowered.
    """
    height = len(program.floor)
    matrix = program.matrix
    rows = np.append(matrix.rows, np.tile(np.arange(height), 2))
    columns = np.append(matrix.columns, len(program.cost) + np.arange(2 * height))
    weights = np.append(matrix.weights, np.repeat([1.0, -1.0], height))
    added = (0, 2 * height)
    return Program(
        np.pad(0 * program.cost, added, constant_values=1),
        np.pad(program.low, added),
        np.pad(program.high, added, constant_values=np.inf),
        np.zeros(len(program.cost) + 2 * height, bool),
        Matrix.of(rows, columns, weights, height),
        program.floor,
        program.ceiling,
    )


def directions(program: Program) -> Program:
    """Return the program whose solutions are the directions in which this one is unbounded."""

    def limit(given: Array, otherwise: float) -> Array:
        return np.where(np.isfinite(given), 0.0, otherwise)

    return Program(
        program.cost,
        limit(program.low, -1.0),
        limit(program.high, 1.0),
        np.zeros_like(program.integral),
        program.matrix,
        limit(program.floor, -np.inf),
        limit(program.ceiling, np.inf),
    )


def improves_for_ever(cone: Program, direction: Array) -> bool:
    """Return whether the cost falls without limit along a direction. `cone` comes from `directions`.

    Any length of the direction must do, so the tolerance is relative.
    """
    direction = cone.cleaned(direction)
    terms = cone.matrix.weights * direction[cone.matrix.columns]
    sums = cone.matrix.sums(terms)
    slack = _SIMPLEX_NOISE * cone.matrix.sums(np.abs(terms))
    if (sums < cone.floor - slack).any() or (sums > cone.ceiling + slack).any():
        return False
    return bool(cone.cost @ direction < -_PRICE_NOISE * (np.abs(cone.cost) @ np.abs(direction)))
