"""The study of contract matching: its exact program, greedy portfolios and bounds from clusters."""

import itertools
from pathlib import Path

import numpy as np
import pytest
from clusters import bound, cluster_probabilities, draw_patterns, refine
from fuzz_models import without_workers
from greedy_portfolios import diversified, pairwise
from hypothesis import given, settings
from hypothesis import strategies as st
from market import Buy, Market, Portfolio, Sell
from market_instances import random_market, read_market
from support import ROOT

import cpmodels as cm

SEEDS = st.integers(0, 10**6)
TABLE = ROOT / "encodings/contracts/market.csv"


def one_sale(failures, price, penalty):
    buys = [Buy("b", 1, 1, failure) for failure in failures]
    return Market(buys, [Sell("s", 1, price, penalty, links=tuple(range(len(buys))))])


def test_only_diversified_greedy_covers_a_sale_twice():
    market = one_sale([0.1, 0.1], price=6, penalty=20)
    assert market.exact()[1] == pytest.approx(3.8)
    assert market.expected_profit(pairwise(market)) == pytest.approx(3)
    assert market.expected_profit(diversified(market)) == pytest.approx(3.8)


def test_three_seeds_give_the_worked_bounds():
    market = one_sale([0.1, 0.2], price=6, penalty=20)
    seeds = [0b11, 0b01, 0b00]
    assert bound(market, seeds)[1] == pytest.approx(3)
    assert market.exact()[1] == pytest.approx(3.6)
    assert bound(market, seeds, upper=True)[1] == pytest.approx(4.6)


def test_the_linear_program_is_not_always_integral():
    market = one_sale([0.1] * 3, price=5, penalty=10)
    relaxed = cm.stochastic.TwoStage(
        lambda pattern: market.model(pattern, integer=False),
        market.all_patterns,
        ["bought", "sold"],
        map(market.probability, market.all_patterns),
    )
    result = cm.solve(relaxed)
    assert result.objective == pytest.approx(3.355)
    assert result.solution["bought"] == pytest.approx([0.5, 0.5, 0.5])
    assert market.exact()[1] == pytest.approx(3)


def with_small_capacities(contracts):
    return [contract._replace(capacity=contract.capacity // 3) for contract in contracts]


def all_amounts(contracts):
    return itertools.product(*(range(contract.capacity + 1) for contract in contracts))


@pytest.mark.slow
@settings(max_examples=10)
@given(SEEDS, st.sampled_from([None, 1]))
def test_the_program_and_the_bounds_agree_with_brute_force(seed, depth):
    drawn = random_market(3, 2, seed)
    market = Market(with_small_capacities(drawn.buys), with_small_capacities(drawn.sells))
    portfolios = itertools.product(all_amounts(market.buys), all_amounts(market.sells))
    best = max(market.expected_profit(Portfolio(bought, sold)) for bought, sold in portfolios)
    assert market.expected_profit(diversified(market)) <= best + 1e-9

    with without_workers():
        assert market.exact()[1] == pytest.approx(best)
        steps = list(refine(market, 8, np.random.default_rng(seed), depth=depth))
        assert [len(step.seeds) for step in steps] == list(range(2, 9))
        for seeds, portfolio, lower in steps:
            _, upper = bound(market, seeds, upper=True, depth=1)
            assert lower - 1e-6 <= market.expected_profit(portfolio) <= best + 1e-6 <= upper + 2e-6
    if depth is None:  # every pattern is a seed by then
        assert steps[-1].value == pytest.approx(best)


@given(SEEDS, st.booleans())
def test_the_probabilities_of_clusters_agree_with_enumeration(seed, upper):
    market = random_market(5, 1, seed)
    rng = np.random.default_rng(seed)
    seeds = sorted({0, 31, *rng.integers(32, size=6).tolist()}, key=int.bit_count, reverse=True)
    expected = np.zeros(len(seeds))
    for pattern in market.all_patterns:
        if upper:
            cluster = max(index for index, each in enumerate(seeds) if each & pattern == pattern)
        else:
            cluster = min(index for index, each in enumerate(seeds) if each & pattern == each)
        expected[cluster] += market.probability(pattern)

    assert cluster_probabilities(market, seeds, upper) == pytest.approx(expected, abs=1e-12)
    sample = draw_patterns(market, 2000, rng)
    assert cluster_probabilities(market, seeds, upper, sample=sample) == pytest.approx(expected, abs=0.05)
    # Truncation overestimates only the cluster that takes what is left.
    excess = cluster_probabilities(market, seeds, upper, depth=1) - expected
    assert (np.delete(excess, 0 if upper else -1) <= 1e-12).all()


def test_the_study_runs_on_a_users_table(study):
    report = study("contracts", TABLE, "--plot", "bounds.png")
    assert report["clusters"]["expected profit"] == pytest.approx(report["exact"]["expected profit"])
    assert Path("bounds.png").exists()


def test_a_market_is_read_however_it_was_saved_and_a_fault_is_named(write):
    resaved = TABLE.read_text().upper().replace(",", "\t").encode("utf-16")
    assert read_market(write(resaved)).sells[1].links == (0, 1)
    with pytest.raises(cm.Error, match="line 2: the failure must be a number from 0 to 1"):
        read_market(write(TABLE.read_text().replace("0.3", "3")))
