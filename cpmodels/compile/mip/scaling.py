"""New units for a program's rows, real columns and cost, in which a solver's tolerances mean something.

Every factor is a power of two, so scaling rounds no number. Integer columns keep their unit.
"""

from __future__ import annotations

import numpy as np

from cpmodels.compile.mip.program import Matrix, Program
from cpmodels.frozen import frozen
from cpmodels.model.variables import Array

_PASSES = 4
# These are exponents of two.
_LEFT_ALONE = 6  # a smaller change of unit gains nothing, and hides whole coefficients from presolve
_USUAL_SIDE = 4  # a side may be this much larger than its row's coefficients
_LARGEST_COST = 20


@frozen(eq=False)
class Scaling:
    """One unit of the `scaled` program is so many of the original's: in each row, column, and the cost."""

    original: Program
    scaled: Program
    row_units: Array
    column_units: Array
    cost_unit: float

    @staticmethod
    def of(program: Program) -> Scaling:
        """Choose units for a program."""
        row_units, column_units = _Equilibration(program).units()
        cost = program.cost * column_units
        cost_unit = _cost_unit(cost)
        matrix = program.matrix
        weights = matrix.weights * column_units[matrix.columns] / row_units[matrix.rows]
        scaled = Program(
            cost / cost_unit,
            program.low / column_units,
            program.high / column_units,
            program.integral,
            Matrix(matrix.starts, matrix.columns, weights),
            program.floor / row_units,
            program.ceiling / row_units,
        )
        return Scaling(program, scaled, row_units, column_units, cost_unit)

    def original_values(self, values: Array) -> Array:
        """Return a solution of the scaled program in the original units, with its noise taken out."""
        return self.original.cleaned(values * self.column_units)

    def original_cost(self, cost: float) -> float:
        """Return a scaled cost in the original units. The scaled program leaves the constant out."""
        return cost * self.cost_unit + self.original.constant

    def original_prices(self, prices: Array) -> Array:
        """Return the dual values of the scaled rows in the original units."""
        return np.asarray(prices * self.cost_unit / self.row_units)


def _least_size(first: Array, second: Array) -> Array:
    """For each pair, the smaller size that is not zero; infinity if there is none."""
    sizes = np.abs([first, second])
    return np.asarray(np.where(sizes > 0, sizes, np.inf).min(axis=0))


class _Equilibration:
    """Brings the coefficients and the sides near 1, in the mean of their logarithms (Curtis and Reid 1972).

    All its numbers are logarithms to the base 2. `_rows` and `_columns` are those of the units so far.
    """

    def __init__(self, program: Program) -> None:
        self._program = program
        self._matrix = matrix = program.matrix
        self._entries = np.log2(np.abs(matrix.weights))
        sides = np.log2(_least_size(program.floor, program.ceiling)) - _USUAL_SIDE
        self._has_side = np.isfinite(sides)
        self._sides = np.where(self._has_side, sides, 0)
        self._bounds = np.log2(_least_size(program.low, program.high))
        self._has_bound = np.isfinite(self._bounds) & ~program.integral
        self._row_counts = np.diff(matrix.starts)
        self._column_counts = np.bincount(matrix.columns, minlength=len(program.cost))
        self._rows: Array = np.zeros(len(program.floor))
        self._columns: Array = np.zeros(len(program.cost))

    def units(self) -> tuple[Array, Array]:
        """Return the unit of each row, and that of each column."""
        matrix = self._matrix
        self._balance(side_weights=np.zeros(len(self._rows)))
        self._anchor_real_columns()
        self._balance(side_weights=self._has_side * 1.0)
        self._limit_by_sides()
        self._limit_by_bounds()
        column_units = _power_of_two(self._columns)
        totals = matrix.sums(self._entries + np.log2(column_units)[matrix.columns])
        rows = np.where(self._row_counts > 0, totals / np.maximum(self._row_counts, 1), self._sides)
        return _power_of_two(rows), column_units

    def _balance(self, side_weights: Array) -> None:
        """Centre the rows and the columns in turn. A row's side counts as one more entry, or as none."""
        matrix = self._matrix
        for _ in range(_PASSES):
            totals = matrix.sums(self._entries + self._columns[matrix.columns]) + side_weights * self._sides
            self._rows = totals / np.maximum(self._row_counts + side_weights, 1)
            totals = np.bincount(matrix.columns, self._rows[matrix.rows] - self._entries, len(self._columns))
            self._columns = totals / np.maximum(self._column_counts, 1)
            self._columns[self._program.integral] = 0

    def _anchor_real_columns(self) -> None:
        """With no integers, the coefficients leave a common factor open. The sides fix it, or the bounds."""
        integral = self._program.integral
        if integral[self._matrix.columns].any():
            return
        offsets = (self._sides - self._rows)[self._has_side & (self._row_counts > 0)]
        if not offsets.size:
            offsets = (self._bounds - self._columns)[self._has_bound]
        if offsets.size:
            self._columns[~integral] += np.median(offsets)

    def _limit_by_sides(self) -> None:
        """A large side often stands for "no limit", so the smallest says how far the columns' units grow."""
        matrix = self._matrix
        columns = self._columns
        on_integer = self._program.integral[matrix.columns]
        has_real = matrix.sums(~on_integer) > 0
        real_entries = np.where(on_integer, np.inf, self._entries + columns[matrix.columns])
        overshoots = matrix.least(real_entries) - self._sides - _USUAL_SIDE
        overshoot = overshoots[self._has_side & has_real].max(initial=0)
        self._columns = np.where(columns > 0, np.maximum(columns - overshoot, 0), columns)

    def _limit_by_bounds(self) -> None:
        """A unit is no wider than its column's range, and a column in no row has only its bounds to go by."""
        program = self._program
        reach = np.log2(np.maximum(np.maximum(-program.low, program.high), np.finfo(float).tiny))
        in_no_row = self._column_counts == 0
        self._columns[in_no_row] = 0
        follows_bound = self._has_bound & (in_no_row | (reach < self._columns))
        self._columns = np.where(follows_bound, self._bounds, self._columns)


def _power_of_two(logs: Array) -> Array:
    exponents = np.where(np.abs(logs) < _LEFT_ALONE, 0, np.round(logs).clip(-200, 200))
    return np.asarray(2.0**exponents)


def _cost_unit(cost: Array) -> float:
    """HiGHS takes a cost below 1e-7 for none, so the least is raised to 1 if the greatest leaves room."""
    logs = np.log2(np.abs(cost[cost != 0]))
    if not logs.size:
        return 1.0
    least = float(logs.min())
    excess = float(logs.max()) - _LARGEST_COST
    exponent = float(np.clip(0, excess, least)) if excess <= least else (least + excess) / 2
    return float(2.0 ** np.floor(exponent))
