import itertools
from pathlib import Path

import numpy as np
import pytest
from fishery import Fishery
from hypothesis import given, settings
from hypothesis import strategies as st
from support import ROOT


def test_the_halibut_has_the_recomputed_figures(study):
    report = study("harvesting", ROOT / "encodings/harvesting/halibut.csv", "--plot", "halibut.png")
    assert (report["first year"], report["last year"]) == (
        {"target": 133, "trigger": 177},
        {"target": 69.75, "trigger": 78.25},
    )
    profits = [report["guaranteed value"], *report["profit under the worst growth"].values()]
    assert np.round(np.divide(profits, 1e6), 1).tolist() == [909.9, 909.9, 878.5, 660.5]
    assert report["the fast search agrees with the full program"] and Path("halibut.png").exists()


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
    stocks, values = fishery.stocks, np.zeros(len(fishery.stocks))
    for _ in range(fishery.years):
        futures = [
            min(np.interp(fishery.grown(z, w), stocks, values) for w in (0.89, 1, 1.06))
            / (1 + fishery.interest)
            for z in stocks
        ]
        values = np.full(len(stocks), -np.inf)
        for z, x in itertools.combinations_with_replacement(range(len(stocks)), 2):
            caught = fishery.worth(stocks[x]) - fishery.worth(stocks[z]) - fishery.fixed_cost * (z < x)
            values[x] = max(values[x], caught + futures[z])
    assert fishery.minimax()[0] == pytest.approx(values, abs=1e-3) and fishery.thresholds()[
        0
    ] == pytest.approx(values, abs=1e-3)


def test_a_wrong_parameter_is_named_with_its_line(study, write):
    assert "input, line 3: unknown parameter 'prise'" in study(
        "harvesting", write("parameter,value\nyears,5\nprise,1\n")
    )
