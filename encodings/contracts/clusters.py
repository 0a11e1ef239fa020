"""Bounds from a few seed patterns, each of which stands for a cluster of patterns (section 5).

The seeds are ordered, from all alive to all failed. For the lower bound, a pattern belongs to the first seed
whose survivors all survive in it. For the upper bound, it belongs to the last seed whose failures all fail in
it, which is the same rule with the order and the bits reversed.

`depth` truncates inclusion and exclusion, at that many earlier seeds in a term. With None, it is exact.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from market import Market, Portfolio, has_bit

_DRAWS_FOR_A_SEED = 2000


class LowerBound(NamedTuple):
    seeds: list[int]
    portfolio: Portfolio
    value: float


def _is_subset(bits: int, other: int) -> bool:
    return not bits & ~other


def _cluster_of(seeds: Sequence[int], pattern: int) -> int:
    return next(index for index, seed in enumerate(seeds) if _is_subset(seed, pattern))


def _masses(sets: Sequence[int], p_bit: Sequence[float], depth: int | None) -> list[float]:
    """Return the probability that each set is the first whose bits all occur (section 5.2).

    With an odd `depth`, no mass is too large. The last set gets what is left.
    """

    def p_all(bits: int) -> float:
        return math.prod(p for u, p in enumerate(p_bit) if has_bit(bits, u))

    def p_no_other(bits: int) -> float:
        return math.prod(1 - p for u, p in enumerate(p_bit) if not has_bit(bits, u))

    # The signed number of terms for each union of earlier sets, and, if it matters, for how many they were.
    terms = Counter({(0, 0): 1})
    masses = []
    for index, bits in enumerate(sets[:-1]):
        mass = sum(sign * p_all(union | bits) for (union, _), sign in terms.items())
        # Truncation can make that too small. A cluster has at least its own seed, unless an earlier one has
        # it.
        if any(_is_subset(earlier, bits) for earlier in sets[:index]):
            masses.append(max(mass, 0))
        else:
            masses.append(max(mass, p_all(bits) * p_no_other(bits)))
        for (union, size), sign in list(terms.items()):
            if depth is None:
                terms[union | bits, 0] -= sign
            elif size < depth:
                terms[union | bits, size + 1] -= sign
    return [*masses, max(1 - sum(masses), 0)]


def draw_patterns(market: Market, count: int, rng: np.random.Generator) -> list[int]:
    alive = rng.random((count, len(market.buys))) >= [buy.failure for buy in market.buys]
    bit_values = 2 ** np.arange(len(market.buys))
    return list((alive @ bit_values).tolist())


def cluster_probabilities(
    market: Market,
    seeds: Sequence[int],
    upper: bool = False,
    depth: int | None = None,
    sample: Sequence[int] = (),
) -> list[float]:
    """Return each cluster's probability. Those from a `sample` are estimates, and give no bound."""
    if depth is not None and depth % 2 == 0:
        raise ValueError("the sum must end on a correction downwards, so its depth must be odd")
    if upper:
        # From here on, a bit stands for a failure.
        seeds = [seed ^ market.all_alive for seed in reversed(seeds)]
        sample = [pattern ^ market.all_alive for pattern in sample]
    if sample:
        counts = Counter(_cluster_of(seeds, pattern) for pattern in sample)
        masses = [counts[index] / len(sample) for index in range(len(seeds))]
    else:
        p_bit = [buy.failure if upper else 1 - buy.failure for buy in market.buys]
        masses = _masses(seeds, p_bit, depth)
    return masses[::-1] if upper else masses


def bound(
    market: Market, seeds: Sequence[int], upper: bool = False, depth: int | None = None
) -> tuple[Portfolio, float]:
    """Solve the program in which each seed has its cluster's probability (section 5.1)."""
    return market.best_portfolio(seeds, cluster_probabilities(market, seeds, upper, depth))


def _lower_bound(market: Market, seeds: list[int], depth: int | None) -> LowerBound:
    portfolio, value = bound(market, seeds, depth=depth)
    return LowerBound(seeds, portfolio, value)


def _reordered(market: Market, best: LowerBound, depth: int | None) -> LowerBound:
    """Sort the seeds by their matchings' values and solve again, until that gains nothing (section 5.4)."""

    def rank(seed: int) -> tuple[float, int]:
        return round(market.penalties_avoided(best.portfolio, seed), 9), seed.bit_count()

    while True:
        order = sorted(best.seeds, key=rank, reverse=True)
        if order == best.seeds:
            return best
        candidate = _lower_bound(market, order, depth)
        if candidate.value <= best.value + 1e-9:
            return best
        best = candidate


def _seed_by_mass(
    market: Market, seeds: list[int], rng: np.random.Generator, depth: int | None
) -> int | None:
    """Draw a pattern from the cluster with most mass outside its own seed (section 5.5)."""
    own_masses = [market.probability(seed) for seed in seeds]
    other_masses = np.subtract(cluster_probabilities(market, seeds, depth=depth), own_masses)
    for cluster in np.argsort(-other_masses, kind="stable").tolist():
        for drawn in draw_patterns(market, _DRAWS_FOR_A_SEED, rng):
            pattern = drawn | int(seeds[cluster])
            if pattern not in seeds and _cluster_of(seeds, pattern) == cluster:
                return pattern
    return None


def _uniform_seed(market: Market, seeds: list[int], rng: np.random.Generator) -> int | None:
    patterns: list[int] = rng.integers(market.all_alive + 1, size=_DRAWS_FOR_A_SEED).tolist()
    return next((pattern for pattern in patterns if pattern not in seeds), None)


def refine(
    market: Market,
    max_seeds: int,
    rng: np.random.Generator,
    by_mass: bool = True,
    reorder: bool = True,
    depth: int | None = None,
) -> Iterator[LowerBound]:
    """Yield the lower bound for two seeds, then for three, and so on."""
    seeds = [market.all_alive, 0]
    while True:
        lower = _lower_bound(market, seeds, depth)
        if reorder:
            lower = _reordered(market, lower, depth)
        yield lower

        seeds = list(lower.seeds)
        if len(seeds) >= max_seeds:
            return
        seed = _seed_by_mass(market, seeds, rng, depth) if by_mass else None
        if seed is None:
            seed = _uniform_seed(market, seeds, rng)
        if seed is None:
            return
        # The new seed splits its cluster, so it goes just before that cluster's seed.
        seeds.insert(_cluster_of(seeds, seed), seed)
