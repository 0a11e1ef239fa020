"""How far apart a program's numbers are, which decides what a floating-point solver's word is worth.

The limits come from `python tests/fuzz_programs.py`; docs/solvers.md has its figures.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from cpmodels.compile.mip.program import LARGEST_WHOLE, Matrix, Program, is_whole
from cpmodels.compile.mip.scaling import Scaling
from cpmodels.model.variables import Array

SAFE = 1e4  # up to this spread, one solver's word stands unless a second run contradicts it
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
    priced = np.flatnonzero(scaled.cost)
    costs = Matrix(np.array([0, len(priced)]), priced, scaled.cost[priced])
    original_costs = replace(costs, weights=scaling.original.cost[priced])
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
    """Whole coefficients of integers can differ by as little as their common divisor, however large."""
    sizes = np.abs(scaled.weights)
    whole = np.abs(original.weights)
    counted = integral[scaled.columns] & is_whole(whole) & (whole < LARGEST_WHOLE)
    divisors = np.zeros(len(scaled.starts) - 1, np.int64)
    np.gcd.at(divisors, scaled.rows[counted], whole[counted].astype(np.int64))
    steps = np.where(counted, sizes * divisors[scaled.rows] / whole, sizes)
    return float((sizes / scaled.least(steps)[scaled.rows]).max(initial=1))


def without_loose_limits(scaling: Scaling) -> Program | None:
    """Return the program without the bounds and sides that are far away, if it has any.

    Such a limit mostly stands for "no limit", and solvers cope better with that.
    """
    program = scaling.original
    scaled = scaling.scaled
    limits: dict[str, Any] = {}
    for name, outwards in ("low", -1), ("floor", -1), ("high", 1), ("ceiling", 1):
        distance = outwards * getattr(scaled, name)
        loose = (distance > _LOOSE) & (distance < np.inf)
        if name in ("floor", "ceiling"):
            loose &= program.floor != program.ceiling
        if loose.any():
            limits[name] = np.where(loose, outwards * np.inf, getattr(program, name))
    return replace(program, **limits) if limits else None


def has_short_numbers(program: Program) -> bool:
    """Whether no number has so many digits that a tolerance could hide the last of them."""
    parts = program.cost, program.matrix.weights, program.floor, program.ceiling, program.low, program.high
    numbers = np.concatenate(parts)
    numbers = np.abs(numbers[np.isfinite(numbers) & (numbers != 0)])
    digits = numbers / 10 ** (np.floor(np.log10(numbers)) - _SHORT_DIGITS + 1)
    return bool((np.abs(digits - np.round(digits)) < 1e-8).all())
