"""New units for a program's rows, real columns and cost, in which a solver's tolerances mean something.

Every factor is a power of two, so scaling rounds no number. Integer columns keep their unit.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from cpmodels.compile.mip.program import Matrix, Program
from cpmodels.model.variables import Array

_PASSES = 4
# These are exponents of two.
_LEFT_ALONE = 6  # a smaller change of unit gains nothing, and hides whole coefficients from presolve
_USUAL_SIDE = 4  # a side may be this much larger than its row's coefficients
_LARGEST_COST = 20


@dataclass(frozen=True, eq=False)
class Scaling:
    """One unit of the `scaled` program is so many of the original's: in each row, column, and the cost."""

    original: Program
    scaled: Program
    row_units: Array
    column_units: Array
    cost_unit: float

    @staticmethod
    def of(program: Program) -> Scaling:
        row_units, column_units = _units(program)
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
        return self.original.cleaned(values * self.column_units)

    def original_cost(self, cost: float) -> float:
        """The scaled program has no constant, which would only blur its cost."""
        return cost * self.cost_unit + self.original.constant

    def original_prices(self, prices: Array) -> Array:
        return np.asarray(prices * self.cost_unit / self.row_units)


def _least_size(first: Array, second: Array) -> Array:
    """For each pair, the smaller size that is not zero; infinity if there is none."""
    sizes = np.abs([first, second])
    return np.asarray(np.where(sizes > 0, sizes, np.inf).min(axis=0))


def _units(program: Program) -> tuple[Array, Array]:
    """Bring the coefficients and the sides near 1, in the mean of their logarithms (Curtis and Reid 1972)."""
    matrix = program.matrix
    height = len(program.floor)
    width = len(program.cost)
    logs = np.log2(np.abs(matrix.weights))
    side_logs = np.log2(_least_size(program.floor, program.ceiling)) - _USUAL_SIDE
    has_side = np.isfinite(side_logs)
    side_logs[~has_side] = 0
    row_counts = np.diff(matrix.starts)
    column_counts = np.maximum(np.bincount(matrix.columns, minlength=width), 1)
    rows = np.zeros(height)
    columns = np.zeros(width)

    def balance(sides: Array) -> None:
        for _ in range(_PASSES):
            totals = matrix.sums(logs + columns[matrix.columns]) + sides * side_logs
            rows[:] = totals / np.maximum(row_counts + sides, 1)
            columns[:] = np.bincount(matrix.columns, rows[matrix.rows] - logs, width) / column_counts
            columns[program.integral] = 0

    balance(np.zeros(height))
    # The coefficients alone leave open how large the real columns are. The sides tell, or else the bounds.
    bound_logs = np.log2(_least_size(program.low, program.high))
    has_bound = np.isfinite(bound_logs) & ~program.integral
    if not program.integral[matrix.columns].any():
        telling = (side_logs - rows)[has_side & (row_counts > 0)]
        telling = telling if telling.size else (bound_logs - columns)[has_bound]
        columns[~program.integral] += np.median(telling) if telling.size else 0
    balance(has_side * 1.0)
    # A large number often stands for "no limit", and a small one never does. So it is the smallest side
    # that says how far the columns' units may grow.
    has_real = matrix.sums(~program.integral[matrix.columns]) > 0
    real_logs = np.where(program.integral[matrix.columns], np.inf, logs + columns[matrix.columns])
    overshoot = (matrix.least(real_logs) - side_logs - _USUAL_SIDE)[has_side & has_real].max(initial=0)
    columns[:] = np.where(columns > 0, np.maximum(columns - overshoot, 0), columns)
    # A unit is no wider than its column's range, and a column in no row has only its bounds to go by.
    reach_logs = np.log2(np.maximum(np.maximum(-program.low, program.high), np.finfo(float).tiny))
    in_no_row = np.bincount(matrix.columns, minlength=width) == 0
    columns[in_no_row] = 0
    columns = np.where(has_bound & (in_no_row | (reach_logs < columns)), bound_logs, columns)
    column_units = _power_of_two(columns)
    totals = matrix.sums(logs + np.log2(column_units)[matrix.columns])
    rows = np.where(row_counts > 0, totals / np.maximum(row_counts, 1), side_logs)
    return _power_of_two(rows), column_units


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
