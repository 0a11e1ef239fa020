"""CP-SAT's subsolvers, alone and in threads, against brute force."""

import pytest
from fuzz_models import compare, without_processes
from random_models import random_case

import cpmodels as cm
from cpmodels.engines.cpsat_parameters import SUBSOLVERS

SEEDS = range(25)


@pytest.mark.parametrize("subsolvers", [*SUBSOLVERS, "max_lp+guided"])
def test_each_subsolver_agrees_with_brute_force(subsolvers):
    for seed in SEEDS:
        compare(random_case(seed), solver=f"cpsat:subsolvers={subsolvers}")


@pytest.mark.parametrize("subsolvers", ["max_lp+default", "default+guided"])
def test_subsolvers_in_threads_agree_with_brute_force(monkeypatch, subsolvers):
    monkeypatch.setattr("cpmodels.engines.cpsat_search._FEW_CONSTRAINTS", -1)  # or one thread would do it all
    for seed in SEEDS:
        case = random_case(seed)
        case.model.minimize(case.objective.expr)
        best = min((case.objective.values[i] for i in case.solutions()), default=None)
        with without_processes():
            result = cm.solve(case.model, solver=f"cpsat:subsolvers={subsolvers}", jobs=3)
        assert (result.status, result.objective) == ("unsat" if best is None else "optimal", best)


def test_an_unknown_subsolver_is_refused_by_name():
    with pytest.raises(cm.Error, match=r"subsolver 'maxlp'.*max_lp"):
        cm.solve(random_case(0).model, solver="cpsat:subsolvers=maxlp")


def test_a_solver_that_is_kept_gives_cores_whatever_its_subsolvers():
    model = cm.Model()
    x = model.int_array("x", 3, range(3))
    model.add(cm.all_different(x))
    model.maximize(x[0])
    assumptions = [x[0] == 1, x[2] >= 0, x[1] == 1]
    with cm.Solver(model, solver="cpsat:subsolvers=core+max_lp", jobs=3) as solver:
        assert list(map(id, solver.solve(assumptions).core)) == list(map(id, assumptions[::2]))
        assert solver.solve(assumptions[1:]).objective == 2
