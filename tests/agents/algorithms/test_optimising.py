import itertools
import json
import math
from pathlib import Path

import numpy as np
import pytest
from dcops import algorithm, forbids_something, optimum, random_dcop, read_messages, simulate, solutions
from hypothesis import assume, given
from hypothesis import strategies as st

import cpmodels as cm
from cpmodels import discsp
from cpmodels.agents.algorithms import tables
from cpmodels.agents.algorithms.bounds import graph_bound
from cpmodels.agents.part import Part
from cpmodels.csp.graphs import neighbours, paths

SEEDS = st.integers(0, 10**6)
DELAYS = st.sampled_from([1, 3, 20])
COMPLETE = ["dpop:", *(f"action-gdl:prune={p},reroot={r}," for p in (0, 1) for r in (0, 1))]
LOCAL = ["dsa:rounds=15", "mgm:rounds=15", "dnea:rounds=10", "dcdcop", "k-opt:bounds=0", "t-opt:bounds=0"]


@given(SEEDS, DELAYS)
def test_the_complete_algorithms_find_the_optimum_of_brute_force(seed, delay):
    problem = random_dcop(seed, 7)
    best = optimum(problem)
    for name in COMPLETE:
        solution, outcome = simulate(problem, f"{name}delay={delay}", seed)
        assert outcome.exhausted and (solution and problem.objective(solution)) == best


@pytest.mark.parametrize("graph", ["random", "scale-free", "nlpa"])
def test_the_complete_algorithms_match_cpsat_past_brute_force(graph):
    problem = discsp.dcop(18, graph=graph, domain=3, seed=1)
    results = [cm.solve(problem, solver=solver) for solver in ("cpsat", "dpop", "action-gdl")]
    assert {(result.status, result.objective) for result in results} == {("optimal", results[0].objective)}


@given(SEEDS)
def test_on_the_tree_mapped_from_a_pseudotree_action_gdl_sends_the_messages_of_dpop(seed):
    def messages(name):
        _, outcome = simulate(problem, algorithm(name).distributed(None, "trace.jsonl"))
        records = read_messages("trace.jsonl")
        sent = [
            (m["kind"], m["sender"], m["receiver"], json.dumps(m["content"], sort_keys=True)) for m in records
        ]
        return sorted(m for m in sent if m[0] in ("util", "value")), outcome.stats["checks"]

    problem = random_dcop(seed) if seed % 2 else discsp.dcop(9, domain=2, seed=seed)
    assume(optimum(problem) is not None)  # a refutation stops the other components wherever they are
    sent, checks = messages("dpop")
    assume(sent)
    assert (sent, checks) == messages("action-gdl:prune=false,reroot=false")


def test_pruning_saves_tables_and_a_new_root_shortens_the_longest_path():
    def stats(problem, name):
        found = simulate(problem, name)[1].stats
        return found.get("table_entries", 0), found["checks"], found["nonconcurrent_checks"]

    ternary = discsp.Problem(dict.fromkeys("abc", range(2)), [discsp.costs(["a", "b", "c"], {(0, 1, 0): -1})])
    assert (stats(ternary, "dpop"), stats(ternary, "action-gdl")) == ((6, 14, 14), (0, 8, 8))
    problem = discsp.dcop(25, domain=2, degree=3, seed=1)
    fixed, moved = (stats(problem, f"action-gdl:reroot={on}") for on in (0, 1))
    assert fixed[:2] == moved[:2] and moved[2] < fixed[2]


@pytest.mark.parametrize("solver", ["dpop", "action-gdl"])
def test_a_table_that_is_too_large_is_refused_before_any_is_made(solver):
    with pytest.raises(
        cm.LimitError, match="the tree has width 11, so its largest table needs 1,000,000,000,000"
    ):
        cm.solve("dcop:agents=12,degree=11", solver=solver, trace="trace.jsonl")
    assert '"util"' not in Path("trace.jsonl").read_text()
    result = cm.solve("dcop:agents=8,degree=7", solver=solver, memory_limit=500)
    assert (
        result.status == "unknown"
        and "width 7" in result.reason
        and "memory limit of 500 MB" in result.reason
    )


@given(SEEDS, st.sampled_from([1, 8, 2000]), st.sampled_from([1, 10**6]))
def test_a_groups_solver_finds_the_minimum_by_elimination_or_by_branching(seed, at_once, largest):
    chance = np.random.RandomState(seed)
    sizes = dict(enumerate(chance.randint(1, 4, 6).tolist()))
    scopes = [tuple(sorted(chance.permutation(6)[: chance.randint(4)].tolist())) for _ in range(7)]
    parts = [
        (scope, np.asarray(chance.randint(9, size=[sizes[v] for v in scope]), float)) for scope in scopes
    ]

    def total(values):
        return sum(array[tuple(values[v] for v in scope)] for scope, array in parts)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(tables, "_JOINED_AT_ONCE", at_once)
        patch.setattr(tables, "_LARGEST_BUCKET", largest)
        cost, values, _ = tables.minimise(parts, sizes)
    assert cost == total(values) == min(map(total, itertools.product(*map(range, sizes.values()))))


@given(SEEDS, st.sampled_from(LOCAL))
def test_a_local_search_returns_its_best_assignment_and_claims_nothing(seed, name):
    problem = random_dcop(seed)
    solution, outcome = simulate(problem, name, seed)
    assert not outcome.exhausted and outcome.reason
    assert solution is not None or forbids_something(problem)
    if solution is not None:
        objectives = [objective for _, objective in outcome.stats["history"]["points"]]
        assert objectives[-1] == problem.objective(solution) and objectives == sorted(
            objectives, reverse=not problem.maximises
        )


@given(
    SEEDS,
    st.sampled_from(["k=1", "k=2", "k=3", "k=4", "t=0", "t=1", "t=2"]),
    DELAYS,
    st.booleans(),
    st.sampled_from([0, 3]),
)
def test_the_result_is_k_or_t_optimal_by_exhaustive_search(seed, size, delay, subsets, window):
    problem = random_dcop(seed) if seed % 2 else discsp.dcop(8, domain=2, degree=3, seed=seed)
    letter, _, number = size.partition("=")
    options = f"{size},delay={delay},subset_locking={subsets},window={window},bounds=false"
    found, _ = simulate(problem, f"{letter}-opt:{options}", seed)
    assert found is not None or forbids_something(problem)
    assume(found is not None)
    graph = neighbours(problem.domains, problem.constraints)

    def is_one_move(changed):
        if letter == "k":
            return len(changed) <= int(number)
        return any(changed <= paths(graph, centre, int(number)).keys() for centre in graph)

    reachable = [
        problem.objective(other)
        for other in solutions(problem)
        if is_one_move({name for name in other if other[name] != found[name]})
    ]
    assert problem.objective(found) == (max(reachable) if problem.maximises else min(reachable))


@pytest.mark.parametrize(
    ("name", "general"), [("k-opt:k=2", 1 / 15), ("k-opt", 2 / 14), ("t-opt", 2 / 9), ("t-opt:t=2", 3 / 9)]
)
def test_the_bounds_are_the_papers_and_hold_for_every_local_optimum(name, general):
    problem = discsp.dcop(9, domain=2, degree=3, seed=1)
    result = cm.solve(problem, solver=name)
    bounds = result.stats["bounds"]
    assert bounds["general"] == pytest.approx(general) and general <= bounds["graph"] + 1e-4
    assert result.status == "sat" and result.objective >= bounds["graph"] * optimum(problem)


def test_the_graph_bound_is_tight_on_the_papers_bipartite_example():
    scopes = list(itertools.product(range(3), range(3, 6)))
    groups = [frozenset({v, *(range(3, 6) if v < 3 else range(3))}) for v in range(6)]
    assert graph_bound(scopes, groups) == pytest.approx(2 / 6, abs=1e-4)


@pytest.mark.parametrize(("reward", "maximize"), [(1, False), (-1, True), (-math.inf, True)])
def test_no_bound_is_given_where_its_conditions_fail(reward, maximize):
    problem = discsp.Problem(
        dict.fromkeys("ab", range(2)),
        [discsp.costs(["a", "b"], {(0, 0): reward, (1, 1): 2})],
        maximize=maximize,
    )
    assert all("bounds" not in cm.solve(problem, solver=name).stats for name in ("k-opt", "t-opt"))


def mission(evaluation):
    qualities = [
        discsp.costs(["plan", "day"], {("M1+M3", 1): {5: 0.5, 10: 0.5}, ("M2+M4", 1): {1: 0.5, 30: 0.5}}),
        discsp.costs("plan", {"M1+M3": 15, "M2+M4": 10}),
    ]
    return discsp.Problem(
        {"plan": ["M1+M3", "M2+M4"], "day": [1]}, qualities, maximize=True, evaluation=evaluation
    )


@pytest.mark.parametrize(
    ("evaluation", "figures"),
    [("average", [22.5, 25.5]), ("confidence:0.25", [20, 11]), ("risk-averse", [20.625, 14.625])],
)
def test_the_evaluation_functions_give_the_papers_figures_and_dnea_follows_them(evaluation, figures):
    cm.save(mission(evaluation), "mission.json")
    problem = cm.load("mission.json")
    assert [problem.objective(plan) for plan in solutions(problem)] == figures
    for transport in "simulator", "tcp":
        assert cm.solve(problem, solver="dnea", transport=transport).objective == max(figures)


def test_dnea_moves_by_the_evaluation_and_no_other_solver_takes_one():
    def choice(evaluation):
        gamble = discsp.costs(["a", "b"], {("safe", 0): 10, ("bold", 0): {0: 0.5, 30: 0.5}})
        problem = discsp.Problem(
            {"a": ["safe", "bold"], "b": [0]}, [gamble], maximize=True, evaluation=evaluation
        )
        cm.solve(problem, solver="dnea:rounds=20", trace="trace.jsonl")
        return [m["values"]["a"] for m in read_messages("trace.jsonl") if m["from"] == "a"][-1]

    assert (choice("average"), choice("risk-averse")) == ("bold", "safe")
    for solver in "cpsat", "dpop", "dsa":
        with pytest.raises(cm.Error, match="only dnea"):
            cm.solve(mission("risk-averse"), solver=solver)


def test_the_degree_of_unsatisfaction_is_that_of_the_papers_agent_d():
    pairs = ["d1 d2", "d2 d4", "d3 d4", "d1 a", "d1 b", "d3 e"]
    clashes = [discsp.costs(pair.split(), {(0, 0): 1, (1, 1): 1}) for pair in pairs]
    agents = {"D": ["d1", "d2", "d3", "d4"], "A": ["a", "b"], "E": ["e"]}
    dcdcop = algorithm("dcdcop")
    part = Part.whole(
        discsp.Problem({name: range(2) for own in agents.values() for name in own}, clashes, agents=agents)
    )
    node = dcdcop.nodes(part, dcdcop.relations(part), 0, None)[0]
    node.start()
    node.values = dict(enumerate([0, 1, 1, 0, 0, 1, 0]))
    assert (node.static_density, round(node.unsatisfaction(), 2)) == (3.75, 0.13)


@pytest.mark.parametrize("transport", ["simulator", "tcp"])
def test_dcdcop_follows_constraints_that_change_during_the_run(transport):
    constraints = [
        discsp.costs(["a", "b"], {(0, 1): 1, (1, 0): 1}),
        discsp.during(discsp.costs("a", {1: 9}), end=40),
        discsp.during(discsp.costs("a", {0: 9}), start=40),
        discsp.costs(["b", "c"], {(0, 1): 1, (1, 0): 1}),
    ]
    problem = discsp.Problem(
        dict.fromkeys("abc", range(2)), constraints, agents={"p": ["a"], "q": ["b", "c"]}
    )
    result = cm.solve(problem, solver="dcdcop", transport=transport, trace="trace.jsonl")
    values_sent = [m["values"]["a"] for m in read_messages("trace.jsonl") if m["from"] == "p"]
    assert (values_sent[0], values_sent[-1], result.solution) == (0, 1, dict.fromkeys("abc", 1))
    assert cm.solve(problem, solver="dpop").solution == result.solution


@pytest.mark.parametrize("solver", ["dsa", "mgm", "dnea"])
def test_on_a_time_limit_the_best_assignment_so_far_is_returned(solver):
    result = cm.solve("dcop:agents=30", solver=f"{solver}:rounds=1000000000", time_limit=4)
    assert (result.status, result.verified, result.objective) == (
        "sat",
        True,
        result.stats["history"]["points"][-1][1],
    )


@pytest.mark.parametrize("solver", LOCAL)
def test_a_local_search_colours_an_easy_graph_and_never_says_unsat(solver):
    assert cm.solve("coloring:agents=12,colors=5,hard=true", solver=solver).status == "sat"
    assert cm.solve("coloring:agents=4,colors=2,degree=3,hard=true", solver=solver).status == "unknown"
