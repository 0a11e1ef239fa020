"""The study of harvesting against the worst case."""

from pathlib import Path

import numpy as np
import pytest
from fishery import Fishery
from hypothesis import given, settings
from hypothesis import strategies as st
from support import ROOT


def test_the_halibut_has_the_recomputed_figures(study):
    report = study("harvesting", ROOT / "encodings/harvesting/halibut.csv", "--plot", "halibut.png")
    assert report["first year"] == {"target": 133, "trigger": 177}
    assert report["last year"] == {"target": 69.75, "trigger": 78.25}
    profits = [report["guaranteed value"], *report["profit under the worst growth"].values()]
    assert [round(profit / 1e6, 1) for profit in profits] == [909.9, 909.9, 878.5, 660.5]
    assert report["the fast search agrees with the full program"]
    assert Path("halibut.png").exists()


def values_by_trying_every_catch(fishery, next_values):
    values = []
    for stock in fishery.stocks:
        choices = []
        for left in fishery.stocks[fishery.stocks <= stock]:
            grown = [fishery.next_stock(left, shock) for shock in (0.89, 1, 1.06)]
            future = np.interp(grown, fishery.stocks, next_values).min() / (1 + fishery.interest)
            profit = (
                fishery.revenue(stock) - fishery.revenue(left) - fishery.fixed_cost if left < stock else 0
            )
            choices.append(profit + future)
        values.append(max(choices))
    return values


@settings(max_examples=20)
@given(st.integers(0, 10**6))
def test_both_programs_agree_with_trying_every_catch(seed):
    rng = np.random.default_rng(seed)
    fishery = Fishery(
        grid=20,
        years=3,
        fixed_cost=rng.uniform(0, 5e7),
        reproduction=rng.uniform(0.3, 0.7),
        interest=rng.random() / 5,
    )
    values = np.zeros(len(fishery.stocks))
    for _ in range(fishery.years):
        values = values_by_trying_every_catch(fishery, values)
    assert fishery.minimax()[0] == pytest.approx(values, abs=1e-3)
    assert fishery.thresholds()[0] == pytest.approx(values, abs=1e-3)


def test_a_wrong_parameter_is_named_with_its_line(study, write):
    table = write("parameter,value\nyears,5\nprise,1\n")
    assert "input, line 3: unknown parameter 'prise'" in study("harvesting", table)
