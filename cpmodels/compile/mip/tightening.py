"""Smaller coefficients for the Booleans that switch rows off, as in `x <= 1e9 * opened`.

Such a coefficient need only be as large as the rest of its row can get (Savelsbergh 1994).
"""

import math
from dataclasses import replace

import numpy as np

from cpmodels.compile.mip.program import Matrix, Program
from cpmodels.model.variables import Array

_ROUNDS = 8
_MARGIN = 1e-12  # of the sizes of a row's terms, so that rounding never cuts off a solution
_LEAST_GAIN = 10  # a coefficient is changed only if it shrinks by this factor


def tightened(program: Program, ceiling: float = math.inf) -> Program | None:
    """Return a program that has no new solutions, and keeps all that cost at most `ceiling`.

    Return None if no coefficient would shrink much.
    """
    low, high = _implied_bounds(program, ceiling)
    matrix = program.matrix
    # Each row that has one side is read as `sign * row <= side`.
    sign = np.where(np.isinf(program.floor), 1.0, -1.0)
    side = np.where(sign > 0, program.ceiling, -program.floor)
    weights = matrix.weights * sign[matrix.rows]
    switches = _switches(program)
    rows = matrix.rows[switches]
    greatest = weights * np.where(weights > 0, high[matrix.columns], low[matrix.columns])
    greatest[switches] = 0
    # What the rest of the row may be when the row is on, and what it can be at most.
    when_on = side[rows] - np.maximum(weights[switches], 0)
    with np.errstate(invalid="ignore"):  # an unbounded rest gives no gain
        most = (matrix.sums(greatest) + _MARGIN * matrix.sums(np.abs(greatest)))[rows]
        needed = 2.0 ** np.ceil(np.log2(np.maximum(most - when_on, _MARGIN)))
        gains = (most > when_on) & (needed * _LEAST_GAIN <= np.abs(weights[switches]))
    if not gains.any():
        return None
    switches = switches[gains]
    rows = rows[gains]
    needed = needed[gains]
    is_on_at_1 = weights[switches] > 0
    weights[switches] = np.where(is_on_at_1, needed, -needed)
    side[rows] = when_on[gains] + np.where(is_on_at_1, needed, 0)
    return replace(
        program,
        matrix=Matrix(matrix.starts, matrix.columns, weights * sign[matrix.rows]),
        floor=np.where(sign > 0, program.floor, -side),
        ceiling=np.where(sign > 0, side, program.ceiling),
    )


def _switches(program: Program) -> Array:
    """Return the entry with the largest coefficient of a Boolean, for each row that has one, and one side."""
    matrix = program.matrix
    is_boolean = program.integral & (program.low == 0) & (program.high == 1)
    has_one_side = np.isinf(program.floor) != np.isinf(program.ceiling)
    entries = np.flatnonzero(is_boolean[matrix.columns] & has_one_side[matrix.rows])
    entries = entries[np.argsort(-np.abs(matrix.weights[entries]), kind="stable")]
    _, firsts = np.unique(matrix.rows[entries], return_index=True)
    return entries[firsts]


def _implied_bounds(program: Program, ceiling: float) -> tuple[Array, Array]:
    """Propagate the bounds through the rows, and through the cost as one more row."""
    costs = Matrix.of_row(program.cost)
    negated = replace(program.matrix, weights=-program.matrix.weights)
    limits = [
        (costs, np.array([ceiling - program.constant + _MARGIN * abs(program.constant)])),
        (program.matrix, program.ceiling),
        (negated, -program.floor),
    ]
    low = program.low.copy()
    high = program.high.copy()
    for _ in range(_ROUNDS):
        for matrix, sides in limits:
            _propagate(matrix, sides, low, high)
    return low, high


def _propagate(matrix: Matrix, sides: Array, low: Array, high: Array) -> None:
    """No term can be more than its row's side less the least that the other terms can be."""
    rows = matrix.rows
    rising = matrix.weights > 0
    least = matrix.weights * np.where(rising, low[matrix.columns], high[matrix.columns])
    is_unbounded = np.isinf(least)
    least[is_unbounded] = 0
    room = sides - matrix.sums(least) + _MARGIN * (np.abs(sides) + matrix.sums(np.abs(least)))
    has_unbounded_other = matrix.sums(is_unbounded)[rows] - is_unbounded > 0
    limits = np.where(has_unbounded_other, np.inf, room[rows] + least) / matrix.weights
    np.minimum.at(high, matrix.columns[rising], limits[rising])
    np.maximum.at(low, matrix.columns[~rising], limits[~rising])
