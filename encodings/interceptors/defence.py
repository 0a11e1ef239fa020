"""Weapon management: unreliable interceptors against missiles (sections 2.3 and 7.3 of Mercier's thesis).

Each missile destroys its target with some probability, unless it is stopped. In each of a few rounds,
interceptors are fired, and their results are seen. The aim is the greatest expected value of the surviving
assets, plus a bonus for each interceptor that is not used.

A scenario says, for each type, whether each of its interceptors works. They are used from the last to the
first, which breaks their symmetry.
"""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

Scenario = tuple[tuple[bool, ...], ...]
# For each asset, the probabilities that its live missiles hit it, the greatest first.
Threats = tuple[tuple[float, ...], ...]


class Shot(NamedTuple):
    asset: int
    missile: int  # among the asset's live missiles
    kind: int  # of interceptor


Decision = Shot | None  # None ends the round


class Stock(NamedTuple):
    """The interceptors of one type."""

    size: int
    reliability: float


class State(NamedTuple):
    rounds: int  # that are left
    threats: Threats
    unused: tuple[int, ...]  # interceptors of each type
    pending: tuple[Shot, ...] = ()  # this round's shots, whose results are not yet known


class Allocation(NamedTuple):
    value: float  # of the assets, in expectation
    stopped: tuple[int, ...]  # missiles, for each asset


class Defence:
    def __init__(
        self,
        asset_values: Sequence[float],
        threats: Sequence[Sequence[float]],
        stocks: Sequence[Stock],
        rounds: int,
        bonus: float,
        must_fire: bool = False,
    ) -> None:
        self.asset_values = asset_values
        self.stocks = stocks
        self.bonus = bonus
        self.must_fire = must_fire
        ranked = tuple(tuple(sorted(live, reverse=True)) for live in threats)
        self.start = State(rounds, ranked, unused=tuple(stock.size for stock in stocks))
        self._allocations: dict[Threats, list[Allocation]] = {}

    def with_forced_fire(self) -> "Defence":
        """Return the process with at least one shot in every round.

        Otherwise Expectation always waits, as waiting is free offline (section 7.3.5).
        """
        start = self.start
        return Defence(
            self.asset_values, start.threats, self.stocks, start.rounds, self.bonus, must_fire=True
        )

    def decisions(self, state: State) -> list[Decision]:
        if not state.rounds:
            return []
        shots: list[Decision] = list(_next_shots(state))
        if state.pending:
            return [None, *shots]
        if self.must_fire or not shots:
            return shots
        return [None, *shots]

    def step(self, state: State, decision: Decision, scenario: Scenario) -> State:
        if decision is None:
            return _end_round(state, _results(state, scenario))
        unused = list(state.unused)
        unused[decision.kind] -= 1
        return State(state.rounds, state.threats, tuple(unused), (*state.pending, decision))

    def value(self, state: State) -> float:
        return self.best_allocations(state.threats)[0].value + self.bonus * sum(state.unused)

    def sample(self, state: State, rng: np.random.Generator) -> Scenario:
        return tuple(
            tuple((rng.random(count) < stock.reliability).tolist())
            for stock, count in zip(self.stocks, _unobserved(state), strict=True)
        )

    def all_scenarios(self, state: State) -> tuple[list[Scenario], list[float]]:
        """Return every scenario, and their probabilities."""
        counts = _unobserved(state)
        by_type = [itertools.product((True, False), repeat=count) for count in counts]
        scenarios = list(itertools.product(*by_type))
        reliabilities = np.repeat([stock.reliability for stock in self.stocks], counts).tolist()
        return scenarios, [_probability(reliabilities, sum(scenario, ())) for scenario in scenarios]

    def best_allocations(self, threats: Threats) -> list[Allocation]:
        """Return the best way to stop 0, 1, 2... missiles, by dynamic programming over the assets."""
        if threats not in self._allocations:
            best = [Allocation(0, ())]
            for asset_value, live in zip(self.asset_values, threats, strict=True):
                best = _with_asset(best, asset_value, live)
            self._allocations[threats] = best
        return self._allocations[threats]

    def offline(self, state: State, scenario: Scenario) -> float:
        """The clairvoyant fires only interceptors that work, and earns the bonus for all the others."""
        working = 0
        if state.rounds:
            working = sum(sum(works[:count]) for works, count in zip(scenario, state.unused, strict=True))
        allocations = self.best_allocations(_survivors(state, _results(state, scenario)))
        unused = sum(state.unused)
        return max(
            allocation.value + self.bonus * (unused - fired)
            for fired, allocation in enumerate(allocations[: working + 1])
        )

    def greedy(self, state: State, _rng: object) -> Decision:
        """The baseline policy: the one best shot in each round, and in the last all that gain anything."""
        if state.pending and state.rounds > 1:
            return None
        before = self._value_with_no_more_shots(state)

        def gain(shot: Decision) -> float:
            if shot is None:
                return 0
            return self._value_with_no_more_shots(self.step(state, shot, ())) - before

        return max(self.decisions(state), key=gain)

    def _value_with_no_more_shots(self, state: State) -> float:
        return sum(probability * self.value(after) for after, probability in self._round_outcomes(state))

    def _round_outcomes(self, state: State) -> Iterator[tuple[State, float]]:
        """Yield each state in which the round can end, with its probability."""
        reliabilities = [self.stocks[shot.kind].reliability for shot in state.pending]
        for results in itertools.product((True, False), repeat=len(reliabilities)):
            if probability := _probability(reliabilities, results):
                yield _end_round(state, results), probability

    def expected_value(self, policy: Callable[[State], Decision] | None = None) -> float:
        """Return a policy's exact value, or with none the best policy's, by dynamic programming."""
        values: dict[State, float] = {}

        def value_of(state: State) -> float:
            if state not in values:
                decisions = self.decisions(state)
                if policy and decisions:
                    decisions = [policy(state)]
                choices = [value_after(state, decision) for decision in decisions]
                values[state] = max(choices) if choices else self.value(state)
            return values[state]

        def value_after(state: State, decision: Decision) -> float:
            if decision is None:
                return sum(
                    probability * value_of(after) for after, probability in self._round_outcomes(state)
                )
            return value_of(self.step(state, decision, ()))

        return value_of(self.start)


def _next_shots(state: State) -> Iterator[Shot]:
    """Yield the shots that can be added to this round's (section 7.3.1).

    To break symmetry, shots are chosen in rising order. By dominance, a missile is fired at only if each more
    dangerous one for its asset is.
    """
    last = state.pending[-1] if state.pending else Shot(-1, -1, -1)
    for asset, live in enumerate(state.threats):
        first_not_fired_at = last.missile + 1 if asset == last.asset else 0
        for missile in range(min(len(live), first_not_fired_at + 1)):
            for kind, count in enumerate(state.unused):
                if count and (asset, missile, kind) >= last:
                    yield Shot(asset, missile, kind)


def _unobserved(state: State) -> list[int]:
    """Count the interceptors of each type that are unused or in flight."""
    counts = list(state.unused)
    for shot in state.pending:
        counts[shot.kind] += 1
    return counts


def _results(state: State, scenario: Scenario) -> list[bool]:
    """Say whether each pending shot works."""
    remaining = _unobserved(state)
    results = []
    for shot in state.pending:
        remaining[shot.kind] -= 1
        results.append(scenario[shot.kind][remaining[shot.kind]])
    return results


def _survivors(state: State, results: Sequence[bool]) -> Threats:
    stopped = {
        (shot.asset, shot.missile) for shot, works in zip(state.pending, results, strict=True) if works
    }
    return tuple(
        tuple(danger for missile, danger in enumerate(live) if (asset, missile) not in stopped)
        for asset, live in enumerate(state.threats)
    )


def _end_round(state: State, results: Sequence[bool]) -> State:
    return State(state.rounds - 1, _survivors(state, results), state.unused)


def _probability(reliabilities: Sequence[float], results: Sequence[bool]) -> float:
    return math.prod(p if works else 1 - p for p, works in zip(reliabilities, results, strict=True))


def _with_asset(best: list[Allocation], asset_value: float, live: Sequence[float]) -> list[Allocation]:
    """Extend the best allocations to one more asset, whose most dangerous missiles are stopped first."""
    extended = [Allocation(-math.inf, ())] * (len(best) + len(live))
    for here in range(len(live) + 1):
        value = asset_value * math.prod(1 - danger for danger in live[here:])
        for elsewhere, allocation in enumerate(best):
            candidate = Allocation(allocation.value + value, (*allocation.stopped, here))
            extended[elsewhere + here] = max(extended[elsewhere + here], candidate)
    return extended
