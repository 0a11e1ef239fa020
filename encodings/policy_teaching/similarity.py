"""Incentives that make the agents' policies like the target, by simulated annealing (section 4.2)."""

import math

import numpy as np
from teaching import Array, School

_CLOSE = 1e-4  # to the best that there could be
_THRIFT = 0.02  # the price of incentives; at none, they pile up where they change nothing


def long_run(chain: Array, start: int) -> Array:
    """Return the share of the time in each state. A chain that may also wait has the same, and no period."""
    chain = (chain + np.eye(len(chain))) / 2
    for _ in range(25):
        chain = chain @ chain
        chain /= chain.sum(axis=1, keepdims=True)
    return np.asarray(chain[start])


def likeness(school: School, policy: Array, term: str) -> float:
    chains = [school.chain(policy), school.chain(school.target)]
    ours, target = chains if term == "short" else (long_run(chain, school.start) for chain in chains)
    return math.exp(-((ours - target) ** 2).sum())


def anneal(school: School, term: str, worst: bool, steps: int, seed: int) -> tuple[float, Array, int]:
    """Return the best mean or least likeness, its incentives, and the steps that were taken."""
    rng, known = np.random.default_rng(seed), dict[bytes, float]()

    def score(incentives: Array) -> float:
        policies = [school.best_policy(rewards + incentives) for rewards in school.rewards]
        if any(school.cost(incentives, policy) > school.budget for policy in policies):
            return -math.inf
        known.update((p.tobytes(), likeness(school, p, term)) for p in policies if p.tobytes() not in known)
        return float((np.min if worst else np.mean)([known[policy.tobytes()] for policy in policies]))

    current = best = score(nothing := np.zeros(len(school.target))), nothing
    unit = np.ptp(school.rewards) or 1
    for step in range(steps):
        if best[0] >= 1 - _CLOSE:
            return *best, step
        incentives, state = current[1].copy(), rng.integers(len(nothing))
        change = unit * 10 ** rng.uniform(-1.5, 1) * rng.normal()
        incentives[state] = min(max(incentives[state] + change, 0), school.largest)
        spent, heat = (incentives - current[1]).sum() / unit, 0.02 * (1 - step / steps)
        if (value := score(incentives)) > 0:
            best = max(best, (value, incentives), key=lambda pair: pair[0])
            if math.log(value / max(current[0], 1e-300)) - _THRIFT * spent >= heat * math.log(
                1 - rng.random()
            ):
                current = value, incentives
    return *best, steps
