"""Ways to spend a budget: sample average approximation (section 4.1), and two greedy rules (section 4.3)."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from cascade import Array, Cascade, joined
from spreads import Spread

from cpmodels import stochastic

_KEPT_NODES = 10_000_000  # in the cascades that are kept for judging further strategies


def two_stage(spread: Spread, budget: float, preprocess: bool = True) -> stochastic.TwoStage:
    """A scenario is the seed of a cascade."""
    cascade = lru_cache(_KEPT_NODES // (len(spread.rewards) * (1 + (spread.years or 0))))(spread.cascade)
    return stochastic.TwoStage(
        lambda seed: (cascade(seed).reduced() if preprocess else cascade(seed)).model(spread.costs, budget),
        lambda rng: int(rng.integers(2**62)),
        "bought",
        outcome=lambda decision, seed: cascade(seed).value(decision["bought"]),
    )


def greedy(cascades: Sequence[Cascade], costs: Array, budget: float, by_ratio: bool) -> Array:
    """Every gain is worked out afresh: the objective is not submodular, so an old gain bounds nothing."""
    whole, bought, actions = (
        joined([each.reduced() for each in cascades]).collapsed(),
        np.zeros(len(costs), bool),
        np.arange(len(costs)),
    )
    while True:
        bordering = {
            a
            for kind in np.unique(whole.kinds[whole.heads[whole.tails == 0]])
            for a in whole.actions[kind] or ()
        }
        gains = {
            a: whole.value(actions == a) - whole.rewards[0]
            for a in sorted(bordering)
            if costs @ bought + costs[a] <= budget
        }
        if not gains:
            return bought
        best = max(gains, key=lambda a: gains[a] / max(costs[a], 1e-12) if by_ratio else gains[a])
        bought[best], whole = True, whole.given(best).collapsed()
