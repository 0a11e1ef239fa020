"""The study of unreliable networks."""

from pathlib import Path

import numpy as np
import pytest
from network_instances import random_network
from support import ROOT
from transport import Edge, Network, Terminal

import cpmodels as cm
from cpmodels import stochastic


def test_one_unreliable_edge_has_the_worked_values():
    network = Network([Terminal("a", 1, 1, 0)], [Terminal("b", 1, 3, 4)], [Edge("a", "b", 1, 0.6)])
    world = network.over_all_patterns()
    analysis = stochastic.analyse(world)
    assert (analysis.optimum, analysis.mean_outcome, analysis.evpi) == pytest.approx((0, -0.16, 0.8))
    ignoring_failures = cm.solve(network.two_stage([np.ones(1)]))
    assert stochastic.evaluate(world, ignoring_failures).expectation == pytest.approx(-0.4)


@pytest.mark.parametrize("seed", range(5))
def test_the_optimum_is_what_its_checked_routings_earn_and_no_sample_beats_it(seed):
    network = random_network(seed, terminals=2, inner=2, unreliable=5)
    world = network.over_all_patterns()
    result = cm.solve(world)
    evaluation = stochastic.evaluate(world, result)
    profits = [
        network.checked_profit(result.solution, alive, evaluation.repair(index))
        for index, alive in enumerate(evaluation.scenarios)
    ]
    assert len(profits) == 32
    assert evaluation.probabilities @ profits == pytest.approx(result.objective)

    sampled = stochastic.best_of(world, 2, samples=5, validation=10, seed=seed)
    assert stochastic.evaluate(world, sampled.solution).expectation <= result.objective + 1e-6

    routing = evaluation.repair(0)
    wrong = routing | {"flow": routing["flow"] + 1}
    with pytest.raises(cm.InternalError, match="flow"):
        network.checked_profit(result.solution, evaluation.scenarios[0], wrong)


def test_the_study_runs_on_a_users_table(study):
    report = study("networks", ROOT / "encodings/networks/network.csv", "--plot", "profits.svg")
    assert report["exact"]["expected profit"] > report["no failures"]["expected profit"]
    assert Path("profits.svg").exists()
