"""The short local search that `auto` has CP-SAT make for a first solution."""

import numpy as np
import pytest
from fuzz_models import compare, without_processes
from random_models import random_case

import cpmodels as cm
from cpmodels.compile.flattening.flatten import flatten
from cpmodels.engines import cpsat_parameters
from cpmodels.engines.cpsat import CpSat


@pytest.mark.parametrize("solver", ["cpsat:local_search=true", "auto"])
@pytest.mark.parametrize(
    "seeds, bits",
    [
        (range(100), None),
        pytest.param(range(100, 270), None, marks=pytest.mark.slow),
        # Small numbers, since CaDiCaL can take minutes to confirm a verdict on large ones.
        pytest.param(range(1500), 0, marks=pytest.mark.slow),
    ],
    ids=["few", "more", "many with small numbers"],
)
def test_answers_are_those_of_brute_force(monkeypatch, solver, seeds, bits):
    monkeypatch.setattr(cpsat_parameters, "_LEAST_LOCAL_EFFORT", 0)  # or these models would be too small
    with without_processes():
        for seed in seeds:
            compare(random_case(seed, bits), solver=solver)


def test_there_is_no_local_search_on_tasks_since_it_can_crash_cpsat():
    model = roster(as_integers=False)
    assert cpsat_parameters.local_search_effort(flatten(model, CpSat.native), 1) > 0
    model.add(cm.cumulative(model.int_array("starts", 3, range(9)), 3, 1, 2))
    assert cpsat_parameters.local_search_effort(flatten(model, CpSat.native), 1) == 0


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
