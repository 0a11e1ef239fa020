import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
from auctions import revenue_if_fresh, sale, shading, top_sum
from hypothesis import given, settings
from hypothesis import strategies as st
from mechanisms import halving, pairing, procured, uniform_price
from providers import Provider, Service
from support import CORPUS, expected

SEEDS = st.integers(0, 10**6)
RNG = np.random.default_rng


def service(seed, count):
    rng = RNG(seed)
    rows = (rng.integers(1, 6, (count, 2)) / 5 if seed % 2 else 1 - rng.random((count, 2))).tolist()
    return Service(rng.choice([0.5, 2, 8, 100]), rng.choice([0.5, 2, 50]), [Provider(*row) for row in rows])


@pytest.mark.parametrize(
    ("value", "deadline", "providers", "times", "utility"),
    [
        (100, 1.5, [(0.2, 0.1), (5, 10)], {0: 0, 1: 0.747435}, 95.113694),
        (100, 1, [(0.2, 0.1), (5, 10)], {1: 0, 0: 0.840650}, 94.995487),
        (
            8,
            2,
            [(0.1, 0.3), (0.4, 0.9), (0.7, 1), (0.2, 0.2)],
            {0: 0, 1: 0, 2: 0.984898, 3: 1.462090},
            7.027678,
        ),
    ],
)
def test_procurement_has_the_recomputed_values(value, deadline, providers, times, utility):
    task = Service(value, deadline, [Provider(*pair) for pair in providers])
    strategy, _ = task.optimal()
    assert dict(strategy) == pytest.approx(times, abs=1e-6) and task.utility(strategy) == pytest.approx(
        utility, abs=1e-6
    )


@settings(max_examples=40)
@given(SEEDS)
def test_branch_and_bound_agrees_with_every_order_and_a_grid_of_times(seed):
    task = service(seed, 1 + seed % 5)
    count, best = len(task.providers), task.utility(task.optimal()[0])
    orders = [order for size in range(count + 1) for order in itertools.permutations(range(count), size)]
    assert best == pytest.approx(max(task.utility(task.strategy(order)) for order in orders))
    assert task.utility(task.single()) - 1e-9 <= task.utility(task.local()) <= best + 1e-9
    strategy = task.strategy(order := orders[seed % len(orders)])
    assert (times := [time for _, time in strategy]) == sorted(times) and all(
        0 <= t <= task.deadline for t in times
    )
    grid = itertools.combinations_with_replacement(np.linspace(0, task.deadline, 7), len(order))
    assert task.worth(order) == pytest.approx(task.utility(strategy), abs=1e-9)
    assert (
        task.worth(order) >= max(task.utility(list(zip(order, times, strict=True))) for times in grid) - 1e-9
    )


@given(SEEDS, st.sampled_from([pairing, halving, lambda bids, seed: uniform_price(bids, 1 + seed % 3)]))
def test_no_provider_gains_by_a_false_bid(seed, mechanism):
    task = service(seed, 4 + seed % 4)
    bids, liar = RNG(seed).integers(1, 6, len(task.providers)) / 5, seed % len(task.providers)

    def profit(bid):
        payments = mechanism([*bids[:liar], bid, *bids[liar + 1 :]], seed)
        strategy, _ = procured(task, payments)
        return sum(
            (payments[i] - task.providers[i].cost) * task.undone(strategy, t)
            for i, t in strategy
            if i == liar
        )

    assert profit(task.providers[liar].cost) >= max(0, *map(profit, np.arange(1, 13) / 10)) - 1e-12


def enumerated(chances, bidders, items, k):
    """The exact revenue, over all valuations and all ways in which ties can fall."""
    total = 0
    for flat in itertools.product(range(len(chances)), repeat=bidders * items):
        values = np.reshape(flat, (bidders, items))
        bids, seconds = [sum(sorted(row)[items - k :]) for row in values], np.sort(values, axis=0)[-2]
        ways = [
            [
                int(seconds.sum() - seconds[list(c)].sum())
                for c in itertools.combinations(range(items), k)
                if row[list(c)].sum() == bid
            ]
            for row, bid in zip(values, bids, strict=True)
            if bid == max(bids)
        ]
        rest = sum(Fraction(sum(way), len(way)) for way in ways) / len(ways)
        total += math.prod(chances[value] for value in flat) * (int(sorted(bids)[-2]) + rest)
    return total


def test_bundles_have_the_recomputed_values():
    coin, uniform = np.array([0.5, 0.5]), np.full(10, 0.1)
    assert top_sum(coin, 3, 2).tolist() == [1 / 8, 3 / 8, 1 / 2]
    assert [revenue_if_fresh(coin, n, 2, k) for n in (2, 3, 4) for k in (2, 0)] == [
        5 / 8,
        1 / 2,
        1,
        1,
        155 / 128,
        11 / 8,
    ]
    assert (enumerated([Fraction(1, 2)] * 2, 2, 2, 1), revenue_if_fresh(coin, 2, 2, 1)) == (
        Fraction(11, 16),
        13 / 16,
    )
    assert [revenue_if_fresh(uniform, 4, 5, k) for k in (0, 5, 2)] == pytest.approx(
        [27.4995, 24.4424, 31.5620], abs=1e-4
    )
    assert [revenue_if_fresh(np.array([0.1, 0.8, 0.1]), 4, 2, k) for k in (2, 0)] == pytest.approx(
        [2.12004332, 2.0972]
    )
    assert sale(RNG(0).integers(10, size=(30_000, 4, 5)), 2, RNG(1))[0].mean() == pytest.approx(
        29.76, abs=0.1
    )


@settings(max_examples=10)
@given(SEEDS)
def test_the_formula_and_the_simulation_agree_with_enumeration(seed):
    rng, (bidders, items) = RNG(seed), [(2, 2), (3, 2), (2, 3)][seed % 3]
    chances = rng.dirichlet([1, 1, 1])
    values = rng.choice(3, (10_000, bidders, items), p=chances)
    exact = [enumerated(chances, bidders, items, k) for k in range(items + 1)]
    assert [revenue_if_fresh(chances, bidders, items, k) for k in (0, items)] == pytest.approx(exact[::items])
    assert [sale(values, k, rng)[0].mean() for k in range(items + 1)] == pytest.approx(exact, abs=0.06)
    assert (sale(values, 1, rng)[0] >= sale(values, 0, rng)[0]).all()
    assert not shading(values, items, rng).any()


def test_a_bid_is_shaded_by_what_the_second_round_is_worth():
    values = RNG(0).integers(2, size=(40_000, 2, 2))
    assert shading(values, 1, RNG(1)) == pytest.approx(np.array([[0, 11 / 32]] * 2), abs=0.01)


@pytest.mark.parametrize(("name", "optimum"), expected("cats/", "optimum"))
def test_the_winners_of_public_auctions(study, name, optimum):
    report = study("bundles", CORPUS / name)
    assert (report["status"], report["revenue"]) == ("optimal", float(optimum))


def test_a_dummy_good_makes_bids_exclusive_and_a_cut_file_is_refused(study, write):
    text = "% a note\ngoods 2\nbids 3\ndummy 1\n\n0\t2.5\t0\t2\t#\n1\t3\t1\t2\t#\n2\t4\t0\t1\t#\n"
    assert study("bundles", write(text.encode("utf-16")))["winners"] == [2]
    assert "line 8: expected a bid's number" in study("bundles", write(text[:-3]))
