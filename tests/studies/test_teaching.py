import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog
from similarity import anneal, likeness, long_run
from teaching import School, grid

TWO = School(
    np.array([[[1, 0]] * 2, [[0, 1]] * 2], float), np.array([[1.0, 0], [3, 0]]), np.array([1, 1]), 0, 0.5, 0.1
)


def tiny(seed):
    rng = np.random.default_rng(seed)
    moves = np.eye(3)[rng.integers(3, size=(2, 2, 3))].mean(axis=0)
    return School(
        moves, rng.random((2, 3)) * 3, rng.integers(2, size=3), 0, 0.5, 0.1, rng.uniform(0.5, 6), 10
    )


def teachable(school, policies):
    """Whether some incentives give each agent its policy: in the values themselves, by SciPy."""
    rows, limits = [], []
    for agent, policy in policies.items():
        chain = school.moves[list(policy), range(3)]
        visits = np.linalg.inv(np.eye(3) - school.discount * chain)
        leads = [row @ visits for row in (chain - school.moves).reshape(-1, 3) if row.any()]
        rows += [visits[0], *(-lead for lead in leads)]
        limits += [school.budget, *(lead @ school.rewards[agent] - school.margin for lead in leads)]
    return not rows or linprog(np.zeros(3), rows, limits, bounds=(0, school.largest)).success


def test_two_states_have_the_recomputed_values():
    assert (incentives := TWO.teach([0, 1])) == pytest.approx([0, 3.1]) and TWO.cost(
        incentives, TWO.target
    ) == pytest.approx(3.1)
    taught, incentives = replace(TWO, budget=2).largest_subset()
    assert taught == [0] and incentives == pytest.approx([0, 1.1]) and not TWO.follows(1, incentives)


@settings(max_examples=8)
@given(st.integers(0, 10**6))
def test_subsets_and_values_agree_with_enumeration(seed):
    school, values, worst = tiny(seed), np.array([0.0, 1, 3]), bool(seed % 2)
    taught, incentives = school.largest_subset()
    subsets = [
        subset for subset in ([], [0], [1], [0, 1]) if teachable(school, dict.fromkeys(subset, school.target))
    ]
    assert len(taught) == len(subsets[-1]) and all(school.follows(agent, incentives) for agent in taught)
    own = [
        [p for p in itertools.product(range(2), repeat=3) if teachable(school, {agent: p})]
        for agent in (0, 1)
    ]
    pairs = [pair for pair in itertools.product(*own) if teachable(school, dict(enumerate(pair)))]
    worths = [(min if worst else sum)(school.visits(np.array(p))[0] @ values for p in pair) for pair in pairs]
    found = school.most_valuable(values, worst)
    assert (found and found[0]) == pytest.approx(max(worths, default=None), abs=1e-4)


def test_annealing_leads_the_agents_to_the_centre():
    assert long_run(np.array([[0, 1.0], [1, 0]]), 0) == pytest.approx([0.5, 0.5])
    assert (
        likeness(TWO, np.array([0, 1]), "short")
        == likeness(TWO, np.array([0, 1]), "long")
        == pytest.approx(np.exp(-2))
    )
    score, incentives, _ = anneal(school := grid(3, 3, 0, 0), "long", True, 1000, 0)
    policies = [school.best_policy(rewards + incentives) for rewards in school.rewards]
    assert score > 0.9999 and all(long_run(school.chain(policy), 0)[4] > 0.99 for policy in policies)
