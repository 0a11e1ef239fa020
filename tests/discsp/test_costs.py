import itertools
import json
import math
from pathlib import Path

import pytest
from dcops import optimum, random_dcop, solutions
from hypothesis import given, settings
from hypothesis import strategies as st
from support import cnf_solutions

import cpmodels as cm
from cpmodels import discsp
from cpmodels.csp.graphs import neighbours, paths

SEEDS = st.integers(0, 10**6)


@settings(max_examples=40)
@given(SEEDS, st.sampled_from(["cadical300", "cpsat"]))
def test_both_back_ends_find_the_optimum_of_brute_force(seed, solver):
    problem = random_dcop(seed, 4)
    result = cm.solve(problem, solver=solver, jobs=1)
    best = optimum(problem)
    assert (result.status, result.objective) == ("unsat" if best is None else "optimal", best)


@given(SEEDS)
def test_the_models_objective_is_the_problems_on_every_solution(seed):
    problem = random_dcop(seed, 3)
    model = problem.model()
    rows = cnf_solutions(problem)
    assert len(rows) == len(solutions(problem))
    for row in rows:
        values = dict(zip(model.arrays, row, strict=True))
        objective = problem.objective(problem.solution(values))
        assert model.goal.term.value(values) == problem.model_objective(objective)


@pytest.mark.filterwarnings("ignore:XCSP3 has only whole numbers")
@given(SEEDS, st.sampled_from(["xcsp2", "xcsp3", "discsp"]))
def test_a_problem_with_costs_survives_being_written_and_read(seed, format):
    problem = random_dcop(seed, 3)
    cm.save(problem, "problem", format=format)
    loaded = cm.load("problem")
    if format != "xcsp3":
        assert loaded.agents == problem.agents and solutions(loaded) == solutions(problem)
        assert all(loaded.objective(row) == problem.objective(row) for row in solutions(problem))
    elif math.prod(map(len, loaded.domains.values())) < 3000 and optimum(problem) is not None:
        assert optimum(loaded) == pytest.approx(optimum(problem) * problem.scale.unit.denominator)


def test_decimal_costs_add_up_exactly_and_their_optimum_is_proved(cli):
    tables = [discsp.costs("x", {0: 0.1, 1: 0.7}), discsp.costs("y", {0: "0.2", 1: 0.25})]
    cm.save(discsp.Problem({"x": [0, 1], "y": [0, 1]}, tables), "problem.xml")
    assert json.loads(cli("solve", "problem.xml", "--proof", "proof", "--json")[1])["objective"] == 0.3
    assert [cli("verify", "problem.xml", "proof", "--objective", v)[0] for v in ("0.3", "0.30001")] == [0, 1]


@pytest.mark.parametrize("solver", ["cpsat", "dpop"])
def test_a_float_that_stands_for_a_simple_fraction_counts_as_that(solver):
    tables = [discsp.costs(name, {0: 1 / 3, 1: 10**9}) for name in "xyz"]
    assert cm.solve(discsp.Problem(dict.fromkeys("xyz", (0, 1)), tables), solver=solver).objective == 1


def test_other_floats_are_rounded_and_the_answer_then_trusts_floating_point():
    problem = discsp.Problem({"x": [0, 1]}, [discsp.costs("x", {0: math.pi, 1: 5000})])
    assert (cm.solve(problem).objective, problem.trusts) == (3.1415926536, ("floating-point",))


@pytest.mark.parametrize(
    "table", [{0: 0.2, 1: 0.1, 2: 10**15}, {0: 2e-15, 1: 1e-15, 2: 1}, {0: math.pi, 2: 10**12}]
)
def test_costs_that_rounding_would_change_are_refused(table):
    problem = discsp.Problem({"x": range(3)}, [])
    with pytest.raises(cm.Error, match="round the costs, scale them to whole numbers"):
        problem.add(discsp.costs("x", table))
    assert not problem.constraints


@pytest.mark.parametrize("solver", ["cadical300", "cpsat", "dpop", "action-gdl", "dsa", "k-opt"])
def test_a_total_that_reaches_the_cost_limit_is_no_solution(solver):
    def status(limit):
        tables = [discsp.costs(name, {0: 2, 1: 3}) for name in "xy"]
        return cm.solve(
            discsp.Problem(dict.fromkeys("xy", (0, 1)), tables, cost_limit=limit), solver=solver
        ).status

    assert (status(4), status(5)) == (
        ("unknown", "sat") if solver in ("dsa", "k-opt") else ("unsat", "optimal")
    )


def test_an_infinity_of_the_wrong_sign_is_refused():
    with pytest.raises(cm.Error, match="only -inf has a meaning"):
        discsp.Problem({"x": [0, 1]}, [discsp.costs("x", {0: math.inf})], maximize=True)


@given(st.lists(st.tuples(*[st.sampled_from([0, 1, 2, None])] * 3), max_size=4), st.booleans())
def test_a_wildcard_stands_for_every_value(rows, allowed):
    tables = [
        (discsp.allowed if allowed else discsp.forbidden)(scope, rows)
        for scope in (["a", "b", "c"], ["c", "a", "b"])
    ]

    def listed(*values):
        return any(all(r in (None, v) for r, v in zip(row, values, strict=True)) for row in rows)

    wanted = [
        (a, b, c)
        for a, b, c in itertools.product(range(3), repeat=3)
        if listed(a, b, c) == allowed == listed(c, a, b)
    ]
    problem = discsp.Problem(dict.fromkeys("abc", range(3)), tables)
    assert cnf_solutions(problem) == wanted == [tuple(row.values()) for row in solutions(problem)]


@pytest.mark.parametrize("graph", ["random", "scale-free", "nlpa"])
def test_a_generated_graph_is_connected_and_has_its_degree(graph):
    problem = cm.load(f"dcop:agents=200,graph={graph},degree=4,domain=2,seed=1")
    edges = neighbours(problem.domains, problem.constraints)
    hub = max(map(len, edges.values()))
    assert len(paths(edges, "x0", 200)) == 200 and 397 <= len({c.scope for c in problem.constraints}) <= 400
    assert {"random": hub < 15, "scale-free": 15 < hub < 70, "nlpa": hub > 70}[graph]


def test_agents_are_a_balanced_partition():
    problem = cm.load("coloring:agents=10", agents=3)
    assert sorted(map(len, problem.agents.values())) == [3, 3, 4]
    assert sorted(name for own in problem.agents.values() for name in own) == sorted(problem.domains)
    with pytest.raises(cm.Error, match="at most 10"):
        cm.load("coloring:agents=10", agents=11)


@pytest.mark.parametrize("solver", ["cpsat", "dsa"])
def test_the_objective_is_drawn_against_time(cli, solver):
    assert cli("solve", "coloring:agents=8", "--solver", solver, "--plot", "plot.svg")[0] == 0
    assert Path("plot.svg").exists()


@pytest.mark.parametrize("solver", ["cpsat", "dpop"])
def test_small_costs_beside_a_penalty_and_a_limit_that_no_float_holds_are_exact(solver):
    costs = discsp.costs("x", {0: 0.0004, 1: 0.0001, 2: 10**9})
    assert cm.solve(discsp.Problem({"x": range(3)}, [costs]), solver=solver).objective == 0.0001
    third = discsp.Problem({"x": [0]}, [discsp.costs("x", {0: "1/3"})], cost_limit="1/3")
    assert cm.solve(third, solver=solver).status == "unsat"


@pytest.mark.parametrize("solver", ["dbs", "dpop", "dsa", "k-opt", "dcdcop"])
def test_a_constraint_may_have_more_variables_than_an_array_has_axes(solver):
    domains = {f"x{i}": [0, 1] if i in (3, 50) else [int(i == 7)] for i in range(70)}
    problem = discsp.Problem(domains, [discsp.predicate(f"eq(add({','.join(domains)}),2)")])
    assert cm.solve(problem, solver=solver).verified
