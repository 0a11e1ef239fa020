import json
import math
import sys
from pathlib import Path

import numpy as np
import pytest

import cpmodels as cm
from cpmodels import runtimes
from cpmodels.search.policies.predictor import read_predictor


def synthetic(telling, count=600):
    """A quarter of the runs cost 20 to 40, and the rest are cut off. `sign` tells which, if `telling`."""
    random = np.random.RandomState(1)
    short = random.random_sample(count) < 0.25
    return [
        runtimes.Run(
            solver="s",
            seed=i,
            cost=random.randint(20, 41) if short[i] else 1000,
            censored=not short[i],
            horizon=2,
            features={
                "noise": random.random_sample(),
                "sign": random.random_sample() + (short[i] and telling),
            },
        )
        for i in range(count)
    ]


def test_the_tree_finds_the_feature_that_tells_and_beats_the_marginal_model():
    found = runtimes.predict(synthetic(True))
    assert (found.model.limit, found.model.tree.feature, found.trained, found.held_out) == (
        1000,
        "sign",
        480,
        120,
    )
    assert found.accuracy == 1 and found.log_score > -0.02 and "sign <=" in str(found.model)
    assert (found.marginal_accuracy, found.marginal_log_score) == pytest.approx((0.75, -0.56), abs=0.08)


def test_noise_teaches_nothing_since_the_scores_are_on_held_out_runs():
    found = runtimes.predict(synthetic(False))
    assert (
        found.accuracy <= found.marginal_accuracy + 0.01 and found.log_score < found.marginal_log_score + 0.01
    )
    policy = runtimes.dynamic(synthetic(False))
    assert policy.cost > 0.9 * policy.fixed_cost


def test_a_perfect_predictor_pays_only_the_horizon_for_a_long_run():
    found = runtimes.dynamic(synthetic(True))
    assert found.model.limit == found.fixed_cutoff == 40 and found.cost == pytest.approx(30 + 3 * 2, rel=0.1)
    assert found.cost <= found.bound < found.fixed_cost == pytest.approx(30 + 3 * 40, rel=0.25)


def test_a_model_is_plain_json_and_comes_back_the_same():
    model = runtimes.predict(synthetic(True)).model
    model.save("model.json")
    assert (
        json.loads(Path("model.json").read_text())["version"] == 1 and read_predictor("model.json") == model
    )


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 1', '"version": 2', "version '2'"),
        ('"horizon"', '"x"', "lacks the key 'horizon'"),
        ('"limit": 1000', '"limit": 1', "limit must be at least 2"),
        ('"at_most": ', '"at_most": "x", "y": ', "damaged"),
        ("cpmodels-predictor", "cpmodels-portfolio", "cpmodels-predictor"),
    ],
)
def test_a_damaged_model_is_refused(write, old, new, message):
    runtimes.predict(synthetic(True, 100)).model.save("model.json")
    with pytest.raises(cm.Error, match=f"^input: .*{message}"):
        read_predictor(write(Path("model.json").read_text().replace(old, new)))


def test_a_sat_solver_is_observed_through_its_counters():
    problem = "qwh:order=24,holes=240,balanced=true"
    runs = runtimes.sample(problem, solvers="minisat22", runs=60, horizon=20, cutoff=400)
    found = runtimes.predict(runs)
    assert "propagations_per_conflict.d.max" in next(run.features for run in runs if run.features)
    assert math.isfinite(found.log_score)
    assert cm.solve(problem, restarts=runtimes.dynamic(runs).model).stats["unit"] == "conflicts"


def test_what_cannot_be_learnt_from_is_an_error(monkeypatch):
    runs = synthetic(True)
    with pytest.raises(cm.Error, match="only 10 runs"):
        runtimes.predict(runs[:10])
    with pytest.raises(cm.Error, match="at most 1000"):
        runtimes.predict(runs, limit=1001)
    with pytest.raises(cm.Error, match="--horizon"):
        runtimes.predict([runtimes.Run(solver="s", seed=0, cost=1, censored=False)])
    with pytest.raises(cm.Error, match="choose it with --solver"):
        runtimes.predict([*runs, runtimes.Run(solver="t", seed=0, cost=1, censored=False)])
    monkeypatch.setitem(sys.modules, "sklearn", None)
    with pytest.raises(cm.Error, match="learn extra"):
        runtimes.predict(runs)
