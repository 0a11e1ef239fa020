"""Incentives that make the agents' policies similar to the target, by simulated annealing (section 4.2).

Two policies are similar in the "short" term if their transition matrices are close, and in the "long" term if
they spend similar shares of the time in each state.
"""

import math
from typing import NamedTuple

import numpy as np
from teaching import Array, TeachingProblem

_GOOD_ENOUGH = 1 - 1e-4
_INITIAL_TEMPERATURE = 0.02
_INCENTIVE_PENALTY = 0.02  # with none, incentives pile up where they change nothing


class Annealed(NamedTuple):
    similarity: float
    incentives: Array
    steps: int  # that were taken


def long_run_shares(chain: Array, start: int) -> Array:
    """Return the share of the time that a Markov chain spends in each state."""
    # The lazy chain has the same shares, and no period. Each squaring doubles the number of steps.
    chain = (chain + np.eye(len(chain))) / 2
    for _ in range(25):
        chain = chain @ chain
        chain /= chain.sum(axis=1, keepdims=True)
    return np.asarray(chain[start])


def similarity(problem: TeachingProblem, policy: Array, term: str) -> float:
    """Return exp(-d), where d is the squared distance between the policy's behaviour and the target's."""
    actual = problem.chain(policy)
    target = problem.chain(problem.target)
    if term == "long":
        actual = long_run_shares(actual, problem.start)
        target = long_run_shares(target, problem.start)
    return math.exp(-((actual - target) ** 2).sum())


class _Objective:
    """The mean similarity of the agents' best policies, or the `worst`. Over the budget, it is -inf."""

    def __init__(self, problem: TeachingProblem, term: str, worst: bool) -> None:
        self._problem = problem
        self._term = term
        self._worst = worst
        self._similarities: dict[bytes, float] = {}

    def __call__(self, incentives: Array) -> float:
        problem = self._problem
        policies = [problem.best_policy(rewards + incentives) for rewards in problem.rewards]
        if any(problem.cost(incentives, policy) > problem.budget for policy in policies):
            return -math.inf
        similarities = [self._similarity(policy) for policy in policies]
        return min(similarities) if self._worst else float(np.mean(similarities))

    def _similarity(self, policy: Array) -> float:
        key = policy.tobytes()
        if key not in self._similarities:
            self._similarities[key] = similarity(self._problem, policy, self._term)
        return self._similarities[key]


def anneal(problem: TeachingProblem, term: str, worst: bool, steps: int, seed: int) -> Annealed:
    """Search from no incentives, changing one state's incentive in each step."""
    rng = np.random.default_rng(seed)
    objective = _Objective(problem, term, worst)
    scale = np.ptp(problem.rewards) or 1
    current = best = np.zeros(len(problem.target))
    current_score = best_score = objective(current)

    for step in range(steps):
        if best_score >= _GOOD_ENOUGH:
            return Annealed(best_score, best, step)
        proposal = current.copy()
        state = rng.integers(len(proposal))
        change = scale * 10 ** rng.uniform(-1.5, 1) * rng.normal()
        proposal[state] = min(max(proposal[state] + change, 0), problem.max_incentive)

        score = objective(proposal)
        if score <= 0:
            continue
        if score > best_score:
            best, best_score = proposal, score

        # Metropolis's rule, on the logarithm of the score.
        extra_spending = (proposal - current).sum() / scale
        gain = math.log(score / max(current_score, 1e-300)) - _INCENTIVE_PENALTY * extra_spending
        temperature = _INITIAL_TEMPERATURE * (1 - step / steps)
        if gain >= temperature * math.log(1 - rng.random()):
            current, current_score = proposal, score
    return Annealed(best_score, best, steps)
