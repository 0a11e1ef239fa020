"""A linear program, as arrays."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cpmodels.model.reals import RELATIVE_TOLERANCE, TOLERANCE
from cpmodels.model.variables import Array


class Matrix(NamedTuple):
    """Row i has the entries from `starts[i]` up to `starts[i + 1]`."""

    starts: Array
    columns: Array
    weights: Array

    @staticmethod
    def of(rows: Array, columns: Array, weights: Array, count: int) -> Matrix:
        """Add up the entries that share a place, and drop the zeros."""
        kept = np.flatnonzero(weights)
        width = int(columns.max(initial=0)) + 1
        places, which = np.unique(rows[kept] * width + columns[kept], return_inverse=True)
        totals = np.bincount(which, weights[kept], len(places)).astype(float)
        rows, columns = np.divmod(places[totals != 0], width)
        return Matrix(np.searchsorted(rows, np.arange(count + 1)), columns, totals[totals != 0])

    @property
    def rows(self) -> Array:
        """The row of each entry."""
        return np.repeat(np.arange(len(self.starts) - 1), np.diff(self.starts))

    def sums(self, terms: Array) -> Array:
        """Add up a number for each entry, row by row."""
        return np.bincount(self.rows, terms, len(self.starts) - 1)


@dataclass(frozen=True)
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

    def broken_rows(self, values: Array, lenience: float = 1) -> Array:
        """By default, this is stricter than the check that a solution then gets against its model."""
        terms = self.matrix.weights * values[self.matrix.columns]
        sums, slack = (
            self.matrix.sums(terms),
            (TOLERANCE + RELATIVE_TOLERANCE * self.matrix.sums(np.abs(terms))) * lenience / 2,
        )
        return np.asarray(~((sums >= self.floor - slack) & (sums <= self.ceiling + slack)))

    def value(self, values: Array) -> float:
        return float(self.cost @ values) + self.constant
