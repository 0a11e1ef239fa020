"""Scaling, tightening and the checks of prices and rays, against exact enumeration."""

import itertools
import math
import random
from fractions import Fraction

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from random_programs import STYLES, Row, random_program

from cpmodels.compile.mip.checking import directions, dual_bound, improves_for_ever, refutes
from cpmodels.compile.mip.linear_model import LinearModel
from cpmodels.compile.mip.program import Matrix, Program
from cpmodels.compile.mip.safe_range import SAFE, spread
from cpmodels.compile.mip.scaling import Scaling
from cpmodels.compile.mip.tightening import tightened

SEEDS = st.integers(0, 2**32)


def program_of(case):
    return LinearModel(case.model()).program


def rows_of(program):
    dense = np.zeros((len(program.floor), len(program.cost)))
    dense[program.matrix.rows, program.matrix.columns] = program.matrix.weights
    for weights, *sides in zip(dense, program.floor, program.ceiling, strict=True):
        yield Row(list(map(Fraction, weights)), *(Fraction(x) if math.isfinite(x) else None for x in sides))


@given(SEEDS, st.sampled_from(STYLES), st.integers(-9, 12))
def test_scaling_rounds_nothing(seed, style, exponent):
    program = program_of(random_program(seed, style, exponent, 2))
    scaling = Scaling.of(program)
    scaled = scaling.scaled
    matrix = program.matrix
    units = scaling.row_units[matrix.rows] / scaling.column_units[matrix.columns]
    assert np.array_equal(scaled.matrix.weights * units, matrix.weights)
    assert np.array_equal(scaled.cost * scaling.cost_unit / scaling.column_units, program.cost)
    assert np.array_equal(scaled.ceiling * scaling.row_units, program.ceiling)
    assert np.array_equal(scaled.low * scaling.column_units, program.low)
    assert (scaling.column_units[program.integral] == 1).all()


def test_scaling_brings_most_programs_in_odd_units_into_the_safe_range():
    cases = (random_program(seed, "units", exponent, 2) for seed in range(40) for exponent in (-9, 9, 12))
    assert np.mean([spread(Scaling.of(program_of(case))) <= SAFE for case in cases]) > 0.8


@given(SEEDS)
def test_no_prices_prove_more_than_is_true(seed):
    case = random_program(seed, "wide coefficients", 2, 2)
    program = program_of(case)
    optimum = case.optimum()
    rng = np.random.default_rng(seed)
    for _ in range(20 if optimum is not None else 0):
        prices = rng.integers(-3, 4, len(program.floor)) / rng.choice([1, 4, 100])
        assert dual_bound(program, prices)[0] <= optimum + 1e-9
        assert not refutes(program, prices)


def wedge(ceiling):
    """Maximise x, where y - x is at least 1 and at most the ceiling, and neither has a bound above."""
    matrix = Matrix.of(np.array([0, 0, 1, 1]), np.array([0, 1, 0, 1]), np.array([-1.0, 1, -1, 1]), 2)
    bounds = np.zeros(2), np.full(2, np.inf)
    sides = np.array([1, -np.inf]), np.array([np.inf, ceiling])
    return Program(np.array([-1.0, 0]), *bounds, np.zeros(2, bool), matrix, *sides)


def test_a_ray_refutes_and_a_damaged_one_does_not():
    assert refutes(wedge(0), np.array([1.0, -1]))
    for ray in [1, -0.999], [-1, 1], [0, 0], [1, np.nan]:
        assert not refutes(wedge(0), np.array(ray, float))
    assert not refutes(wedge(1), np.array([1.0, -1]))


def test_a_direction_improves_for_ever_and_a_damaged_one_does_not():
    cone = directions(wedge(2))
    assert improves_for_ever(cone, np.array([0.5, 0.5]))
    for direction in [0.5, 0.5000001], [0, 0], [-1, -1], [1e-20, 0]:
        assert not improves_for_ever(cone, np.array(direction, float))


def test_tightening_keeps_the_good_solutions_and_adds_none():
    changed = 0
    for seed in range(400):
        case = random_program(seed, "wide coefficients", 7, 1)
        for column in case.columns[:2]:
            column.low = Fraction(0)
            column.high = Fraction(1)
        optimum = case.optimum()
        ceiling = (
            math.inf if optimum is None else float(optimum) + random.Random(seed).choice([1e-6, 5, math.inf])
        )
        program = tightened(program_of(case), ceiling)
        if program is None:
            continue
        changed += 1
        other = type(case)(case.columns, list(rows_of(program)))
        for values in itertools.product(*(range(int(c.low), int(c.high) + 1) for c in case.columns[:-1])):
            before = case.least_with(values)
            after = other.least_with(values)
            if before is not None and before <= ceiling:
                assert after == before
            else:
                assert after is None or (before is not None and after >= before)
    assert changed > 15
