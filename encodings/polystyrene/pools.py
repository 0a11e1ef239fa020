"""The plant as an online process, and its policies (section 7.4.2 of Mercier's thesis).

A state has about a million feasible decisions, which is too many to compare. So the process offers only a
pool: the few decisions that are nearest, in L1 distance, to the offline decisions of some sampled scenarios.
For that distance, a decision is a point: the batches of each recipe, and then 0 or 1 for each line.
"""

import heapq
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
from plant import LINES, REACTORS, RECIPES, Array, Decision, Plant, Scenario, State

import cpmodels as cm
from cpmodels import stochastic

Point = tuple[int, ...]

INDEPENDENT_SCENARIOS = 8  # for Expectation; Amsaa's tree has as many
_GUIDES = 3  # the scenarios whose offline decisions a pool is near to
_UPPER_LIMITS = [REACTORS] * RECIPES + [1] * LINES  # of a point's coordinates


@dataclass(frozen=True)
class PooledPlant(Plant):
    pool_size: int = 4
    integer_batches: bool = False  # in the offline program
    _pools: dict[State, list[Decision]] = field(default_factory=dict, init=False, compare=False)

    def offline(self, state: State, scenario: Scenario) -> cm.Model:
        return self.model(state, scenario, self.integer_batches)

    def guide(self, state: State, scenario: Scenario) -> Array:
        """Return the offline program's first decision, as a point that may be fractional."""
        solution = cm.solve(self.offline(state, scenario)).solution
        assert solution is not None, "the plant can always stand still"
        return np.append(solution["batches"][0], solution["on"][0])

    def nearest(self, state: State, guides: Sequence[Array], count: int) -> list[Decision]:
        """Return the `count` feasible decisions with the least total distance to the guides."""
        pool: list[Decision] = []
        for point in _points_by_distance(guides):
            decision = Decision(batches=point[:RECIPES], on=tuple(bool(on) for on in point[RECIPES:]))
            if self.allows(state, decision):
                pool.append(decision)
                if len(pool) == count:
                    break
        return pool

    def decisions(self, state: State) -> list[Decision]:
        if self.is_final(state):
            return []
        if state not in self._pools:
            # The seed comes from the state, so that every process gives it the same pool.
            rng = np.random.default_rng(zlib.crc32(repr(state).encode()))
            scenarios = dict.fromkeys(self.sample(state, rng) for _ in range(_GUIDES))
            guides = [self.guide(state, scenario) for scenario in scenarios]
            self._pools[state] = self.nearest(state, guides, self.pool_size)
        return self._pools[state]

    def allows(self, state: State, decision: Decision) -> bool:
        """Say whether a decision is feasible. A policy may take one from outside the pool."""
        return self.mixers_after(state, decision) is not None

    # The policies.

    def amsaa(self, state: State, rng: np.random.Generator) -> Decision:
        return self._decide(state, "amsaa", self.sample_tree(state, rng))

    def expectation(self, state: State, rng: np.random.Generator) -> Decision:
        scenarios = [self.sample(state, rng) for _ in range(INDEPENDENT_SCENARIOS)]
        return self._decide(state, "expectation", scenarios)

    def no_more_orders(self, state: State, _rng: object) -> Decision:
        return self._best_for_forecast(state, ((),) * (self.periods + 1))

    def mean_demand(self, state: State, _rng: object) -> Decision:
        forecast = tuple(self.mean_orders(period) for period in range(self.periods + 1))
        return self._best_for_forecast(state, forecast)

    def _decide(self, state: State, algorithm: str, scenarios: list[Scenario]) -> Decision:
        decision: Decision = stochastic.decide(self, state, algorithm, scenarios=scenarios, jobs=1).decision
        return decision

    def _best_for_forecast(self, state: State, forecast: Scenario) -> Decision:
        """Take the best of the decisions that are near the plan for this one scenario."""

        def offline_value(decision: Decision) -> float:
            after = self.step(state, decision, forecast)
            if self.is_final(after):
                return after.cash
            value = cm.solve(self.offline(after, forecast)).objective
            assert value is not None, "the plant can always stand still"
            return float(value)

        pool = self.nearest(state, [self.guide(state, forecast)], self.pool_size)
        return max(pool, key=offline_value)


def _points_by_distance(guides: Sequence[Array]) -> Iterator[Point]:
    """Yield the integer points in order of their total distance to the guides.

    The distance is convex in each coordinate, so a best-first search from the median meets them in order.
    """

    def distance(point: Point) -> float:
        return float(np.abs(np.subtract(guides, point)).sum())

    median = np.median(guides, axis=0)
    down = np.floor(median)
    up = np.ceil(median)
    down_is_nearer = np.abs(guides - down).sum(axis=0) <= np.abs(guides - up).sum(axis=0)
    start = tuple(np.where(down_is_nearer, down, up).astype(int).tolist())

    frontier = [(distance(start), start)]
    seen = {start}
    while frontier:
        _, point = heapq.heappop(frontier)
        yield point
        for neighbour in _neighbours(point):
            if neighbour not in seen:
                seen.add(neighbour)
                heapq.heappush(frontier, (distance(neighbour), neighbour))


def _neighbours(point: Point) -> Iterator[Point]:
    for axis, limit in enumerate(_UPPER_LIMITS):
        for value in (point[axis] - 1, point[axis] + 1):
            if 0 <= value <= limit:
                yield (*point[:axis], value, *point[axis + 1 :])
