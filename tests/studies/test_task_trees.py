"""The study of C-TÆMS task trees: the clairvoyant's model, the mapping to a DCOP, and the reader."""

import itertools
import math

import numpy as np
import pytest
from clairvoyant import clairvoyant
from hypothesis import given, settings
from hypothesis import strategies as st
from mapping import Mapping
from simulator import DcopPlanner, simulate
from support import ROOT
from tasktree import EFFECTS, RULES, Effect, Node, Outcome, TaskTree
from tree_instances import read_tree

import cpmodels as cm

MISSION = ROOT / "encodings/ctaems/mission.csv"
NOT_STARTED = -1


def tiny(seed):
    """Generate two tasks of two methods each, with two effects."""
    rng = np.random.default_rng(seed)
    methods = []
    for name in "abcd":
        release = rng.integers(2)
        agent = rng.choice(["p", "q"])
        outcome = Outcome(duration=int(rng.integers(1, 3)), quality=int(rng.integers(9)))
        methods.append(Node(name, release, 4, agent=agent, outcomes=[outcome]))
    tasks = [Node("s", 0, 4, rng.choice(RULES), methods[:2]), Node("t", 0, 4, rng.choice(RULES), methods[2:])]
    nodes = methods + tasks
    for kind in rng.choice(EFFECTS, 2):
        source, target = rng.choice(len(nodes), 2, replace=False)
        percent = {"facilitates": 150, "hinders": 50}.get(kind, 100)
        nodes[target].effects.append(Effect(kind, nodes[source].name, percent))
    return TaskTree(Node("root", 0, 4, rng.choice(RULES), tasks))


def every_quality(tree, outcomes):
    domains = [[NOT_STARTED, *method.starts()] for method in tree.methods]
    for starts in itertools.product(*domains):
        executions = {}
        busy_until = {}
        for start, method in sorted(zip(starts, tree.methods, strict=True), key=lambda pair: pair[0]):
            if start >= busy_until.get(method.agent, 0):
                executions[method.name] = tree.execute(method, start, outcomes[method.name], executions)
                busy_until[method.agent] = executions[method.name].end
        yield tree.root.quality(executions)


@settings(max_examples=15)
@given(st.integers(0, 10**6), st.sampled_from(["dnea:rounds=5", "dsa:rounds=5"]))
def test_the_clairvoyant_agrees_with_brute_force_and_no_planner_beats_it(seed, solver):
    tree = tiny(seed)
    outcomes = tree.draw(np.random.default_rng(seed))
    best, executions = clairvoyant(tree, outcomes)
    assert best.objective == tree.root.quality(executions) == max(every_quality(tree, outcomes))

    planner = DcopPlanner(tree, solver, period=2, horizon=1, restarts=1)
    assert tree.root.quality(simulate(tree, {}, outcomes, planner)) <= best.objective
    assert tree.root.quality(simulate(tree, {}, outcomes, eager=True)) <= best.objective


def branch_score(low, high, sure, evaluation):
    """Score the sum of a method with two equally likely qualities, and one with a sure quality."""
    gamble = Node("M1", 0, 1, agent="p", outcomes=[Outcome(1, low, 0.5), Outcome(1, high, 0.5)])
    certain = Node("M3", 0, 1, agent="q", outcomes=[Outcome(1, sure)])
    tree = TaskTree(Node("T", 0, 1, "sum", [gamble, certain]))
    problem = Mapping(tree, 0, {}, {}, uncertain=True).problem(evaluation)
    return cm.solve(problem, solver="dnea").objective


@pytest.mark.parametrize(
    ("evaluation", "first", "second"),
    [("average", 22.5, 25.5), ("confidence:0.25", 20, 11), ("risk-averse", 20.625, 14.625)],
)
def test_the_papers_two_branches_have_their_scores(evaluation, first, second):
    assert branch_score(5, 10, 15, evaluation) == pytest.approx(first)
    assert branch_score(1, 30, 10, evaluation) == pytest.approx(second)


def test_the_mappings_best_schedule_is_near_the_clairvoyants_over_all_outcomes():
    tree = read_tree(str(MISSION))
    mapping = Mapping(tree, 0, {}, {}, uncertain=False)
    schedule = mapping.schedule(cm.solve(mapping.problem("average")).solution)
    names = [method.name for method in tree.methods]
    planned = 0
    best = 0
    for combination in itertools.product(*(method.outcomes for method in tree.methods)):
        outcomes = dict(zip(names, combination, strict=True))
        probability = math.prod(outcome.probability for outcome in combination)
        planned += probability * tree.root.quality(simulate(tree, schedule, outcomes))
        best += probability * clairvoyant(tree, outcomes)[0].objective
    assert 35 <= planned <= best == 35.5  # several schedules are best for the mapping


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("walk,scout", "walk,scouts", "line 6: unknown parent 'scouts'"),
        ("10,0.5", "10,0.4", "line 4: .* add up to 1"),
        ("syncsum", "all", "line 7: unknown rule 'all'"),
        ("report,200", "report,50", "line 12: the percent must be"),
    ],
)
def test_a_fault_in_a_tree_is_named(write, old, new, message):
    with pytest.raises(cm.Error, match=message):
        read_tree(write(MISSION.read_text().replace(old, new)))
