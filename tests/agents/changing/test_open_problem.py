import math
import random
from contextlib import nullcontext
from unittest import mock

import psutil
import pytest
from dcops import forbids_something, optimum, random_csp, random_dcop, solutions
from hypothesis import given, settings
from hypothesis import strategies as st

import cpmodels as cm
from cpmodels import agents, discsp
from cpmodels.agents.changing import junction
from cpmodels.agents.changing.junction import Tree, with_roots

SEEDS = st.integers(0, 10**6)
SCOPES = ["ABH", "ABCI", "ACJD", "ADKE", "AEFL", "FGM", "GN"]


def changes(net, seed, count=5):
    """Solve, and then again after each of some random changes."""
    chance = random.Random(seed)
    gone = []
    yield net.solve()
    for step in range(count):
        problem = net.problem
        kind = chance.random()
        names = chance.sample(list(problem.domains), min(len(problem.domains), chance.randint(0, 2)))
        if kind < 0.2 and problem.constraints:
            net.remove(chance.choice(problem.constraints))
        elif kind < 0.3 and problem.agents:
            agent = chance.choice(list(problem.agents))
            gone.append((agent, {name: problem.domains[name] for name in problem.agents[agent]}))
            net.leave(agent)
        elif kind < 0.45:
            net.join(*(gone.pop() if gone else (f"new{step}", {f"y{step}": range(2)})))
        else:
            row = tuple(chance.choice(problem.domains[name]) for name in names)
            forbidden = -math.inf if problem.maximises else math.inf
            cost = chance.choice([-7, 4, 9, 0.25, forbidden])
            net.add(discsp.costs(names, {row: cost}, name=chance.choice([None, "the same"])))
        yield net.solve()


@settings(max_examples=50)
@given(SEEDS)
def test_each_repair_gives_the_optimum(seed):
    with mock.patch.object(junction, "_by_djtg", side_effect=cm.LimitError) if seed % 2 else nullcontext():
        net = agents.OpenProblem(random_dcop(seed))
        results = [(result, net.problem) for result in changes(net, seed)]
    for result, problem in results:
        if not solutions(problem):
            assert result.status == "unsat"
        elif problem.soft:
            assert (result.status, result.objective) == ("optimal", optimum(problem))
        else:
            assert result.status == "sat"
        assert not result or cm.check(problem, result.solution)


@settings(max_examples=50)
@given(SEEDS, st.integers(1, 2))
def test_several_roots_keep_within_their_bound(seed, radius):
    problem = random_dcop(seed) if seed % 3 else discsp.dcop(7, degree=2, domain=2, seed=seed)
    net = agents.OpenProblem(problem, radius=radius)
    for result in changes(net, seed, 3):
        problem = net.problem
        assert result or forbids_something(problem)
        assert result.status != "unsat" or not solutions(problem)
        if result and problem.soft:
            best = optimum(problem)
            sign = 1 if problem.maximises else -1
            assert cm.check(problem, result.solution)
            assert result.objective == problem.objective(result.solution)
            assert sign * result.objective <= sign * best
            assert result.bound is None or sign * best <= sign * result.bound
            assert result.status == "sat" or result.objective == best


@settings(max_examples=30)
@given(SEEDS)
def test_hard_constraints_alone_are_decided(seed):
    problem = random_csp(seed, 6)
    assert agents.OpenProblem(problem).solve().status == ("sat" if solutions(problem) else "unsat")


def test_the_papers_example():
    tree = Tree()
    for node, parent in (1, None), (0, 1), (2, 1), (3, 2), (4, 3), (5, 4), (6, 5):
        tree.add(node, frozenset(SCOPES[node]), parent)
    agreeing, _, fixed = with_roots(tree, 2)
    assert fixed == set("ABCI") | set("AEFL") and agreeing.parents[4] == 1
    assert {SCOPES[n]: lost for n in range(7) if (lost := tree.cliques[n] - agreeing.cliques[n])} == {
        "ADKE": {"E"}
    }
    tables = [
        discsp.costs(
            list(s), {tuple(map(int, f"{b:0{len(s)}b}")): (i * b + i * i) % 11 for b in range(2 ** len(s))}
        )
        for i, s in enumerate(SCOPES, 1)
    ]
    problem = discsp.Problem(dict.fromkeys(sorted(set("".join(SCOPES))), range(2)), tables, maximize=True)
    assert agents.OpenProblem(problem).solve().objective == 65
    near = agents.OpenProblem(problem, radius=2).solve()
    assert near.objective <= 65 <= near.bound <= near.objective + 10 * len(tables)


def chain(length):
    tables = [
        discsp.costs([f"x{i}", f"x{i + 1}"], {(0, 0): i % 3, (1, 1): 1, (0, 1): 2}, name=f"c{i}")
        for i in range(length)
    ]
    return discsp.Problem({f"x{i}": range(2) for i in range(length + 1)}, tables)


def test_a_repair_keeps_the_tree_and_stays_near_the_change():
    net = agents.OpenProblem(chain(100))
    first = net.solve()
    net.add(discsp.costs(["x3", "x4"], {(1, 0): 5}, name="c3"))
    net.leave("x60")
    net.join("x60", {"x60": range(2)}, [discsp.predicate("ne(x60,x61)")])
    repaired = net.solve()
    assert not repaired.stats["rebuilt"] and repaired.stats["checks"] < first.stats["checks"] / 2
    net.add(discsp.predicate("eq(x0,x100)"))
    last = net.solve()
    assert last.stats["rebuilt"]
    assert last.objective == cm.solve(net.problem, solver="dpop").objective


def test_a_narrow_problem_gets_a_narrow_tree():
    names = [f"x{i}" for i in range(100)]
    triples = [discsp.costs(names[i : i + 3], {(0, 0, 0): -1}) for i in range(98)]
    result = agents.OpenProblem(discsp.Problem(dict.fromkeys(names, range(4)), triples)).solve()
    assert result.objective == -98 and result.stats["checks"] <= 100 * 4**3


def test_tcp_gives_what_the_simulator_gives_and_leaves_no_process():
    problem = discsp.dcop(12, degree=2, domain=3, seed=1)
    before = set(psutil.Process().children())
    with agents.OpenProblem(problem, radius=2, transport="tcp") as net:
        remote = [(r.status, r.solution, r.bound, r.stats) for r in changes(net, 3, 8)]
        started = set(psutil.Process().children()) - before
        started.pop().kill()
        with pytest.raises(cm.Error, match="lost"):
            net.solve()
        assert not started.pop().is_running()
    assert remote == [
        (r.status, r.solution, r.bound, r.stats) for r in changes(agents.OpenProblem(problem, radius=2), 3, 8)
    ]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda net: net.add(discsp.costs(["x0"], {0: 1}), discsp.costs(["z"], {0: 1})), "'z'"),
        (lambda net: net.add(3), "make constraints with"),
        (lambda net: net.remove("c0", "c9"), "no constraint 'c9'"),
        (lambda net: net.leave("x9"), "unknown agent"),
        (lambda net: net.join("x0", {"z": [1]}), "an agent 'x0' already"),
        (lambda net: net.join("new", {"x0": [1]}), "a variable 'x0' already"),
        (lambda net: net.join("new", {"z": [1]}, [discsp.costs(["w"], {})]), "'w'"),
    ],
)
def test_a_wrong_change_is_refused_and_changes_nothing(change, message):
    net = agents.OpenProblem(chain(2))
    with pytest.raises(cm.Error, match=message):
        change(net)
    assert net.problem.record() == chain(2).record()
