import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import cnf_solutions

import cpmodels as cm
from cpmodels import erdos

LEAST = {3: 1, 5: 1, 9: 1, 7: 2, 11: 2, 13: 2, 15: 2, 17: 2, 19: 3, 25: 2, 27: 2, 45: 2, 49: 2, 81: 2}


def holds(y, p, bound):
    cycles = ([y[i * d % p - 1] for i in range(1, p // math.gcd(d, p))] for d in range(1, p))
    return all(sum(cycle) == 0 and max(map(abs, itertools.accumulate(cycle))) <= bound for cycle in cycles)


@pytest.mark.parametrize("bound", [0, 1, 2, 3])
@pytest.mark.parametrize("modulus", range(1, 12))
def test_the_model_and_the_checker_agree_with_brute_force(modulus, bound):
    problem = erdos.ModularProblem(modulus, bound)
    every = list(itertools.product((-1, 1), repeat=modulus - 1))
    wanted = [y for y in every if holds(y, modulus, bound)]
    assert [y for y in every if cm.check(problem, y)] == wanted
    assert cnf_solutions(problem) == [tuple((sign + 1) // 2 for sign in y) for y in wanted]


@pytest.mark.parametrize("solver", ["cadical195", "cpsat"])
@pytest.mark.parametrize("modulus", LEAST)
def test_the_least_discrepancy_mod_p_is_the_known_one(modulus, solver):
    statuses = [
        cm.solve(erdos.ModularProblem(modulus, LEAST[modulus] - less), solver=solver).status
        for less in (0, 1)
    ]
    assert statuses == ["sat", "unsat"]


def test_a_modulus_is_explained_by_its_progressions():
    parts = cm.explain("erdos-mod:modulus=7,discrepancy=1").parts
    assert parts
    assert all("mod 7" in part for part in parts)


@settings(max_examples=15)
@given(st.lists(st.sampled_from([1, -1]), min_size=1, max_size=60), st.sampled_from([3, 5, 7, 9, 15]))
def test_a_lifted_sequence_is_p_times_as_long_and_gains_at_most_the_discrepancy_mod_p(signs, modulus):
    lifted = erdos.lift(signs, modulus)
    assert np.array_equal(lifted[modulus - 1 :: modulus], signs) and len(lifted) == modulus * len(signs)
    assert erdos.discrepancy(lifted) <= erdos.discrepancy(signs) + LEAST[modulus]


def test_an_even_modulus_is_refused():
    with pytest.raises(cm.Error, match="must be odd"):
        erdos.lift("+-", 4)
