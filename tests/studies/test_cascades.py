"""The study of cascades: simulation, preprocessing, the program and the greedy rules."""

import itertools
from pathlib import Path

import numpy as np
import pytest
from cascade import Cascade
from cascade_model import cascade_model
from fuzz_models import without_workers
from habitats import habitat
from hypothesis import given
from hypothesis import strategies as st
from spreads import Spread
from strategies import greedy
from support import ROOT

import cpmodels as cm


def make_cascade(edges, rewards, buyers):
    """`buyers` has a list of the actions that buy each node, or None if the node is free."""
    by_node = [None if actions is None else frozenset(actions) for actions in buyers]
    by_kind = list(dict.fromkeys([None, *by_node]))
    kinds = np.array([by_kind.index(actions) for actions in by_node])
    tails, heads = np.array(edges, int).T
    return Cascade(tails, heads, np.array(rewards, float), kinds, by_kind)


def value_by_definition(edges, rewards, buyers, bought):
    is_open = [actions is None or any(bought[action] for action in actions) for actions in buyers]
    reached = {0}
    for _ in rewards:
        reached |= {head for tail, head in edges if tail in reached and is_open[head]}
    return sum(rewards[node] for node in reached)


def optimum(cascade, costs, budget):
    return cm.solve(cascade_model(cascade, costs, budget)).objective


@pytest.mark.slow
@given(st.integers(0, 10**6), st.booleans())
def test_preprocessing_keeps_every_strategys_value_and_the_program_finds_the_best(seed, by_ratio):
    rng = np.random.default_rng(seed)
    size = rng.integers(2, 10)
    pairs = rng.integers(size, size=(rng.integers(3 * size), 2)).tolist()
    edges = [(0, 1)] + [(tail, head) for tail, head in pairs if head != 0]
    rewards = [0, *rng.integers(3, size=size - 1).tolist()]
    buyers = [None] + [rng.integers(3, size=rng.integers(3)).tolist() or None for _ in range(size - 1)]
    costs = rng.integers(1, 4, size=3)
    budget = 3
    cascade = make_cascade(edges, rewards, buyers)
    reduced = cascade.reduced()

    affordable_values = []
    for bought in itertools.product([False, True], repeat=3):
        value = value_by_definition(edges, rewards, buyers, bought)
        assert cascade.value(bought) == reduced.value(bought) == value
        if costs @ bought <= budget:
            affordable_values.append(value)
    with without_workers():
        assert optimum(cascade, costs, budget) == pytest.approx(max(affordable_values), abs=1e-5)
        assert optimum(reduced, costs, budget) == pytest.approx(max(affordable_values), abs=1e-5)
    assert costs @ greedy([cascade], costs, budget, by_ratio) <= budget


def test_a_cycle_does_not_support_itself():
    cascade = make_cascade([(0, 1), (1, 2), (2, 3), (3, 2)], [0, 0, 1, 1], [None, [0], None, None])
    assert optimum(cascade, np.array([5]), budget=4) == 0
    assert optimum(cascade, np.array([5]), budget=5) == 2


def test_greedy_misses_what_lies_behind_a_poor_action():
    cascade = make_cascade([(0, 1), (0, 2), (0, 3), (3, 4)], [0, 2, 2, 1, 9], [None, [0], [1], [2], [3]])
    costs = np.ones(4)
    assert cascade.value(greedy([cascade], costs, budget=2, by_ratio=False)) == 4
    assert optimum(cascade, costs, budget=2) == 10


def test_a_lone_patch_survives_each_year_with_its_probability():
    lone = habitat(np.zeros((1, 2)), np.array([True]), np.array([0]), np.array([0]), ["kept"], years=3)
    survivals = [lone.cascade(seed).value([]) for seed in range(1500)]
    assert np.mean(survivals) == pytest.approx(0.71**3, abs=0.04)


def test_edges_are_live_with_their_probabilities():
    probabilities = [0.01, 0.15, 0.6]
    leaves = 9000
    star = Spread(
        tails=np.zeros(leaves, int),
        heads=1 + np.arange(leaves),
        probabilities=np.repeat(probabilities, leaves // 3),
        sources=np.arange(leaves + 1) == 0,
        rewards=np.ones(leaves + 1),
        kinds=np.zeros(leaves + 1, int),
        actions=[None],
        names=[],
        costs=np.empty(0),
    )
    reached = np.mean([star.cascade(seed).reached([])[-leaves:] for seed in range(30)], axis=0)
    assert reached.reshape(3, -1).mean(axis=1) == pytest.approx(probabilities, rel=0.1)


def test_the_study_runs_on_a_cyclic_graph(study):
    graph = ROOT / "encodings/cascades/graph.csv"
    report = study("cascades", graph, "--graph", "--budget", 2, "--plot", "a.png")
    assert report["buy"] == ["bridge"]
    assert report["sampled"] == pytest.approx(0.72 * 1.7, abs=0.2)


def test_the_study_runs_on_real_patches(study, corpus):
    patches, areas = sorted(corpus.glob("cascades/*.csv"))
    sizes = ["--years", 4, "--cascades", 20, "--samples", 2]
    report = study("cascades", patches, "--areas", areas, *sizes, "--plot", "map.png")
    assert report["buy"]
    assert report["sampled"] > 12
    assert Path("map.png").exists()
