"""One incentive for each state, so that different agents follow one policy (sections 3 and 4.1)."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

import cpmodels as cm

Array = NDArray[Any]


@dataclass(frozen=True)
class School:
    """A policy has an action for each state.

    A state's reward is earned on each visit, the first undiscounted.
    """

    moves: Array  # the chance for each action, state and next state
    rewards: Array  # for each agent and state
    target: Array
    start: int = 0
    discount: float = 0.99
    margin: float = 0.01  # the paper's epsilon
    budget: float = 1e5  # for the discounted incentives that one agent collects
    largest: float = 1e4  # of the incentives

    def chain(self, policy: Array) -> Array:
        return np.asarray(self.moves[policy, np.arange(len(policy))])

    def visits(self, policy: Array) -> Array:
        """Return the discounted number of visits, from each state to each."""
        return np.linalg.inv(np.eye(len(policy)) - self.discount * self.chain(policy))

    def best_policy(self, rewards: Array) -> Array:
        """By policy iteration."""
        policy, states = np.zeros(len(rewards), int), np.arange(len(rewards))
        while True:
            futures = self.moves @ (values := self.visits(policy) @ rewards)
            better = futures.max(axis=0) > futures[policy, states] + 1e-12 * max(np.abs(values).max(), 1)
            if not better.any():
                return policy
            policy = np.where(better, futures.argmax(axis=0), policy)

    def follows(self, agent: int, incentives: Array) -> bool:
        return np.allclose(
            self.chain(self.best_policy(self.rewards[agent] + incentives)), self.chain(self.target)
        )

    def cost(self, incentives: Array, policy: Array) -> float:
        return float(self.visits(policy)[self.start] @ incentives)

    @cached_property
    def _rows(self) -> Array:
        """The paper's C, without the actions that move as the target does."""
        leads = (self.chain(self.target) - self.moves).reshape(-1, len(self.target))
        rows = leads[np.abs(leads).max(axis=1) > 1e-12] @ self.visits(self.target)
        return np.where(np.abs(rows) < 1e-9, 0, rows)

    def teach(self, agents: Sequence[int]) -> Array | None:
        """Program 5: return the cheapest incentives that teach all these agents, if there are any."""
        model, spent = cm.Model(), self.visits(self.target)[self.start]
        incentives = model.real_array("incentives", len(self.target), 0, self.largest)
        if len(agents) and len(self._rows):
            model.add(
                self._rows @ incentives
                >= (self.margin - self.rewards[list(agents)] @ self._rows.T).max(axis=0)
            )
        model.add((cost := incentives @ np.where(spent < 1e-9, 0, spent)) <= self.budget)
        model.minimize(cost)
        return _solved(model).get("incentives")

    def largest_subset(self) -> tuple[list[int], Array]:
        """A set that cannot be taught has no superset that can, so the search need not go on from it."""
        everyone = list(range(len(self.rewards)))
        if (incentives := self.teach(everyone)) is not None:
            return everyone, incentives
        best: tuple[list[int], Array] = [], np.zeros(len(self.target))

        def extend(chosen: list[int], others: list[int]) -> None:
            nonlocal best
            fitting = [(a, found) for a in others if (found := self.teach([*chosen, a])) is not None]
            for place, (agent, found) in enumerate(fitting):
                if len(chosen) + len(fitting) - place > len(best[0]):
                    best = max(best, ([*chosen, agent], found), key=lambda pair: len(pair[0]))
                    extend([*chosen, agent], [a for a, _ in fitting[place + 1 :]])

        extend([], everyone)
        return best

    def most_valuable(self, values: Array, worst: bool = False) -> tuple[float, Array] | None:
        """Section 4.1: make the agents' visits worth most, in sum or for the `worst` of them.

        Each agent's own best policy must lead by the margin. Return None if that cannot be had.
        """
        model, shape, discount = cm.Model(), self.moves.shape[:2], self.discount
        incentives = model.real_array("incentives", shape[1], 0, self.largest)
        big = (np.ptp(self.rewards) + self.largest) / (1 - discount) + self.margin
        same = np.abs(self.moves[:, None] - self.moves).max(axis=-1) <= 1e-12
        distinct, worths = same.argmax(axis=0) == np.arange(shape[0])[:, None], []
        for agent, rewards in enumerate(self.rewards):
            takes, flow = model.bool_array(f"takes{agent}", shape), model.real_array(f"flow{agent}", shape, 0)
            value, spent = (model.real_array(f"{name}{agent}", shape[1]) for name in ("value", "spent"))
            lead = value - rewards - incentives - discount * (self.moves * value).sum(axis=-1)
            model.add(takes.sum(axis=0) == 1, ~takes[~distinct], lead <= big * (1 - takes))
            model.add(lead[distinct] >= discount * self.margin * (1 - takes[distinct]))
            model.add(spent >= incentives + discount * (self.moves * spent).sum(axis=-1) - big * (1 - takes))
            model.add(spent >= 0, spent[self.start] <= self.budget, (1 - discount) * flow <= takes)
            arriving = discount * (self.moves * flow[..., None]).sum(axis=(0, 1))
            model.add(flow.sum(axis=0) == arriving + np.eye(shape[1])[self.start])
            worths.append(flow.sum(axis=0) @ values)
        model.add((total := model.real_var("total")) <= (cm.array(worths) if worst else sum(worths)))
        model.maximize(total)
        return (found["total"], found["incentives"]) if (found := _solved(model)) else None


def _solved(model: cm.Model) -> dict[str, Any]:
    if (result := cm.solve(model)).status not in ("optimal", "unsat"):
        raise cm.Error(f"the program was not settled: {result.reason}")
    return result.solution or {}


def grid(side: int, agents: int, slip: float, seed: int, **options: Any) -> School:
    """Four moves and staying. The target takes a shortest path to the centre."""
    rng, places = np.random.RandomState(seed), np.argwhere(np.ones((side, side)))
    ends = np.clip(places + np.array([[0, 0], [0, 1], [1, 0], [0, -1], [-1, 0]])[:, None], 0, side - 1)
    sure = np.eye(side**2)[ends @ [side, 1]]
    rewards = rng.uniform(0, 0.001, (agents, side**2))
    rewards[np.arange(agents), rng.randint(side**2, size=agents)] = 1
    target = np.abs(ends - side // 2).sum(axis=-1).argmin(axis=0)
    return School((1 - slip) * sure + slip * (sure.sum(axis=0) - sure) / 4, rewards, target, **options)
