"""How far apart a program's numbers are, which decides how far a floating-point solver is trusted.

The limits come from `python tests/fuzz_programs.py`; docs/benchmarks.md has its figures.
"""

from dataclasses import replace

import numpy as np

from cpmodels.compile.mip.program import LARGEST_EXACT_INTEGER, Matrix, Program, is_whole
from cpmodels.compile.mip.scaling import Scaling
from cpmodels.model.variables import Array

SAFE = 1e4  # up to this spread, one solver's verdict is accepted unless a second run contradicts it
PLAUSIBLE = 1e8  # up to this one, it takes two that agree; past it, only exact arithmetic will do
_LEEWAY = 100  # sides, bounds and costs may be this much further apart than coefficients
_LOOSE = SAFE * _LEEWAY
_SHORT_DIGITS = 6


def spread(scaling: Scaling) -> float:
    """Return the greatest ratio between two numbers that a solver must tell apart, after scaling."""
    scaled = scaling.scaled
    matrix = scaled.matrix
    sizes = np.abs(matrix.weights)
    limits = np.abs(np.concatenate([scaled.low, scaled.high, scaled.floor, scaled.ceiling]))
    limits = limits[(limits > 0) & (limits < np.inf)]
    costs = Matrix.of_row(scaled.cost)
    original_costs = replace(costs, weights=scaling.original.cost[costs.columns])
    ratios = [
        _row_spread(matrix, scaling.original.matrix, scaled.integral),
        _row_spread(costs, original_costs, scaled.integral) / _LEEWAY,
        sizes.max(initial=1) / _LEEWAY,
        1 / sizes.min(initial=1),
        limits.max(initial=1) / _LEEWAY,
        1 / limits.min(initial=1),
    ]
    return float(max(ratios))


def _row_spread(scaled: Matrix, original: Matrix, integral: Array) -> float:
    """Return the greatest ratio of a coefficient to the least step that its row can make.

    With integer coefficients on integer columns, that step is their common divisor, however large they are.
    """
    sizes = np.abs(scaled.weights)
    given = np.abs(original.weights)
    counted = integral[scaled.columns] & is_whole(given) & (given < LARGEST_EXACT_INTEGER)
    divisors = np.zeros(len(scaled.starts) - 1, np.int64)
    np.gcd.at(divisors, scaled.rows[counted], given[counted].astype(np.int64))
    steps = np.where(counted, sizes * divisors[scaled.rows] / given, sizes)
    return float((sizes / scaled.least(steps)[scaled.rows]).max(initial=1))


def without_loose_limits(scaling: Scaling) -> Program | None:
    """Return the program without the bounds and sides that are far away, if it has any.

    Such a limit mostly stands for "no limit", and solvers cope better with that.
    """
    program = scaling.original
    scaled = scaling.scaled
    is_inequality = program.floor != program.ceiling
    loose_low = _is_loose(-scaled.low)
    loose_high = _is_loose(scaled.high)
    loose_floor = _is_loose(-scaled.floor) & is_inequality
    loose_ceiling = _is_loose(scaled.ceiling) & is_inequality
    if not any(loose.any() for loose in (loose_low, loose_high, loose_floor, loose_ceiling)):
        return None
    return replace(
        program,
        low=np.where(loose_low, -np.inf, program.low),
        high=np.where(loose_high, np.inf, program.high),
        floor=np.where(loose_floor, -np.inf, program.floor),
        ceiling=np.where(loose_ceiling, np.inf, program.ceiling),
    )


def _is_loose(upper_limits: Array) -> Array:
    return (upper_limits > _LOOSE) & (upper_limits < np.inf)


def has_short_numbers(program: Program) -> bool:
    """Return whether no number has so many digits that a tolerance could hide the last of them."""
    parts = program.cost, program.matrix.weights, program.floor, program.ceiling, program.low, program.high
    numbers = np.concatenate(parts)
    numbers = np.abs(numbers[np.isfinite(numbers) & (numbers != 0)])
    digits = numbers / 10 ** (np.floor(np.log10(numbers)) - _SHORT_DIGITS + 1)
    return bool((np.abs(digits - np.round(digits)) < 1e-8).all())
