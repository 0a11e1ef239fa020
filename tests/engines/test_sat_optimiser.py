"""The SAT optimiser, when another engine has already found a solution."""

import itertools

import numpy as np
import pytest

import cpmodels as cm
from cpmodels.compile.cnf.encoding import Encoding
from cpmodels.compile.flattening.flatten import flatten
from cpmodels.engines import pysat, sat, sat_optimiser
from cpmodels.engines.bounds import ObjectiveBounds
from cpmodels.engines.contract import Goal, Request


def bounds_after(model, best, conflicts):
    request = Request(Goal.OPTIMISE, best=best)
    bounds = ObjectiveBounds(request, lambda event: None)
    sat.optimiser_for(pysat.CADICAL, flatten(model), Encoding(), request, bounds).run(conflicts)
    return bounds.lower, bounds.upper


@pytest.mark.parametrize("seed", range(60))
def test_the_optimum_is_that_of_brute_force_from_any_known_cost(monkeypatch, seed):
    # Turns so short that some calls get no answer, and the search by cores has to do its part.
    monkeypatch.setattr(sat_optimiser, "_FIRST_TURN", 1)
    monkeypatch.setattr(sat_optimiser, "_CONFLICTS_PER_CALL", 1)
    rng = np.random.default_rng(seed)
    weights = rng.choice([1, 2, 3, 7, 50, 10**12][: rng.integers(1, 7)], 12)
    clauses = rng.integers(12, size=(25, 3))
    model = cm.Model()
    x = model.bool_array("x", 12)
    model.add(x[clauses].any(axis=1))
    model.minimize(x @ weights)

    assignments = np.array(list(itertools.product([0, 1], repeat=12)))
    costs = np.unique(assignments[assignments[:, clauses].any(axis=2).all(axis=1)] @ weights).tolist()
    for best in costs[0], costs[1], costs[-1], None:
        assert bounds_after(model, best, 10**6) == (costs[0], costs[0])


def test_a_known_optimum_does_not_keep_the_cores_in_the_heaviest_stratum():
    """No stratum has a better solution, and it takes all the cores to show that."""
    rng = np.random.default_rng(0)
    weights = rng.integers(1, 200, size=(150, 2))
    model = cm.Model()
    x = model.bool_array("x", weights.shape)
    model.add(x.any(axis=1))
    model.minimize((x * weights).sum() + 10**7 * model.bool_var("never"))
    optimum = int(weights.min(axis=1).sum())
    assert bounds_after(model, optimum, 160_000) == (optimum, optimum)
