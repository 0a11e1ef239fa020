"""A linear program, as arrays."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np

from cpmodels.frozen import frozen
from cpmodels.model.variables import Array

LARGEST_EXACT_INTEGER = 2.0**53  # up to here, a float holds every whole number
_CANCELLED = 1e-15  # what is left of 0.3 - 0.1 - 0.2, as a share of the terms


def is_whole(numbers: Array) -> Array:
    """Return which of the floats are integers."""
    return np.asarray(numbers == np.round(numbers))


def _without_noise(totals: Array, sizes: Array) -> Array:
    return np.where((np.abs(totals) <= _CANCELLED * sizes) & ~is_whole(totals), 0, totals)


def remaining(sides: Array, used: Array) -> Array:
    """Return the difference, or 0 where it is only the rounding noise of numbers that are equal."""
    return _without_noise(sides - used, np.abs(used))


@frozen(eq=False)
class Matrix:
    """A sparse matrix in compressed rows. Row i has the entries from `starts[i]` up to `starts[i + 1]`."""

    starts: Array
    columns: Array
    weights: Array

    @staticmethod
    def of(rows: Array, columns: Array, weights: Array, count: int) -> Matrix:
        """Add up the entries that share a place, and drop the zeros."""
        given = np.flatnonzero(weights)
        width = int(columns.max(initial=0)) + 1
        places, which = np.unique(rows[given] * width + columns[given], return_inverse=True)
        totals = np.bincount(which, weights[given], len(places)).astype(float)
        sizes = np.bincount(which, np.abs(weights[given]), len(places))
        kept = _without_noise(totals, sizes) != 0
        rows, columns = np.divmod(places[kept], width)
        return Matrix(np.searchsorted(rows, np.arange(count + 1)), columns, totals[kept])

    @staticmethod
    def of_row(weights: Array) -> Matrix:
        """Return the matrix with one row, which has these weights."""
        columns = np.flatnonzero(weights)
        return Matrix(np.array([0, len(columns)]), columns, weights[columns])

    def __reduce__(self) -> tuple[type[Matrix], tuple[Array, Array, Array]]:
        """Leave out `rows`, which a worker can compute."""
        return Matrix, (self.starts, self.columns, self.weights)

    @cached_property
    def rows(self) -> Array:
        """The row of each entry."""
        return np.repeat(np.arange(len(self.starts) - 1), np.diff(self.starts))

    def sums(self, terms: Array) -> Array:
        """Add up a number for each entry, row by row."""
        return np.bincount(self.rows, terms, len(self.starts) - 1).astype(float, copy=False)

    def least(self, numbers: Array) -> Array:
        """Return the least of a number for each entry, row by row. An empty row has infinity."""
        least = np.full(len(self.starts) - 1, np.inf)
        np.minimum.at(least, self.rows, numbers)
        return least


@frozen(eq=False)
class Program:
    """Minimise `cost @ x + constant`, with x from `low` to `high` and each row from `floor` to `ceiling`."""

    cost: Array
    low: Array
    high: Array
    integral: Array
    matrix: Matrix
    floor: Array
    ceiling: Array
    constant: float = 0.0

    def cleaned(self, values: Array) -> Array:
        """Take out a solver's noise: round the whole numbers, and keep within the bounds."""
        inside = np.clip(values, self.low, self.high)
        return np.asarray(np.where(self.integral, np.round(inside), inside) + 0.0)

    def value(self, values: Array) -> float:
        """Return the cost of a solution."""
        return float(self.cost @ values) + self.constant

    def without_cost(self) -> Program:
        """Return the program in which every solution costs 0."""
        return replace(self, cost=np.zeros_like(self.cost), constant=0.0)

    def relaxed(self) -> Program:
        """Return the program in which every column is real."""
        return replace(self, integral=np.zeros_like(self.integral))

    def with_integers_at(self, values: Array) -> Program:
        """Return the program that is left for the real columns. Rows that have none are dropped."""
        matrix = self.matrix
        real = ~self.integral
        on_real = real[matrix.columns]
        used = matrix.sums(np.where(on_real, 0, matrix.weights * values[matrix.columns]))
        counts = matrix.sums(on_real).astype(np.int64)
        kept = counts > 0
        renumbered = np.cumsum(real) - 1
        rest = Matrix(
            np.append(0, np.cumsum(counts[kept])),
            renumbered[matrix.columns[on_real]],
            matrix.weights[on_real],
        )
        return Program(
            self.cost[real],
            self.low[real],
            self.high[real],
            self.integral[real],
            rest,
            remaining(self.floor, used)[kept],
            remaining(self.ceiling, used)[kept],
            self.constant + float(self.cost[self.integral] @ values[self.integral]),
        )
