"""Bounds from a few patterns, each of which stands for a cluster (section 5).

The seeds run from all alive to all failed. For the lower bound, a pattern goes to the first seed whose
survivors it has. For the upper bound it goes to the last seed whose failures it has, which is the same with
everything reversed.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from market import Market, Portfolio


class Step(NamedTuple):
    seeds: list[int]
    portfolio: Portfolio
    lower: float


def _masses(sets: Sequence[int], chances: Sequence[float], depth: int | None) -> list[float]:
    """By inclusion and exclusion, the chance that each set is the first whose members all occur.

    At most `depth` earlier sets are taken at once. If that is odd, no mass is too large; the last gets the
    rest.
    """
    terms, masses = (
        Counter({(0, 0): 1}),
        list[float](),
    )  # by a union of earlier sets, and by how many they were

    def all_of(members: int) -> float:
        return math.prod(p for u, p in enumerate(chances) if members >> u & 1)

    for members in sets[:-1]:
        own = all_of(members) * math.prod(1 - p for u, p in enumerate(chances) if not members >> u & 1)
        mass = sum(sign * all_of(union | members) for (union, _), sign in terms.items())
        masses.append(max(mass, own * all(earlier & ~members for earlier in sets[: len(masses)])))
        for (union, taken), sign in list(terms.items()):
            if depth is None or taken < depth:
                terms[union | members, 0 if depth is None else taken + 1] -= sign
    return [*masses, max(1 - sum(masses), 0)]


def draws(market: Market, count: int, rng: np.random.Generator) -> list[int]:
    alive = rng.random((count, len(market.buys))) >= [buy.failure for buy in market.buys]
    return list((alive @ 2 ** np.arange(len(market.buys))).tolist())


def probabilities(
    market: Market,
    seeds: Sequence[int],
    upper: bool = False,
    depth: int | None = None,
    sample: Sequence[int] = (),
) -> list[float]:
    """Of each seed's cluster. Those from a `sample` of patterns are estimates, and give no bound."""
    if depth is not None and depth % 2 == 0:
        raise ValueError("the sum must end on a correction downwards, so its depth must be odd")
    flip, order = (market.all_alive, -1) if upper else (0, 1)
    sets = [seed ^ flip for seed in seeds[::order]]
    if sample:
        hits = Counter(_home(sets, pattern ^ flip) for pattern in sample)
        return [hits[place] / len(sample) for place in range(len(sets))][::order]
    return _masses(sets, [buy.failure if upper else 1 - buy.failure for buy in market.buys], depth)[::order]


def _home(seeds: Sequence[int], pattern: int) -> int:
    return next(place for place, seed in enumerate(seeds) if not seed & ~pattern)


def bound(
    market: Market, seeds: Sequence[int], upper: bool = False, depth: int | None = None
) -> tuple[Portfolio, float]:
    return market.best(seeds, probabilities(market, seeds, upper, depth))


def reordered(market: Market, seeds: list[int], depth: int | None) -> Step:
    """Sort the seeds by what matching saves in each, and solve again, until that gains nothing."""
    step = Step(seeds, *bound(market, seeds, depth=depth))
    while True:
        savings = {
            seed: (round(market.matching(step.portfolio, seed), 9), seed.bit_count()) for seed in seeds
        }
        order = sorted(step.seeds, key=savings.__getitem__, reverse=True)
        if (
            order == step.seeds
            or (other := Step(order, *bound(market, order, depth=depth))).lower <= step.lower + 1e-9
        ):
            return step
        step = other


def new_seed(
    market: Market, seeds: list[int], rng: np.random.Generator, by_mass: bool, depth: int | None
) -> int | None:
    """Draw from the cluster with most mass outside its own seed; or else uniformly."""
    spare = np.array(probabilities(market, seeds, depth=depth)) - list(map(market.chance, seeds))
    for place in np.argsort(-spare, kind="stable").tolist() if by_mass else ():
        members = (pattern | int(seeds[place]) for pattern in draws(market, 2000, rng))
        for pattern in (
            pattern for pattern in members if pattern not in seeds and _home(seeds, pattern) == place
        ):
            return pattern
    patterns: list[int] = rng.integers(market.all_alive + 1, size=2000).tolist()
    return next((pattern for pattern in patterns if pattern not in seeds), None)


def refine(
    market: Market,
    most: int,
    rng: np.random.Generator,
    by_mass: bool = True,
    reorder: bool = True,
    depth: int | None = None,
) -> Iterator[Step]:
    """Yield the lower bound for two seeds, then for three, and so on."""
    seeds = [market.all_alive, 0]
    while True:
        yield (
            step := reordered(market, seeds, depth)
            if reorder
            else Step(seeds, *bound(market, seeds, depth=depth))
        )
        if len(step.seeds) >= most or (seed := new_seed(market, step.seeds, rng, by_mass, depth)) is None:
            return
        place = _home(step.seeds, seed)
        seeds = [*step.seeds[:place], seed, *step.seeds[place:]]
