"""Ways to spend a budget: sample average approximation (section 4.1), and two greedy rules (section 4.3)."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from cascade import ROOT, Array, Cascade, mean_of
from cascade_model import cascade_model
from spreads import Spread

import cpmodels as cm
from cpmodels import stochastic

_CACHED_NODES = 10_000_000  # in all the cascades that are kept for judging further strategies


def two_stage(spread: Spread, budget: float, preprocess: bool = True) -> stochastic.TwoStage:
    """Return the stochastic program, in which a scenario is the seed of a cascade."""
    nodes_in_each = len(spread.rewards) * (1 + (spread.years or 0))
    cascade = lru_cache(maxsize=_CACHED_NODES // nodes_in_each)(spread.cascade)

    def model(seed: int) -> cm.Model:
        return cascade_model(cascade(seed).reduced() if preprocess else cascade(seed), spread.costs, budget)

    def draw_seed(rng: np.random.Generator) -> int:
        return int(rng.integers(2**62))

    def simulate(decision: Any, seed: int) -> float:
        return cascade(seed).value(decision["bought"])

    return stochastic.TwoStage(model, draw_seed, "bought", outcome=simulate)


def greedy(cascades: Sequence[Cascade], costs: Array, budget: float, by_ratio: bool) -> Array:
    """Keep taking the affordable action with the greatest gain, or the greatest gain for its cost.

    Every gain is worked out afresh: the objective is not submodular, so an old gain bounds nothing.
    """
    cascade = mean_of([each.reduced() for each in cascades]).collapsed()
    bought = np.zeros(len(costs), bool)
    while True:
        scores = {}
        for action in _actions_next_to_root(cascade):
            if costs @ bought + costs[action] <= budget:
                only_this = np.arange(len(costs)) == action
                gain = cascade.value(only_this) - cascade.rewards[ROOT]
                scores[action] = gain / max(costs[action], 1e-12) if by_ratio else gain
        if not scores:
            return bought
        best = max(scores, key=lambda action: scores[action])
        bought[best] = True
        cascade = cascade.given(best).collapsed()


def _actions_next_to_root(cascade: Cascade) -> list[int]:
    """In a collapsed cascade, no other action gains anything by itself."""
    frontier = cascade.heads[cascade.tails == ROOT]
    actions: set[int] = set()
    for kind in np.unique(cascade.kinds[frontier]):
        actions.update(cascade.actions[kind] or ())
    return sorted(actions)
