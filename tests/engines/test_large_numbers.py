"""CP-SAT 9.15 by itself gives wrong answers on each of the first three models."""

import itertools
import os
import random

import numpy as np
import pytest

import cpmodels as cm
from cpmodels.compile.flattening.flatten import flatten
from cpmodels.engines.large_numbers import LARGEST_TRUSTED, is_trusted

SOLVERS = ["auto", "cpsat"]


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_knapsack_with_weights_near_a_billion_gets_its_optimum(solver):
    model = cm.Model()
    x = model.int_array("x", 8, range(2))
    model.add(
        x @ [344413210, 870458249, 142504247, 995185140, 909963772, 138012403, 942428707, 326601362]
        <= 2334783545
    )
    model.add(
        x @ [67743742, 400519843, 75171632, 72985462, 47836986, 916807065, 506911591, 877060860] >= 988345727
    )
    model.maximize(x @ [253181637, 750561271, 514590736, 817944176, 27860637, 547531532, 25536272, 989518394])
    result = cm.solve(model, solver=solver, jobs=1)
    assert (result.status, result.objective, result.stats["confirmed_by"]) == (
        "optimal",
        3122766475,
        "cadical300",
    )


@pytest.mark.parametrize("solver", SOLVERS)
def test_conditional_sums_that_add_up_past_32_bits_get_their_optimum(solver):
    model = cm.Model()
    take = model.bool_array("take", 4)
    waived = model.bool_array("waived", 3)
    model.add(waived.sum() == 1)
    model.add(waived[0] | (take @ [1100000003, 400000001, 700000003, 1400000000] <= 1800000000))
    model.add(waived[1] | (take @ [400000003, 1200000003, 1400000004, 400000007] <= 1400000000))
    model.maximize(take @ [2, 5, 8, 9] + waived @ [6, 2, 5])
    assert cm.solve(model, solver=solver, jobs=1).objective == 17


def wide_inequation():
    model = cm.Model()
    model.add(3924649718 * model.int_var("x", range(4)) != 3 * model.int_var("y", range(3677500123)))
    return model


@pytest.mark.parametrize("solver", SOLVERS)
def test_an_inequation_on_a_wide_domain_has_solutions(solver):
    assert cm.solve(wide_inequation(), solver=solver, jobs=1).status == "sat"
    assert cm.count(wide_inequation(), solver=solver, limit=5) == 5


def test_what_no_sat_solver_can_confirm_is_not_claimed():
    model = cm.Model()
    x = model.int_array("x", 2, range(2**40))
    model.add(x[0] + x[1] == 5)
    model.maximize(x[0])
    with cm.size_limit(200):
        result = cm.solve(model, jobs=1)
        found = cm.count(model)
        assert (result.status, result.objective, found, found.complete) == ("sat", 5, 6, False)
        model.add(x[0] > 5)
        refuted = cm.solve(model, solver="cpsat")
    assert refuted.status == "unknown"
    assert all("pass 2**30" in reason for reason in (result.reason, found.reason, refuted.reason))


def test_the_time_limit_ends_a_confirmation_and_the_reason_says_what_is_in_doubt():
    model = cm.Model()
    numbers = np.random.RandomState(0).randint(10**9, 2 * 10**9, (2, 60))
    x = model.bool_array("x", 60)
    model.add(x @ numbers[0] <= numbers[0].sum() // 2)
    model.maximize(x @ numbers[1])
    result = cm.solve(model, solver="cpsat", jobs=1, time_limit=4)
    assert result.status == "sat" and "time limit" in result.reason and "finds no better" in result.reason


def test_exporting_large_numbers_warns():
    with pytest.warns(cm.InputWarning, match=r"2\*\*30"):
        cm.to_cpsat(wide_inequation())


def test_a_bound_that_is_far_out_of_reach_leaves_cpsat_trusted():
    model = cm.Model()
    x = model.int_array("x", 2, range(4))
    model.add(x.sum() <= 10**18, x[0] - x[1] != -(10**18), (x @ [2, 3] >= 10**17) | (x[0] == 1))
    assert is_trusted(flatten(model)) and cm.count(model, solver="cpsat") == 4


def knapsack_at_the_limit(seed):
    """Return a model whose sums reach the trusted limit, some of them conditional, and its optimum."""
    chance = random.Random(seed)
    size = chance.randint(4, 9)
    rows = np.array([[chance.randint(1, 10**6) for _ in range(size)] for _ in range(4)])
    rows = rows * LARGEST_TRUSTED // rows.sum(axis=1, keepdims=True)
    caps = np.array([chance.randint(LARGEST_TRUSTED // 5, LARGEST_TRUSTED * 3 // 4) for _ in range(3)])
    least = chance.choice([2, 3])
    signs = np.array([1, chance.choice([1, -1]), 1])
    model = cm.Model()
    x = model.bool_array("x", size)
    holds = signs * (rows[:3] @ x) <= signs * caps
    model.add(holds if least == 3 else holds.sum() >= least)
    model.maximize(x @ rows[3])
    totals = np.array(list(itertools.product((0, 1), repeat=size))) @ rows.T
    return model, max(totals[(signs * totals[:, :3] <= signs * caps).sum(axis=1) >= least, 3], default=None)


def test_cpsat_alone_is_right_up_to_the_trusted_limit():
    for seed in range(int(os.environ.get("CPMODELS_EXAMPLES", 40))):
        model, best = knapsack_at_the_limit(seed)
        result = cm.solve(model, solver="cpsat", jobs=1)
        assert result.objective == best and "confirmed_by" not in result.stats, seed
