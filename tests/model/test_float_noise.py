"""Floats that were computed, and so are not quite the decimals that they stand for."""

from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cpmodels as cm
from cpmodels.model.decimals import exact

CENTS = st.lists(st.integers(1, 10**7), min_size=1, max_size=30)


@given(CENTS, st.integers(1, 99))
def test_sums_and_multiples_of_prices_are_the_prices_that_are_meant(cents, times):
    assert exact(sum(cent / 100 for cent in cents)) == Fraction(sum(cents), 100)
    assert exact(cents[0] / 100 * times) == Fraction(cents[0] * times, 100)


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_no_float_moves_by_more_than_its_noise(number):
    assert abs(exact(number) - Fraction(str(number))) <= abs(Fraction(number)) / 10**10


@pytest.mark.parametrize("text", ["1.000000000001", "2.999999999", "1000000000000000.5", "9007199254740991"])
def test_a_small_difference_that_is_meant_stays(text):
    assert exact(float(text)) == Fraction(text)


@pytest.mark.parametrize("cents", [(10, 70), (1999, 335, 710), (110, 110, 110, 330), (10, 20, 270)])
def test_a_budget_that_is_a_sum_of_prices_can_be_met(cents):
    model = cm.Model()
    prices = np.array(cents) / 100
    taken = model.bool_array("taken", len(cents))
    for budget, meant in (prices.sum(), sum(cents)), (prices[:2].sum(), sum(cents[:2])):
        copy = model.copy()
        copy.add(taken @ prices == budget)
        assert cm.count(copy) == sum(
            np.dot(row, cents) == meant for row in product((0, 1), repeat=len(cents))
        )


def test_noise_on_a_whole_number_is_dropped():
    model = cm.Model()
    x = model.int_var("x", range(9))
    model.add(x <= 0.3 / 0.1)
    model.maximize(x)
    assert x.value(cm.solve(model)) == 3


def bounded(limit, strictly=False):
    model = cm.Model()
    x = model.int_var("x", range(3))
    model.add(x * 0.1 < limit if strictly else x * 0.1 <= limit)
    model.maximize(x)
    return model


@pytest.mark.parametrize("solver", ["highs", "cpsat", "cadical300"])
def test_the_solvers_agree_on_a_noisy_bound(solver):
    assert cm.solve(bounded(0.3 - 0.1), solver=solver).objective == 2


def test_highs_is_right_where_its_tolerance_is_wider_than_the_decimals():
    below, above = (Fraction(1, 5) + Fraction(sign, 10**15) for sign in (-1, 1))
    assert cm.solve(bounded(below)).objective == 1 and cm.solve(bounded(above, True)).objective == 2
    for model, optimum in (bounded(below), 1), (bounded(above, True), 2):
        result = cm.solve(model, solver="highs")
        assert (result.status, result.objective) == ("optimal", optimum)


def test_a_message_shows_the_number_that_was_used():
    assert cm.check(bounded(Fraction(1, 5) - Fraction(1, 10**16)), {"x": 2}).violation.count(
        "0.1999999999999999"
    )


def test_a_tour_with_unrounded_distances_is_counted_but_must_be_rounded_to_be_optimised():
    model = cm.Model()
    lengths = np.sqrt([2, 3, 5])
    after = model.int_array("after", 3, range(3))
    model.add(cm.circuit(after))
    model.minimize(cm.element([lengths] * 3, after).sum())
    assert cm.count(model) == 2
    with pytest.raises(cm.Error, match=r"round them to fewer digits\), and a term with them is not linear"):
        cm.solve(model, solver="highs")
