"""The study of pick-a-bundle auctions, and winner determination."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
from auctions import bid_shading, revenue_by_formula, sell, top_k_sum
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.random import default_rng
from support import CORPUS, expected

COIN = np.array([0.5, 0.5])
UNIFORM = np.full(10, 0.1)


def exact_revenue(values, k):
    """Return the revenue for one matrix of values, as a mean over all the ways in which ties can fall."""
    items = values.shape[1]
    bids = [sum(sorted(row)[items - k :]) for row in values]
    single_prices = np.sort(values, axis=0)[-2]
    by_winner = []
    for row, bid in zip(values, bids, strict=True):
        if bid == max(bids):
            bundles = [list(bundle) for bundle in itertools.combinations(range(items), k)]
            best_bundles = [bundle for bundle in bundles if row[bundle].sum() == bid]
            second_rounds = [int(np.delete(single_prices, bundle).sum()) for bundle in best_bundles]
            by_winner.append(Fraction(sum(second_rounds), len(second_rounds)))
    return int(sorted(bids)[-2]) + sum(by_winner) / len(by_winner)


def enumerated_revenue(distribution, bidders, items, k):
    total = 0
    for values in itertools.product(range(len(distribution)), repeat=bidders * items):
        probability = math.prod(distribution[value] for value in values)
        total += probability * exact_revenue(np.reshape(values, (bidders, items)), k)
    return total


def test_the_best_two_of_three_coins_have_the_worked_distribution():
    assert top_k_sum(COIN, 3, 2).tolist() == [1 / 8, 3 / 8, 1 / 2]


@pytest.mark.parametrize(
    ("bidders", "bundle", "singly"), [(2, 5 / 8, 1 / 2), (3, 1, 1), (4, 155 / 128, 11 / 8)]
)
def test_two_coins_have_the_recomputed_revenues(bidders, bundle, singly):
    assert revenue_by_formula(COIN, bidders, items=2, k=2) == bundle
    assert revenue_by_formula(COIN, bidders, items=2, k=0) == singly


def test_the_formula_overstates_the_revenue_from_what_is_left():
    assert enumerated_revenue([Fraction(1, 2)] * 2, bidders=2, items=2, k=1) == Fraction(11, 16)
    assert revenue_by_formula(COIN, bidders=2, items=2, k=1) == 13 / 16


def test_uniform_values_have_the_recomputed_revenues():
    by_formula = [revenue_by_formula(UNIFORM, 4, 5, k) for k in (0, 5, 2)]
    assert by_formula == pytest.approx([27.4995, 24.4424, 31.5620], abs=1e-4)
    values = default_rng(0).integers(10, size=(30_000, 4, 5))
    assert sell(values, 2, default_rng(1)).revenue.mean() == pytest.approx(29.76, abs=0.1)


def test_the_whole_bundle_can_beat_single_sales_with_four_bidders():
    revenues = [revenue_by_formula(np.array([0.1, 0.8, 0.1]), 4, 2, k) for k in (2, 0)]
    assert revenues == pytest.approx([2.12004332, 2.0972])


@settings(max_examples=10)
@given(st.integers(0, 10**6), st.sampled_from([(2, 2), (3, 2), (2, 3)]))
def test_the_formula_and_the_simulation_agree_with_enumeration(seed, shape):
    bidders, items = shape
    rng = default_rng(seed)
    distribution = rng.dirichlet([1, 1, 1])
    values = rng.choice(3, (10_000, bidders, items), p=distribution)
    exact = [enumerated_revenue(distribution, bidders, items, k) for k in range(items + 1)]
    for k in (0, items):
        assert revenue_by_formula(distribution, bidders, items, k) == pytest.approx(exact[k])
    simulated = [sell(values, k, rng).revenue.mean() for k in range(items + 1)]
    assert simulated == pytest.approx(exact, abs=0.06)
    # Proposition 2: picking one item never earns less than single sales.
    assert (sell(values, 1, rng).revenue >= sell(values, 0, rng).revenue).all()
    # With no second round, no bid is shaded.
    assert not bid_shading(values, items, rng).any()


def test_a_bid_is_shaded_by_what_the_second_round_is_worth():
    values = default_rng(0).integers(2, size=(40_000, 2, 2))
    assert bid_shading(values, 1, default_rng(1)) == pytest.approx(np.array([[0, 11 / 32]] * 2), abs=0.01)


@pytest.mark.parametrize(("name", "optimum"), expected("cats/", "optimum"))
def test_the_winners_of_public_auctions(study, name, optimum):
    report = study("bundles", CORPUS / name)
    assert (report["status"], report["revenue"]) == ("optimal", float(optimum))


def test_a_dummy_good_makes_bids_exclusive_and_a_cut_file_is_refused(study, write):
    text = "% a note\ngoods 2\nbids 3\ndummy 1\n\n0\t2.5\t0\t2\t#\n1\t3\t1\t2\t#\n2\t4\t0\t1\t#\n"
    assert study("bundles", write(text.encode("utf-16")))["winners"] == [2]
    assert "line 8: expected a bid's number" in study("bundles", write(text[:-3]))
