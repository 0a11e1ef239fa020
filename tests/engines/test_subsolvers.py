"""CP-SAT's subsolvers, alone, in threads and in turns with CaDiCaL, against brute force."""

import pytest
from fuzz_models import compare, without_processes
from random_models import random_case

import cpmodels as cm
from cpmodels.engines import interleaved
from cpmodels.engines.cpsat_parameters import SUBSOLVERS

SEEDS = range(25)


def knapsack():
    model = cm.Model()
    taken = model.bool_array("taken", 24)
    weights = [100 + (37 * item**2) % 89 for item in range(24)]
    model.add(taken @ weights <= sum(weights) // 2)
    model.maximize(taken @ [weight + 10 for weight in weights])
    return model, weights


def best_by_dynamic_programming(weights):
    best = [0] * (sum(weights) // 2 + 1)
    for weight in weights:
        for room in reversed(range(weight, len(best))):
            best[room] = max(best[room], best[room - weight] + weight + 10)
    return best[-1]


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


def test_many_short_turns_reach_the_optimum_by_the_same_steps_each_time(monkeypatch):
    for name, value in {"_EFFORT": 1e-6, "_SECOND_EFFORT": 1e-6, "_PROPAGATIONS": 1}.items():
        monkeypatch.setattr(interleaved, name, value)
    model, weights = knapsack()

    def improvements():
        found = []
        with without_processes():
            result = cm.solve(model, jobs=1, on_solution=found.append)
        assert (result.status, result.objective) == ("optimal", best_by_dynamic_programming(weights))
        return [each.solution["taken"].tolist() for each in found]

    steps = improvements()
    assert len(steps) > 1 and steps == improvements()


def test_an_unknown_subsolver_is_refused_by_name():
    with pytest.raises(cm.Error, match="subsolver 'maxlp'.*max_lp"):
        cm.solve(knapsack()[0], solver="cpsat:subsolvers=maxlp")
