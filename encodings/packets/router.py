"""Online packet scheduling, and bounds on its anticipatory gap (section 5.5 of Mercier's thesis).

In each step, a packet of each kind may arrive, and the router serves one packet. A packet that is not served
can wait one step. The aim is the greatest total value.

Only the two best packets of a step can ever be served, so a scenario has their values for each step.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

Arrivals = tuple[float, float]  # the values of the best and the second best packet, or 0 for none
Scenario = Sequence[Arrivals]

NOTHING = (0, 0)
OLD = "old"  # serve the packet that has waited
NEW = "new"  # serve the best packet that has just arrived


class Kind(NamedTuple):
    value: float
    probability: float  # of arriving in a step


THESIS_KINDS = [Kind(1, 0.6), Kind(2, 0.3), Kind(4, 0.2), Kind(8, 0.1)]


class State(NamedTuple):
    time: int
    old: float  # the value of the best packet that has waited
    new: Arrivals
    earned: float


class Router:
    def __init__(self, kinds: Sequence[Kind], steps: int) -> None:
        self.kinds = sorted(kinds)
        self.steps = steps
        self.start = State(time=0, old=0, new=NOTHING, earned=0)

    def decisions(self, state: State) -> list[str]:
        """One of the two decisions is dominated, unless the old packet lies between the two best new ones."""
        if state.time > self.steps:
            return []
        best, second = state.new
        if state.old >= best:
            return [OLD]
        if state.old <= second:
            return [NEW]
        return [NEW, OLD]

    def step(self, state: State, decision: str, scenario: Scenario) -> State:
        best, second = state.new
        served, waiting = (state.old, best) if decision == OLD else (best, second)
        arrivals = scenario[state.time] if state.time < self.steps - 1 else NOTHING
        return State(state.time + 1, waiting, arrivals, state.earned + served)

    def value(self, state: State) -> float:
        return state.earned

    def sample(self, state: State, rng: np.random.Generator) -> Scenario:
        values, probabilities = np.array(self.kinds).T
        steps_left = max(self.steps - 1 - state.time, 0)
        arrives = rng.random((steps_left, len(self.kinds))) < probabilities
        # A column of zeros gives each step a second best, even if there is only one kind.
        ranked = np.sort(np.pad(arrives * values, ((0, 0), (1, 0))))
        future = zip(ranked[:, -1].tolist(), ranked[:, -2].tolist(), strict=True)
        return (NOTHING,) * state.time + tuple(future)

    def offline(self, state: State, scenario: Scenario) -> float:
        """Solve by dynamic programming, with two cases for a step: it serves the old packet, or a new one."""
        # For each case, the most that can have been earned, and the packet that then waits.
        earned_if_old = earned_if_new = state.earned
        waits_if_old = waits_if_new = state.old
        arrivals = (state.new, *scenario[state.time :], NOTHING)
        for best, second in arrivals[: self.steps + 1 - state.time]:
            serving_old = max(earned_if_old + waits_if_old, earned_if_new + waits_if_new)
            serving_new = max(earned_if_old, earned_if_new) + best
            earned_if_old, waits_if_old = serving_old, best
            earned_if_new, waits_if_new = serving_new, second
        return max(earned_if_old, earned_if_new)

    def greedy(self, state: State, _rng: object) -> str:
        """The baseline policy: serve the most valuable packet."""
        return self.decisions(state)[0]

    # The bounds. Kinds are numbered from 0, by rising value.

    def clairvoyant_bound_per_step(self) -> float:
        """Return the expected value of a step's best packet, which the clairvoyant earns at least."""
        return sum(
            kind.value * kind.probability * _none_arrives(self.kinds[index + 1 :])
            for index, kind in enumerate(self.kinds)
        )

    def gap_bound(self, old: int, new: int) -> float:
        """Bound the anticipatory gap of a state in which these two kinds are on hand."""
        old_value = self.kinds[old].value
        better_arrives = 1 - _none_arrives(self.kinds[old + 1 :])
        return min((self.kinds[new].value - old_value) * better_arrives, old_value)

    def gap_bound_per_step(self) -> float:
        """Weight each bound: the old kind came a step ago, and the new is the only better one to come."""
        kinds = self.kinds
        return sum(
            self.gap_bound(old, new)
            * kinds[old].probability
            * kinds[new].probability
            * _none_arrives(kinds[old + 1 : new])
            * _none_arrives(kinds[new + 1 :])
            for new in range(len(kinds))
            for old in range(new)
        )


def _none_arrives(kinds: Sequence[Kind]) -> float:
    """Return the probability that no packet of these kinds arrives in a step."""
    return math.prod(1 - kind.probability for kind in kinds)
