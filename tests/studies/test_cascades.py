import itertools
from pathlib import Path

import numpy as np
import pytest
from cascade import Cascade
from fuzz_models import without_workers
from hypothesis import given
from hypothesis import strategies as st
from spreads import Spread, habitat
from strategies import greedy
from support import ROOT

import cpmodels as cm


def cascade(edges, rewards, buyers):
    actions = list(dict.fromkeys([None, *(None if each is None else frozenset(each) for each in buyers)]))
    kinds = [actions.index(None if each is None else frozenset(each)) for each in buyers]
    return Cascade(*np.array(edges, int).reshape(-1, 2).T, np.array(rewards, float), np.array(kinds), actions)


def reward(edges, rewards, buyers, bought):
    reached = {0}
    for _ in rewards:
        reached |= {
            v for u, v in edges if u in reached and (buyers[v] is None or any(bought[a] for a in buyers[v]))
        }
    return sum(rewards[v] for v in reached)


@given(st.integers(0, 10**6))
def test_preprocessing_keeps_every_strategys_value_and_the_program_finds_the_best(seed):
    rng = np.random.default_rng(seed)
    size = rng.integers(2, 10)
    edges = [
        (0, 1),
        *(pair for pair in rng.integers(size, size=(rng.integers(3 * size), 2)).tolist() if pair[1]),
    ]
    rewards = [0, *rng.integers(3, size=size - 1).tolist()]
    buyers = [None, *(rng.integers(3, size=rng.integers(3)).tolist() or None for _ in rewards[1:])]
    whole, costs, values = cascade(edges, rewards, buyers), rng.integers(1, 4, size=3), {}
    for bought in itertools.product([False, True], repeat=3):
        values[bought] = reward(edges, rewards, buyers, bought)
        assert whole.value(bought) == whole.reduced().value(bought) == values[bought]
    best = max(value for bought, value in values.items() if costs @ bought <= 3)
    with without_workers():
        assert [
            cm.solve(each.model(costs, 3)).objective for each in (whole, whole.reduced())
        ] == pytest.approx([best] * 2, abs=1e-5)
    assert costs @ greedy([whole], costs, 3, seed % 2) <= 3


def test_a_cycle_does_not_support_itself():
    trap = cascade([(0, 1), (1, 2), (2, 3), (3, 2)], [0, 0, 1, 1], [None, [0], None, None])
    assert [cm.solve(trap.model(np.array([5]), budget)).objective for budget in (4, 5)] == [0, 2]


def test_greedy_misses_what_lies_behind_a_poor_action():
    trap = cascade([(0, 1), (0, 2), (0, 3), (3, 4)], [0, 2, 2, 1, 9], [None, [0], [1], [2], [3]])
    assert (
        trap.value(greedy([trap], np.ones(4), 2, False)) == 4
        and cm.solve(trap.model(np.ones(4), 2)).objective == 10
    )


def test_edges_are_live_with_their_probabilities():
    lone = habitat(np.zeros((1, 2)), np.array([True]), np.array([0]), np.array([0]), ["kept"], 3)
    assert np.mean([lone.cascade(seed).value([]) for seed in range(1500)]) == pytest.approx(0.71**3, abs=0.04)
    count, chances = 9000, np.repeat([0.01, 0.15, 0.6], 3000)
    star = Spread(
        np.zeros(count, int),
        1 + np.arange(count),
        chances,
        np.arange(count + 1) == 0,
        np.ones(count + 1),
        np.zeros(count + 1, int),
        [None],
        [],
        np.empty(0),
    )
    shares = np.mean(
        [star.cascade(seed).reached([])[2:].reshape(3, -1).mean(axis=1) for seed in range(30)], axis=0
    )
    assert shares == pytest.approx([0.01, 0.15, 0.6], rel=0.1)


def test_the_study_runs_on_a_cyclic_graph(study):
    report = study(
        "cascades", ROOT / "encodings/cascades/graph.csv", "--graph", "--budget", 2, "--plot", "a.png"
    )
    assert report["buy"] == ["bridge"] and report["sampled"] == pytest.approx(0.72 * 1.7, abs=0.2)


def test_the_study_runs_on_real_patches(study, corpus):
    patches, areas = sorted(corpus.glob("cascades/*.csv"))
    report = study(
        "cascades",
        patches,
        "--areas",
        areas,
        "--years",
        4,
        "--cascades",
        20,
        "--samples",
        2,
        "--plot",
        "map.png",
    )
    assert report["buy"] and report["sampled"] > 12 and Path("map.png").exists()
