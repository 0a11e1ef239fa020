"""The study of policy teaching."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog
from similarity import anneal, long_run_shares, similarity
from teaching import TeachingProblem
from teaching_instances import grid

# Action a leads to state a. Both agents prefer state 0, and the target is to go to state 1.
TWO_STATES = TeachingProblem(
    transitions=np.array([[[1, 0]] * 2, [[0, 1]] * 2], float),
    rewards=np.array([[1.0, 0], [3, 0]]),
    target=np.array([1, 1]),
    discount=0.5,
    margin=0.1,
)


def tiny(seed):
    """Generate two agents, two actions and three states."""
    rng = np.random.default_rng(seed)
    return TeachingProblem(
        transitions=np.eye(3)[rng.integers(3, size=(2, 2, 3))].mean(axis=0),
        rewards=rng.random((2, 3)) * 3,
        target=rng.integers(2, size=3),
        discount=0.5,
        margin=0.1,
        budget=rng.uniform(0.5, 6),
        max_incentive=10,
    )


def is_teachable(problem, policies):
    """Ask SciPy whether some incentives give each agent its policy."""
    rows = []
    limits = []
    for agent, policy in policies.items():
        chain = problem.transitions[list(policy), range(3)]
        visits = np.linalg.inv(np.eye(3) - problem.discount * chain)
        rows.append(visits[0])
        limits.append(problem.budget)
        for difference in (chain - problem.transitions).reshape(-1, 3):
            if difference.any():
                lead = difference @ visits
                rows.append(-lead)
                limits.append(lead @ problem.rewards[agent] - problem.margin)
    return not rows or linprog(np.zeros(3), rows, limits, bounds=(0, problem.max_incentive)).success


def test_two_states_have_the_recomputed_values():
    incentives = TWO_STATES.teach([0, 1])
    assert incentives == pytest.approx([0, 3.1])
    assert TWO_STATES.cost(incentives, TWO_STATES.target) == pytest.approx(3.1)


def test_a_small_budget_teaches_only_the_first_agent():
    taught, incentives = replace(TWO_STATES, budget=2).largest_teachable_subset()
    assert taught == [0]
    assert incentives == pytest.approx([0, 1.1])
    assert not TWO_STATES.follows(1, incentives)


@settings(max_examples=8)
@given(st.integers(0, 10**6))
def test_the_largest_subset_agrees_with_enumeration(seed):
    problem = tiny(seed)
    subsets = ([], [0], [1], [0, 1])
    sizes = [
        len(agents) for agents in subsets if is_teachable(problem, dict.fromkeys(agents, problem.target))
    ]
    taught, incentives = problem.largest_teachable_subset()
    assert len(taught) == max(sizes)
    assert all(problem.follows(agent, incentives) for agent in taught)


@settings(max_examples=8)
@given(st.integers(0, 10**6), st.booleans())
def test_the_most_valuable_incentives_agree_with_enumeration(seed, worst):
    problem = tiny(seed)
    teacher_values = np.array([0.0, 1, 3])
    policies = list(itertools.product(range(2), repeat=3))
    first = [policy for policy in policies if is_teachable(problem, {0: policy})]
    second = [policy for policy in policies if is_teachable(problem, {1: policy})]
    totals = []
    for pair in itertools.product(first, second):
        if is_teachable(problem, dict(enumerate(pair))):
            values = [problem.visits(np.array(policy))[0] @ teacher_values for policy in pair]
            totals.append(min(values) if worst else sum(values))

    best = problem.most_valuable(teacher_values, worst)
    if totals:
        assert best[0] == pytest.approx(max(totals), abs=1e-4)
    else:
        assert best is None


def test_a_periodic_chain_has_long_run_shares():
    assert long_run_shares(np.array([[0, 1.0], [1, 0]]), 0) == pytest.approx([0.5, 0.5])


@pytest.mark.parametrize("term", ["short", "long"])
def test_staying_put_has_the_worked_similarity(term):
    assert similarity(TWO_STATES, np.array([0, 1]), term) == pytest.approx(np.exp(-2))


def test_annealing_leads_the_agents_to_the_centre():
    problem = grid(side=3, agents=3, slip=0, seed=0)
    annealed = anneal(problem, "long", worst=True, steps=1000, seed=0)
    assert annealed.similarity > 0.9999
    policies = [problem.best_policy(rewards + annealed.incentives) for rewards in problem.rewards]
    at_centre = [long_run_shares(problem.chain(policy), 0)[4] for policy in policies]
    assert at_centre == pytest.approx([1, 1, 1], abs=0.01)
