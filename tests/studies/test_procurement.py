"""The study of service procurement."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from mechanisms import halving, pairing, procure, uniform_price
from providers import Provider, Service

SEEDS = st.integers(0, 10**6)


def random_service(seed, count):
    """An odd seed gives costs and rates from a few values, so that there are ties."""
    rng = np.random.default_rng(seed)
    numbers = rng.integers(1, 6, (count, 2)) / 5 if seed % 2 else 1 - rng.random((count, 2))
    providers = [Provider(cost, rate) for cost, rate in numbers.tolist()]
    return Service(rng.choice([0.5, 2, 8, 100]), rng.choice([0.5, 2, 50]), providers)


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
    service = Service(value, deadline, [Provider(cost, rate) for cost, rate in providers])
    strategy = service.branch_and_bound().strategy
    assert dict(strategy) == pytest.approx(times, abs=1e-6)
    assert service.utility(strategy) == pytest.approx(utility, abs=1e-6)


@settings(max_examples=40)
@given(SEEDS, st.integers(1, 5))
def test_branch_and_bound_agrees_with_every_order_and_a_grid_of_times(seed, count):
    service = random_service(seed, count)
    orders = [order for size in range(count + 1) for order in itertools.permutations(range(count), size)]
    best = service.utility(service.branch_and_bound().strategy)
    assert best == pytest.approx(max(service.utility(service.strategy(order)) for order in orders))
    local = service.utility(service.local_search())
    assert service.utility(service.best_single()) - 1e-9 <= local <= best + 1e-9

    order = orders[seed % len(orders)]
    strategy = service.strategy(order)
    times = [0, *(time for _, time in strategy), service.deadline]
    assert times == sorted(times)
    assert service.order_utility(order) == pytest.approx(service.utility(strategy), abs=1e-9)
    grid = itertools.combinations_with_replacement(np.linspace(0, service.deadline, 7), len(order))
    best_on_grid = max(service.utility(list(zip(order, starts, strict=True))) for starts in grid)
    assert service.order_utility(order) >= best_on_grid - 1e-9


def uniform_price_for_some_k(bids, seed):
    return uniform_price(bids, 1 + seed % 3)


@given(SEEDS, st.sampled_from([pairing, halving, uniform_price_for_some_k]))
def test_no_provider_gains_by_a_false_bid(seed, mechanism):
    count = 4 + seed % 4
    service = random_service(seed, count)
    bids = np.random.default_rng(seed).integers(1, 6, count) / 5
    bidder = seed % count
    cost = service.providers[bidder].cost

    def profit(bid):
        payments = mechanism([*bids[:bidder], bid, *bids[bidder + 1 :]], seed)
        strategy, _ = procure(service, payments)
        starts = dict(strategy)
        if bidder not in starts:
            return 0
        return (payments[bidder] - cost) * service.probability_undone(strategy, starts[bidder])

    best_false_bid = max(profit(bid) for bid in np.arange(1, 13) / 10)
    assert profit(cost) >= max(0, best_false_bid) - 1e-12
