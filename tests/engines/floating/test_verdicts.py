"""No verdict on a linear program is wrong, at any scale and whatever HiGHS does."""

import itertools
import os
import random
import signal
from collections import Counter
from dataclasses import replace
from fractions import Fraction
from unittest import mock

import numpy as np
import pytest
from fuzz_models import without_workers
from fuzz_programs import EXPONENTS, as_problem, floats_only, trial
from random_programs import STYLES, Case, Column, Row, grade, random_program, side_by_side

import cpmodels as cm
from cpmodels import stochastic
from cpmodels.engines.floating import highs
from cpmodels.engines.floating.answers import INFEASIBLE, OPTIMAL, Answer


def solved(problem, **options):
    with without_workers():
        return cm.solve(problem, **{"solver": "highs", "time_limit": 30} | options)


def program(columns, rows):
    """A column is its bounds, its cost and whether it is whole; a row is its weights and its sides."""

    def row(weights, *sides):
        exact_sides = [None if side is None else Fraction(side) for side in sides]
        return Row(list(map(Fraction, weights)), *exact_sides)

    return Case(
        [Column(*map(Fraction, numbers), integral) for *numbers, integral in columns],
        [row(*numbers) for numbers in rows],
    )


@pytest.mark.slow
@pytest.mark.parametrize("reals", [0, 1, 2])
@pytest.mark.parametrize("style", STYLES)
def test_programs_at_every_scale_get_the_verdict_of_exact_enumeration(style, reals):
    seeds = range(int(os.environ.get("CPMODELS_EXAMPLES", 100)) // 33 or 1)
    grades = Counter(trial(seed, style, exponent, reals)[0] for seed in seeds for exponent in EXPONENTS)
    assert not grades["wrong"]
    assert grades["in doubt"] <= grades.total() / 50


@pytest.mark.slow
@pytest.mark.parametrize("style", STYLES)
def test_floating_point_alone_gives_no_wrong_verdict(style):
    with floats_only():
        trials = [trial(reals, style, exponent, reals) for reals in range(3) for exponent in EXPONENTS]
    verdicts = [found for found, result in trials if result.status in ("optimal", "unsat")]
    assert set(verdicts) == {"right"}
    assert len(verdicts) > len(trials) / 2


@pytest.mark.slow
@pytest.mark.parametrize("style", STYLES)
@pytest.mark.parametrize("exponent", [-9, -5, 5, 7, 12])
def test_a_program_of_many_parts_has_the_sum_of_their_optima(style, exponent):
    cases = [random_program(seed, style, exponent, seed % 3) for seed in range(45)]
    optima = [case.optimum() for case in cases]
    parts = [(case, optimum) for case, optimum in zip(cases, optima, strict=True) if optimum is not None]
    whole = side_by_side([case for case, _ in parts])
    result = solved(as_problem(whole, from_file=True))
    assert grade(whole, sum(optimum for _, optimum in parts), result) == "right"


HARD_CASES = {
    "presolve loses the only solution": program(
        [(0, 1, -1, True), (0, 20, 3, True), (0, 20, -4, False)],
        [([2, 2, 1], 11, 11), ([0, -1, 7], 28, 35), ([0, -1, -8], -46, -43)],
    ),
    "a real column beside a large coefficient": program(
        [(0, 4, -11, True), (0, 2, 15, True), (0, 4, -2, True), (0, 1, 1, False)],
        [([0, 3, -50502769, 0], -101005536, None)],
    ),
    "a loose bound": program(
        [(0, 1, -3, True), (0, 20, -3, True), (0, 10**9, -3, False)],
        [([-2, -5, 5], 12, 12), ([15, 0, 2], None, 50)],
    ),
    "small costs of large amounts": program(
        [(0, 10**10, "-2e-8", False), (0, 10**10, "-3e-8", False), (0, 1, -1, False)],
        [([1, 2, 0], None, 4 * 10**9), ([3, 1, 1], None, 6 * 10**9)],
    ),
    "costs that differ in their last digit": program(
        [(0, 1, 10**12 + 1, True), (0, 1, 10**12, True), (0, 1, 10**12 + 2, True)], [([1, 1, 1], 1, None)]
    ),
    "rows that are nearly parallel": program(
        [(0, 3, -1, False), (0, 3, 0, False)], [([1, 1], 2, 2), ([10**12 + 1, 10**12], None, 2 * 10**12 + 1)]
    ),
}


@pytest.mark.parametrize("from_file", [False, True])
@pytest.mark.parametrize("name", HARD_CASES)
def test_a_program_that_has_misled_highs_gets_its_optimum(name, from_file):
    case = HARD_CASES[name]
    assert grade(case, case.optimum(), cm.solve(as_problem(case, from_file))) == "right"


def depots(big):
    rng = np.random.default_rng(1)
    model = cm.Model()
    sent = model.real_array("sent", (8, 30), 0)
    opened = model.bool_array("opened", 8)
    demands = rng.integers(1, 50, 30)
    prices = rng.integers(1, 20, (8, 30))
    rents = rng.integers(200, 600, 8)
    model.add(sent.sum(axis=0) >= demands, sent.sum(axis=1) <= big * opened)
    model.minimize((sent * prices).sum() + opened @ rents)
    choices = (np.array(choice) for choice in itertools.product([False, True], repeat=8) if any(choice))
    return model, min(prices[choice].min(axis=0) @ demands + rents @ choice for choice in choices)


@pytest.mark.parametrize("big", [2000, 10**6, 10**9, 10**12])
def test_a_large_coefficient_that_switches_a_row_off_changes_no_answer(big):
    model, optimum = depots(big)
    result = solved(model)
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum))


def lying(lie):
    """HiGHS gives this answer whenever it may presolve a program with integers."""
    honest = highs.run

    def run(program, options, *others):
        if program.integral.any() and "presolve" not in options:
            return lie(program, honest)
        return honest(program, options, *others)

    return mock.patch.object(highs, "run", run)


def without_the_first_depots(program, honest):
    high = program.high.copy()
    high[np.flatnonzero(program.integral)[:6]] = 0
    return honest(replace(program, high=high), highs.USUAL)


@pytest.mark.parametrize(
    "lie",
    [
        lambda *_: os.kill(os.getpid(), signal.SIGKILL),
        lambda *_: Answer(INFEASIBLE),
        without_the_first_depots,
    ],
)
def test_a_crash_or_a_false_claim_of_highs_changes_no_answer(lie):
    model, optimum = depots(10**6)
    with lying(lie):
        result = solved(model)
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum))


@pytest.mark.parametrize("status", [INFEASIBLE, OPTIMAL])
def test_a_claim_on_a_program_without_integers_needs_duals_that_prove_it(status):
    model = cm.Model()
    x = model.real_array("x", 2, 0, 4)
    model.add(x.sum() >= 5)
    model.minimize(x @ [1, 2])
    honest = highs.run

    def run(program, options, *others):
        if "primal_feasibility_tolerance" not in options:
            return Answer(status, np.array([1.0, 4.0]), 9.0, np.array([2.0]))
        return honest(program, options, *others)

    with mock.patch.object(highs, "run", run):
        result = solved(model)
    assert (result.status, result.objective) == ("optimal", 6)


def test_rows_that_balance_but_for_rounding_noise_have_a_solution():
    for seed, size in itertools.product(range(5), [1e-9, 1, 1e10]):
        rng = np.random.default_rng(seed)
        supply = rng.random(3) * size
        demand = rng.dirichlet(np.ones(4)) * supply.sum()
        model = cm.Model()
        sent = model.real_array("sent", (3, 4), 0)
        model.add(sent.sum(axis=1) == supply, sent.sum(axis=0) == demand)
        model.minimize(sent.sum())
        result = solved(model)
        assert (result.status, result.objective) == ("optimal", pytest.approx(supply.sum(), rel=1e-9, abs=0))


def test_the_checker_s_tolerance_shrinks_with_a_constraint_s_terms():
    model = cm.Model()
    x = model.real_var("x", 0, 10)
    model.real_var("tiny", 0, 1e-9)
    model.add(1e-9 * x <= 3e-9)
    assert cm.check(model, {"x": 3.0000001, "tiny": 1e-9})
    assert not cm.check(model, {"x": 4, "tiny": 0})
    assert not cm.check(model, {"x": 0, "tiny": 2e-9})


@pytest.mark.parametrize("digits", [12, 13, 15, 16, 17])
def test_a_file_s_long_decimal_is_the_fraction_that_it_was_rounded_from(digits, write):
    for numerator, denominator in (2, 3), (1, 3), (5, 7), (100, 9), (1, 3000):
        text = f"""NAME\nROWS\n N cost\n E hours\nCOLUMNS\n M 'MARKER' 'INTORG'
 n cost -1 hours {numerator / denominator:.{digits - 1}e}
RHS\n rhs hours {numerator}\nBOUNDS\n UP bound n 9000\nENDATA\n"""
        result = solved(write(text, "hours.mps"))
        assert (result.status, result.objective) == ("optimal", -denominator)


def test_a_file_s_long_decimal_that_is_no_simple_fraction_may_be_off_in_its_last_digit(write):
    text = """NAME\nROWS\n N cost\n L length\nCOLUMNS\n M 'MARKER' 'INTORG'\n n cost -1 length 1.732050807569
RHS\n rhs length 5.196152422706\nBOUNDS\n UP bound n 9\nENDATA\n"""
    assert solved(write(text, "roots.mps")).objective == -3


def test_wide_integers_and_large_coefficients_in_a_file_are_not_refused(write):
    text = """NAME\nROWS\n N cost\n L row\nCOLUMNS\n M 'MARKER' 'INTORG'\n n cost -1 row 1000000000001
RHS\n rhs row 7000000000006\nBOUNDS\n UP bound n 2147483647\nENDATA\n"""
    result = solved(write(text, "wide.mps"))
    assert (result.status, result.objective) == ("optimal", -6)


@pytest.mark.parametrize("solver", ["highs", "lshaped"])
@pytest.mark.parametrize(("amount", "price"), [(1, 1), (1e-9, 1), (1, 1e-9), (1e9, 1e-9), (1e10, 100)])
def test_two_stages_have_the_same_optimum_in_any_units(solver, amount, price):
    demands = random.Random(0).choices(range(1, 100), k=120)

    def newsvendor(demand):
        model = cm.Model()
        stock = model.real_var("stock", 0, 200 * amount)
        sold = model.real_var("sold", 0)
        model.add(sold <= stock, sold <= demand * amount)
        model.maximize((3 * sold - stock) * price)
        return model

    best = max(3 * np.minimum(demands, stock).mean() - stock for stock in demands)
    result = cm.solve(stochastic.TwoStage(newsvendor, demands, "stock"), solver=solver)
    assert (result.status, result.objective) == (
        "optimal",
        pytest.approx(best * amount * price, rel=1e-9, abs=0),
    )


def depot(fixed, grant=0):
    """Too large to be solved in rational arithmetic first. Every solution pays the fixed cost."""
    rng = np.random.default_rng(0)
    weights = rng.integers(10, 99, (3, 60))
    values = rng.integers(1, 9, 60)
    model = cm.Model()
    taken = model.bool_array("taken", 60)
    built, granted = model.bool_array("built", 2)
    extra = model.real_var("extra", 0, 5)
    model.add(weights @ taken <= weights.sum(axis=1) // 3 * built, taken.any(), granted <= built)
    model.minimize(fixed * built - grant * granted - taken @ values + extra)
    return model


@pytest.mark.parametrize(("fixed", "grant"), [(10**9, 0), (10**10, 0), (10**10, 10**10), (10**12, 0)])
def test_a_large_cost_does_not_hide_the_small_ones(fixed, grant):
    result = cm.solve(depot(fixed, grant), time_limit=10)
    assert result.objective - fixed + grant == cm.solve(depot(0)).objective == -153
    assert result.status == "optimal" or fixed > 10**10


@pytest.mark.parametrize("name", [None, "gate.mps"])
def test_a_big_m_coefficient_does_not_widen_the_tolerance(name):
    model = cm.Model()
    x = model.real_var("x", low=0)
    closed = model.bool_var("closed")
    model.add(x + 10**10 * closed <= 10**10 + 1, closed, x >= 2)
    if name:
        cm.save(model, name)
    assert not cm.check(name or model, {"x": 2.0, "closed": 1})
    assert cm.solve(name or model, hint={"x": 2.0, "closed": 1}).status == "unsat"
