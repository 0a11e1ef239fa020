import itertools
from pathlib import Path

import numpy as np
import pytest
from clusters import bound, draws, probabilities, refine
from fuzz_models import without_workers
from greedy_portfolios import diversified, pairwise
from hypothesis import given, settings
from hypothesis import strategies as st
from market import Buy, Market, Portfolio, Sell, random_market, read_market
from support import ROOT

import cpmodels as cm


def small(failures, price, penalty):
    return Market(
        [Buy("b", 1, 1, p) for p in failures], [Sell("s", 1, price, penalty, tuple(range(len(failures))))]
    )


def test_the_worked_values():
    market = small([0.1, 0.1], 6, 20)
    values = [market.exact()[1], market.value(pairwise(market)), market.value(diversified(market))]
    assert values == pytest.approx([3.8, 3, 3.8])
    market = small([0.1, 0.2], 6, 20)
    values = [market.exact()[1], *(bound(market, [0b11, 0b01, 0b00], upper)[1] for upper in (False, True))]
    assert values == pytest.approx([3.6, 3, 4.6])


def test_the_linear_program_is_not_always_integral():
    market = small([0.1] * 3, 5, 10)
    relaxed = cm.stochastic.TwoStage(
        lambda p: market.model(p, integer=False), range(8), ["bought", "sold"], map(market.chance, range(8))
    )
    result = cm.solve(relaxed)
    assert [result.objective, *result.solution["bought"], market.exact()[1]] == pytest.approx(
        [3.355, 0.5, 0.5, 0.5, 3]
    )


@settings(max_examples=10)
@given(st.integers(0, 10**6))
def test_the_program_and_the_bounds_agree_with_brute_force(seed):
    drawn = random_market(3, 2, seed)
    market = Market(
        *([each._replace(capacity=each.capacity // 3) for each in side] for side in (drawn.buys, drawn.sells))
    )
    counts = (
        itertools.product(*(range(each.capacity + 1) for each in side))
        for side in (market.buys, market.sells)
    )
    best = max(market.value(Portfolio(*pair)) for pair in itertools.product(*counts))
    with without_workers():
        assert market.exact()[1] == pytest.approx(best) and market.value(diversified(market)) <= best + 1e-9
        for seeds, portfolio, lower in refine(
            market, 8, np.random.default_rng(seed), depth=[None, 1][seed % 2]
        ):
            assert (
                lower - 1e-6
                <= market.value(portfolio)
                <= best + 1e-6
                <= bound(market, seeds, True, 1)[1] + 2e-6
            )
    assert seed % 2 or lower == pytest.approx(best)


@given(st.integers(0, 10**6), st.booleans())
def test_the_probabilities_of_clusters_agree_with_listing(seed, upper):
    market, rng = random_market(5, 1, seed), np.random.default_rng(seed)
    seeds = sorted({0, 31, *rng.integers(32, size=6).tolist()}, key=int.bit_count, reverse=True)
    masses = dict.fromkeys(seeds, 0)
    for pattern in range(32):
        homes = [s for s in seeds if s & pattern == (pattern if upper else s)]
        masses[homes[-upper]] += market.chance(pattern)
    assert probabilities(market, seeds, upper) == pytest.approx(list(masses.values()), abs=1e-12)
    assert probabilities(market, seeds, upper, sample=draws(market, 2000, rng)) == pytest.approx(
        list(masses.values()), abs=0.05
    )
    spare = np.subtract(list(masses.values()), probabilities(market, seeds, upper, depth=1))
    assert (np.delete(spare, upper - 1) >= -1e-12).all()


def test_the_study_runs_on_a_users_table(study, write):
    report = study("contracts", table := ROOT / "encodings/contracts/market.csv", "--plot", "bounds.png")
    assert (
        report["clusters"]["expected profit"] == pytest.approx(report["exact"]["expected profit"])
        and Path("bounds.png").exists()
    )
    assert read_market(write(table.read_text().upper().replace(",", "\t").encode("utf-16"))).sells[
        1
    ].links == (0, 1)
    with pytest.raises(cm.Error, match="line 2: the failure must be a number from 0 to 1"):
        read_market(write(table.read_text().replace("0.3", "3")))
