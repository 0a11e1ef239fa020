"""The forbidden sets of a resource say what its `cumulative` says, and only CP-SAT gets them."""

import itertools
import random

import pytest

import cpmodels as cm
from cpmodels.compile.flat import Clauses
from cpmodels.compile.forbidden_sets import forbidden_sets, minimal_forbidden_sets
from cpmodels.engines.cpsat import CpSat
from cpmodels.problems.loading import as_problem
from cpmodels.scheduling import Activity, Problem
from cpmodels.search.compiled import CompiledProblem

UNIT = 1000


@pytest.mark.parametrize("seed", range(40))
def test_the_minimal_forbidden_sets_are_those_of_brute_force(seed):
    rng = random.Random(seed)
    needs = [rng.randrange(5) for _ in range(rng.randrange(8))]
    capacity = rng.randrange(8)
    wanted = []
    for size in range(1, len(needs) + 1):
        for tasks in itertools.combinations(range(len(needs)), size):
            amounts = [needs[task] for task in tasks]
            if sum(amounts) - min(amounts) <= capacity < sum(amounts):
                wanted.append(list(tasks))
    assert sorted(map(sorted, minimal_forbidden_sets(needs, capacity))) == sorted(wanted)


def optional_tasks(seed):
    """Return a model of four tasks, some of no length, on two resources."""
    rng = random.Random(seed)
    model = cm.Model()
    starts = model.int_array("starts", 4, [0, UNIT, 3 * UNIT])
    present = model.bool_array("present", 4)
    durations = [UNIT * rng.randrange(-1, 4) for _ in range(4)]
    demands = [[rng.randrange(4) for _ in range(4)] for _ in range(2)]
    model.add(cm.cumulative(starts, durations, demands, [rng.randrange(5), rng.randrange(5)], present))
    return model


@pytest.mark.parametrize("seed", range(12))
def test_the_sets_hold_exactly_where_the_resources_do(seed):
    model = optional_tasks(seed)
    only_sets = model.copy()
    only_sets.requirements.clear()
    only_sets.add(condition for _, condition in forbidden_sets(model))
    assert len(model.requirements) == 1
    rng = random.Random(seed)
    for starts in itertools.product([0, UNIT, 3 * UNIT], repeat=4):
        values = {"starts": starts, "present": [rng.random() < 0.8 for _ in starts]}
        assert bool(cm.check(only_sets, values)) == bool(cm.check(model, values))


def test_the_rows_of_the_sets_name_their_resource_as_their_origin():
    model = cm.Model()
    starts = model.int_array("starts", 4, range(10 * UNIT))
    model.add(starts[0] >= 5)
    model.add(cm.cumulative(starts, UNIT, 1, 2))
    model.add(starts[1] >= 5)
    flat = CompiledProblem(as_problem(model)).flat(CpSat.native)
    assert {origin for rows in flat.each(Clauses) for origin in rows.origin.tolist()} == {1}
    assert {origin for rows in flat.constraints for origin in rows.origin.tolist()} == {0, 1, 2}


@pytest.mark.parametrize("seed", range(4))
def test_cpsat_counts_each_solution_once(seed):
    model = optional_tasks(seed)
    assert cm.count(model, solver="cpsat") == cm.count(model, solver="glucose4")


def test_a_short_horizon_or_too_many_sets_add_nothing():
    for horizon, tasks in (100, 6), (100_000, 30):
        model = cm.Model()
        model.add(cm.cumulative(model.int_array("starts", tasks, range(horizon)), 5, 1, tasks // 2))
        assert forbidden_sets(model) == []


def test_eleven_long_tasks_are_proved_optimal_in_few_conflicts():
    rng = random.Random(0)
    activities = [
        Activity(f"t{i}", rng.randrange(1, 200_000), {"crew": rng.randint(1, 3), "van": rng.randint(0, 2)})
        for i in range(11)
    ]
    project = Problem(activities, {"crew": 4, "van": 3})
    result = cm.solve(project, solver="cpsat", jobs=1)
    assert (result.status, result.objective) == ("optimal", 533_588)
    assert result.stats["conflicts"] < 5000
