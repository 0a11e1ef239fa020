"""The short local search that `auto` has CP-SAT make for a first solution."""

import numpy as np
import pytest
from fuzz_models import compare, without_processes
from random_models import random_case

import cpmodels as cm
from cpmodels.engines import cpsat_parameters


@pytest.mark.parametrize("solver", ["cpsat:local_search=true", "auto"])
@pytest.mark.parametrize(
    "seeds", [range(60), pytest.param(range(60, 1000), marks=pytest.mark.slow)], ids=["few", "many"]
)
def test_answers_are_those_of_brute_force(monkeypatch, solver, seeds):
    monkeypatch.setattr(cpsat_parameters, "_LEAST_LOCAL_EFFORT", 0)  # or these models would be too small
    with without_processes():
        for seed in seeds:
            compare(random_case(seed), solver=solver)


def roster(as_integers, nurses=100, days=28):
    """Complete searches take many seconds to staff it."""
    model = cm.Model()
    if as_integers:
        works = model.int_array("shift", (nurses, days), range(4))[:, :, None] == [1, 2, 3]
    else:
        works = model.bool_array("works", (nurses, days, 3))
        model.add(works.sum(axis=2) <= 1)
    model.add(works.sum(axis=0) >= 23)
    model.add(~works[:, :-1, 2] | ~works[:, 1:, 0])
    model.add(works.reshape(nurses, days // 7, 21).sum(axis=2) <= 5)
    model.add(works[:, :, 2].sum(axis=1) <= 8)
    return model


@pytest.mark.parametrize("as_integers", [False, True])
def test_a_large_roster_is_staffed_with_no_conflict_and_the_same_way_each_time(as_integers):
    first, second = (cm.solve(roster(as_integers), jobs=1, time_limit=60) for _ in range(2))
    assert (first.status, first.solver, first.stats["conflicts"]) == ("sat", "cpsat", 0)
    np.testing.assert_equal(first.solution, second.solution)
