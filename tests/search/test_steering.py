"""Hints, gaps, bounds, `on_solution`, `over` and `relax`; and how `auto` shares the work."""

import itertools
import json
import random

import numpy as np
import pytest
from fuzz_models import without_processes
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from pysat.formula import CNFPlus
from random_models import random_case

import cpmodels as cm
from cpmodels import discsp
from cpmodels.compile.cnf import incremental, objective
from cpmodels.engines import interleaved, sat_optimiser

few = settings(max_examples=settings().max_examples // 4)
seeds = st.integers(0, 10**9)


def is_first_or_last(bounds):
    return bounds.upper is None or bounds.upper - bounds.lower < 2


def soft_clauses(seed, count=8):
    """Return a model whose objective has many weighted terms, and its optimum."""
    rng = random.Random(seed)
    model = cm.Model()
    x = model.bool_array("x", count)
    n = model.int_var("n", [-2, 0, 5])
    places = np.array([rng.sample(range(count), 2) for _ in range(30)])
    signs = np.array(rng.choices([False, True], k=60)).reshape(30, 2)
    weights = rng.choices([1, 1, 2, 7, -3, 1000], k=30)
    model.add(x.sum() + n >= 2)
    model.minimize((x[places] ^ signs).all(axis=1) @ weights + 3 * n)
    rows = np.array(list(itertools.product([False, True], repeat=count)))
    costs = (rows[:, places] ^ signs).all(axis=2) @ weights
    return model, min(int(costs[rows.sum(axis=1) + v >= 2].min()) + 3 * v for v in (-2, 0, 5))


@few
@given(
    seeds,
    st.sampled_from(["cores", "adders", "totalizer", "binary"]),
    st.sampled_from(["cadical300", "glucose4"]),
)
def test_each_way_to_bound_a_sum_finds_the_optimum_and_no_bound_passes_it(seed, way, solver):
    model, best = soft_clauses(seed)
    seen = []
    with pytest.MonkeyPatch.context() as patch, without_processes():
        patch.setattr(sat_optimiser, "_FEWEST_TERMS", 0 if way == "cores" else 1000)
        patch.setattr(objective, "_ALLOWANCE", 0 if way == "adders" else 10**6)
        if way == "cores":  # but for the first and the last step, only the search from below goes on
            above = sat_optimiser.SatOptimiser._from_above
            patch.setattr(
                sat_optimiser.SatOptimiser,
                "_from_above",
                lambda optimiser, budget: (
                    above(optimiser, budget) if is_first_or_last(optimiser._bounds) else None
                ),
            )
        encoding = "binary" if way == "binary" else None
        result = cm.solve(model, solver=solver, encoding=encoding, on_solution=seen.append)
    assert (result.status, result.objective, result.bound, result.gap) == ("optimal", best, best, 0)
    objectives = [found.objective for found in seen]
    assert objectives == sorted(set(objectives), reverse=True) and objectives[-1] == best
    assert all(found.bound <= best and cm.check(model, found) for found in seen)


@pytest.mark.parametrize("solver", ["cadical300", "kissat404"])
def test_a_sat_solver_optimises_from_one_encoding(solver, monkeypatch):
    calls = []
    encode_model = incremental.encode_model

    def encode_and_count(*arguments):
        calls.append(arguments)
        return encode_model(*arguments)

    monkeypatch.setattr(incremental, "encode_model", encode_and_count)
    model, best = soft_clauses(1)
    with without_processes():
        result = cm.solve(model, solver=solver)
    assert (result.objective, len(calls)) == (best, 1) and len(result.stats["history"]["points"]) > 1


def test_the_optimum_of_many_soft_terms_has_a_proof():
    model, best = soft_clauses(2)
    assert cm.solve(model, solver="cadical300", proof="proof").objective == best
    assert cm.verify(model, "proof").claim == f"there is no solution better than {best}"


@pytest.mark.parametrize("seed", range(3))
def test_on_one_core_the_engines_take_turns_and_a_run_repeats(seed, monkeypatch):
    monkeypatch.setattr(interleaved, "_EFFORT", 1e-6)
    monkeypatch.setattr(interleaved, "_SECOND_EFFORT", 1e-6)
    monkeypatch.setattr(interleaved, "_PROPAGATIONS", 2)
    model, best = soft_clauses(seed, 10)
    with without_processes():
        first, second = (cm.solve(model, jobs=1) for _ in range(2))
    assert (first.status, first.objective) == ("optimal", best)
    steps = [[objective for _, objective in run.stats["history"]["points"]] for run in (first, second)]
    assert steps[0] == steps[1] and first.solver == second.solver


def hard_knapsack():
    rng = np.random.default_rng(0)
    model = cm.Model()
    x = model.bool_array("x", 200)
    weights = rng.integers(1, 1000, (12, 200))
    model.add(weights @ x <= weights.sum(axis=1) // 2)
    model.maximize(x @ (weights.mean(axis=0).round() + rng.integers(1, 100, 200)))
    return model


@pytest.mark.parametrize(("solver", "gap"), [("auto", 0.05), ("cpsat", 0.05), ("cadical300", 1)])
def test_a_gap_stops_the_search_without_a_claim_of_optimality(solver, gap):
    model = hard_knapsack()
    model.minimize(200_000 - model.goal.term)
    result = cm.solve(model, solver=solver, gap=gap, time_limit=60)
    assert result.status == "sat" and 0 < result.gap <= gap and "is within" in result.reason
    assert result.bound < result.objective and f"bound {result.bound}" in str(result)


def test_a_result_is_no_worse_than_its_hint_and_a_streamliner_gives_no_bound():
    model = hard_knapsack()
    good = cm.solve(model, gap=0.02)
    again = cm.solve(model, solver="glucose4", hint=good.solution, time_limit=0.5)
    assert again.objective >= good.objective
    narrow = cm.solve(model, streamliners=[~model["x"][10:]], hint=good)
    assert (narrow.status, narrow.bound) == ("sat", None) and not narrow.solution["x"][10:].any()


@pytest.mark.parametrize("solver", ["cpsat", "cadical300", "glucose4"])
def test_a_hint_may_be_partial_or_wrong(solver):
    model = cm.Model()
    x = model.int_array("x", 3, range(9))
    y = model.int_var("y", range(9))
    model.add(cm.all_different(x, y), x.sum() > 0)
    assert cm.solve(model, solver=solver, hint={"x": [8, 3, 5], "y": 1}).solution["y"] == 1
    for hint in {"x": [7, None, 7]}, {"x": [1, 1, 99], "y": 1}, {}:
        assert cm.check(model, cm.solve(model, solver=solver, hint=hint))


@pytest.mark.parametrize(
    "spec",
    [
        "qwh:order=9,holes=50",
        "erdos:length=60,discrepancy=2",
        "coloring:agents=9",
        "discsp:agents=5,domain=4,density=0.5,tightness=0.2",
    ],
)
def test_each_family_takes_its_solution_file_as_a_hint(spec, cli):
    first = json.loads(cli("solve", spec, "--seed", 3, "-o", "solution.json", "--json")[1])
    second = json.loads(cli("solve", spec, "--hint", "solution.json", "--json")[1])
    for key in "solution", "bound", "gap":
        assert first[key] == second[key]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"hint": {"y": 1}}, "unknown variable in the hint"),
        ({"hint": {"x": [1]}}, "has the shape"),
        ({"hint": {"x": ["a", 1]}}, "in the hint, for 'x'"),
        ({"hint": [1, 2]}, "maps the names"),
        ({"hint": {"x": [0, 1]}, "solver": "kissat404"}, "kissat404 cannot start from a --hint"),
        ({"gap": 0.1, "solver": "cubes"}, "cubes gives no bound"),
        ({"gap": 5}, "from 0 to 1"),
        ({"gap": 0.1, "streamliners": [lambda model: model["x"] > 0]}, "streamlined search"),
        ({"on_solution": 3}, "must be a function"),
    ],
)
def test_what_cannot_be_done_is_refused_by_name(options, message):
    model = cm.Model()
    model.minimize(model.int_array("x", 2, range(3)).sum())
    with pytest.raises(cm.Error, match=message):
        cm.solve(model, **options)


def test_a_problem_with_only_costs_has_a_solution_before_any_solver_runs():
    class Enough(Exception):
        pass

    def stop(result):
        raise Enough(result)

    problem = discsp.dcop(60)
    with pytest.raises(Enough) as stopped:
        cm.solve(problem, on_solution=stop)
    assert stopped.value.args[0].solver is None and cm.check(problem, stopped.value.args[0])


@few
@given(seeds, st.sampled_from(["auto", "cpsat"]))
def test_counting_over_some_variables_agrees_with_brute_force(seed, solver):
    case = random_case(seed, bits=0)
    over = [case.model["v0"].ravel()[:1], "v1"]

    def shown(row):
        return *np.ravel(row["v0"])[:1].tolist(), *np.ravel(row["v1"]).tolist()

    expected = sorted({shown(case.assignments[i]) for i in case.solutions()})
    with without_processes():
        assert cm.count(case.model, over=over, solver=solver) == len(expected)
        assert sorted(map(shown, cm.solutions(case.model, over=over, solver=solver))) == expected


@few
@given(seeds)
def test_relax_drops_as_few_constraints_as_brute_force(seed):
    case = random_case(seed, bits=0)
    assume(not case.windowed)
    with without_processes():
        found = cm.relax(case.model, jobs=1)
    broken = [sum(not truths[i] for truths in case.truths.values()) for i in range(len(case.assignments))]
    assert (found.status, len(found.parts)) == ("optimal", min(broken))
    kept = [constraint for constraint in case.model.requirements if constraint.name not in found.parts]
    assert all(np.all(constraint.condition.value(found.solution)) for constraint in kept)


def test_relax_keeps_the_constraints_that_have_no_name(cli):
    model = cm.Model()
    x = model.int_var("x", range(9))
    model.add(x > 5)
    model.add(x < 3, name="small")
    model.add(x < 4, name="fairly small")
    assert cm.relax(model).parts == ("small", "fairly small")
    model.add(x < 5)
    assert cm.relax(model).status == "unsat"
    status, output, _ = cli("relax", "erdos:length=12,discrepancy=1", "--json")
    assert status == 0 and len(json.loads(output)["parts"]) == 1


def test_a_formula_with_at_most_constraints_works_with_every_function():
    formula = CNFPlus()
    formula.extend([[1, 2, 3], [4, -1]])
    formula.append([[1, 2, 3, -4], 1], is_atmost=True)
    assert cm.count(formula) == 3 and cm.check(formula, cm.solve(formula))
    assert "at-most constraint 1" in cm.check(formula, [1, 2, -3, 4]).violation
    formula.append([-4])
    assert cm.explain(formula).parts[-1].startswith("at-most constraint 1")
    assert cm.solve(formula, proof="proof").verified and cm.verify(formula, "proof")


@pytest.mark.parametrize("proof", ["own.cnf", "own"])
def test_a_proof_never_overwrites_its_problem(write, proof):
    with pytest.raises(cm.Error, match="already an input"):
        cm.solve(write("p cnf 1 2\n1 0\n-1 0\n", "own.cnf"), proof=proof)


def test_a_count_on_the_command_line_can_be_over_some_variables(write, cli):
    assert cli("count", write("p cnf 3 1\n1 2 0\n"), "--over", "x[0]", "--over", "x[2]")[1] == "4\n"
