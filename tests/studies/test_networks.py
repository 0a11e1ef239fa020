from pathlib import Path

import numpy as np
import pytest
from support import ROOT
from transport import Edge, Network, Terminal, random_network

import cpmodels as cm
from cpmodels import stochastic


def test_the_worked_values():
    network = Network([Terminal("a", 1, 1, 0)], [Terminal("b", 1, 3, 4)], [Edge("a", "b", 1, 0.6)])
    found = stochastic.analyse(world := network.exact())
    careless = stochastic.evaluate(world, cm.solve(network.problem([np.ones(1)]))).expectation
    assert (found.optimum, careless, found.mean_outcome, found.evpi) == pytest.approx((0, -0.4, -0.16, 0.8))


@pytest.mark.parametrize("seed", range(5))
def test_the_optimum_is_what_its_checked_routings_earn_and_no_sample_beats_it(seed):
    network = random_network(seed, terminals=2, inner=2, unreliable=5)
    result = cm.solve(world := network.exact())
    found = stochastic.evaluate(world, result)
    profits = [
        network.profit(result.solution, alive, found.repair(i)) for i, alive in enumerate(found.scenarios)
    ]
    assert len(profits) == 32 and found.probabilities @ profits == pytest.approx(result.objective)
    sampled = stochastic.best_of(world, 2, samples=5, validation=10, seed=seed)
    assert stochastic.evaluate(world, sampled.solution).expectation <= result.objective + 1e-6
    with pytest.raises(cm.InternalError, match="flow"):
        network.profit(
            result.solution, found.scenarios[0], (repair := found.repair(0)) | {"flow": repair["flow"] + 1}
        )


def test_the_study_runs_on_a_users_table(study):
    report = study("networks", ROOT / "encodings/networks/network.csv", "--plot", "profits.svg")
    assert (
        report["exact"]["expected profit"] > report["no failures"]["expected profit"]
        and Path("profits.svg").exists()
    )
