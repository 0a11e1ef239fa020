"""Multi-agent policy teaching, as a linear and as a mixed-integer program (sections 3 and 4.1).

Agents share a Markov decision process, but each has its own rewards. The teacher adds an incentive to each
state's reward, the same for all agents, so that each agent's best policy is the target.

A policy is an array with an action for each state. A state's reward is earned on each visit, and the first
step is not discounted.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

import cpmodels as cm

Array = NDArray[Any]


@dataclass(frozen=True)
class TeachingProblem:
    transitions: Array  # probabilities, with shape (actions, states, next states)
    rewards: Array  # shape (agents, states)
    target: Array
    start: int = 0
    discount: float = 0.99  # the paper's gamma
    margin: float = 0.01  # the paper's epsilon
    budget: float = 1e5  # for the discounted incentives that one agent collects
    max_incentive: float = 1e4  # in one state

    def chain(self, policy: Array) -> Array:
        """Return the transition matrix P of the Markov chain that a policy induces."""
        return np.asarray(self.transitions[policy, np.arange(len(policy))])

    def visits(self, policy: Array) -> Array:
        """Return the inverse of I - gamma P: the discounted number of visits from each state to each."""
        return np.linalg.inv(np.eye(len(policy)) - self.discount * self.chain(policy))

    def best_policy(self, rewards: Array) -> Array:
        """Solve the decision process by policy iteration."""
        policy = np.zeros(len(rewards), int)
        states = np.arange(len(rewards))
        while True:
            values = self.visits(policy) @ rewards
            next_values = self.transitions @ values  # shape (actions, states)
            tolerance = 1e-12 * max(np.abs(values).max(), 1)
            improves = next_values.max(axis=0) > next_values[policy, states] + tolerance
            if not improves.any():
                return policy
            policy = np.where(improves, next_values.argmax(axis=0), policy)

    def follows(self, agent: int, incentives: Array) -> bool:
        """Say whether an agent's best policy moves as the target does."""
        policy = self.best_policy(self.rewards[agent] + incentives)
        return np.allclose(self.chain(policy), self.chain(self.target))

    def cost(self, incentives: Array, policy: Array) -> float:
        return float(self.visits(policy)[self.start] @ incentives)

    @cached_property
    def _advantages(self) -> Array:
        """The paper's matrix C. A row times the rewards is the target's lead over one action in one state.

        An action that moves as the target does has no row, which would say 0 >= epsilon.
        """
        differences = (self.chain(self.target) - self.transitions).reshape(-1, len(self.target))
        differs = np.abs(differences).max(axis=1) > 1e-12
        return _without_noise(differences[differs] @ self.visits(self.target))

    def teach(self, agents: Sequence[int]) -> Array | None:
        """Return the cheapest incentives that teach all these agents, if there are any (program 5)."""
        model = cm.Model()
        incentives = model.real_array("incentives", len(self.target), 0, self.max_incentive)
        cost = incentives @ _without_noise(self.visits(self.target)[self.start])

        # The target leads by the margin: C (R + incentives) >= epsilon. In each row, one agent is the
        # tightest.
        if len(agents) and len(self._advantages):
            shortfalls = self.margin - self.rewards[list(agents)] @ self._advantages.T
            model.add(self._advantages @ incentives >= shortfalls.max(axis=0))
        # What an agent collects along the target policy is within the budget.
        model.add(cost <= self.budget)

        model.minimize(cost)
        return _solve(model).get("incentives")

    def largest_teachable_subset(self) -> tuple[list[int], Array]:
        """Return the most agents that can be taught at once, and their incentives (section 3.4).

        The search is depth first. A set that cannot be taught has no superset that can, which prunes it.
        """
        everyone = list(range(len(self.rewards)))
        if (incentives := self.teach(everyone)) is not None:
            return everyone, incentives
        best: list[int] = []
        best_incentives = np.zeros(len(self.target))

        def extend(chosen: list[int], candidates: list[int]) -> None:
            nonlocal best, best_incentives
            teachable = {}
            for agent in candidates:
                if (incentives := self.teach([*chosen, agent])) is not None:
                    teachable[agent] = incentives
            remaining = list(teachable)
            while remaining and len(chosen) + len(remaining) > len(best):
                agent = remaining.pop(0)
                if len(chosen) + 1 > len(best):
                    best = [*chosen, agent]
                    best_incentives = teachable[agent]
                extend([*chosen, agent], remaining)

        extend([], everyone)
        return best, best_incentives

    def most_valuable(self, teacher_values: Array, worst: bool = False) -> tuple[float, Array] | None:
        """Make the agents' visits worth most to the teacher, in sum or for the `worst` agent (section 4.1).

        Return that value and its incentives, or None if no incentives let each agent's policy lead by the
        margin.
        """
        model = cm.Model()
        incentives = model.real_array("incentives", len(self.target), 0, self.max_incentive)
        values = [
            self._add_agent(model, agent, incentives) @ teacher_values for agent in range(len(self.rewards))
        ]
        total = model.real_var("total")
        # The objective is at most each agent's value, or their sum.
        model.add(total <= (cm.array(values) if worst else sum(values)))
        model.maximize(total)
        solution = _solve(model)
        return (solution["total"], solution["incentives"]) if solution else None

    def _add_agent(self, model: cm.Model, agent: int, incentives: cm.Expr) -> cm.Expr:
        """Add an agent's best response to the incentives, and return its discounted visits to each state."""
        actions, states = self.transitions.shape[:2]
        big_m = (np.ptp(self.rewards) + self.max_incentive) / (1 - self.discount) + self.margin
        # Of the actions that move alike from a state, only the first may be taken.
        alike = np.abs(self.transitions[:, None] - self.transitions).max(axis=-1) <= 1e-12
        is_first = alike.argmax(axis=0) == np.arange(actions)[:, None]

        takes = model.bool_array(f"takes{agent}", (actions, states))
        flow = model.real_array(f"flow{agent}", (actions, states), 0)  # how often, discounted, each is taken
        value = model.real_array(f"value{agent}", states)  # to the agent, from each state on
        spent = model.real_array(f"spent{agent}", states)  # on incentives, from each state on

        def discounted_next(quantity: cm.Expr) -> Any:
            return self.discount * (self.transitions * quantity).sum(axis=-1)

        # The agent takes one action in each state.
        model.add(takes.sum(axis=0) == 1, ~takes[~is_first])
        # Bellman's equation: the action that is taken attains the value, and each other trails by the margin.
        regret = value - self.rewards[agent] - incentives - discounted_next(value)
        model.add(regret <= big_m * (1 - takes))
        model.add(regret[is_first] >= self.discount * self.margin * (1 - takes[is_first]))
        # The incentives that the agent collects are within the budget.
        model.add(spent >= incentives + discounted_next(spent) - big_m * (1 - takes))
        model.add(spent >= 0, spent[self.start] <= self.budget)
        # Only the actions that are taken carry flow.
        model.add((1 - self.discount) * flow <= takes)
        # What leaves a state is what arrives there, and one unit more at the start.
        arriving = self.discount * (self.transitions * flow[..., None]).sum(axis=(0, 1))
        model.add(flow.sum(axis=0) == arriving + np.eye(states)[self.start])
        return flow.sum(axis=0)


def _without_noise(coefficients: Array) -> Array:
    """Set to zero what only rounding has made nonzero."""
    return np.where(np.abs(coefficients) < 1e-9, 0, coefficients)


def _solve(model: cm.Model) -> dict[str, Any]:
    """Return an optimal solution, which is empty if the model is infeasible."""
    result = cm.solve(model)
    if result.status not in ("optimal", "unsat"):
        raise cm.Error(f"the program was not settled: {result.reason}")
    return result.solution or {}
