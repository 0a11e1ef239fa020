"""Optimising with a SAT solver: the model is encoded once, and the bound tightens within the solver."""

import math
import time
from collections.abc import Sequence

from cpmodels.compile.cnf.incremental import IncrementalEncoding
from cpmodels.engines.bounds import ObjectiveBounds
from cpmodels.engines.cores import Cores
from cpmodels.engines.incremental import IncrementalSolver

NARROW_GAP = 64  # so few values of an objective can be tried from below, one by one
_WIDE_GAP = 1 << 16  # once a refutation has bounded so many values, they are bisected
_FIRST_TURN, _LONGEST_TURN = 1000, 10_000  # conflicts
_FEWEST_TERMS, _MOST_WISHES = 8, 100_000  # for core-guided search


class SatOptimiser:
    """Two searches take turns. One asks for ever better solutions, in strides that double while they succeed.

    The other raises the lower bound: by cores if the cost has many terms, and else by asking for a low cost,
    since a tight bound can be easier than a loose one, as in colouring. Unless it is `final`, nothing that
    it adds restricts the solver's later questions.
    """

    def __init__(
        self,
        formula: IncrementalEncoding,
        live: IncrementalSolver,
        standing: ObjectiveBounds,
        assumed: Sequence[int] = (),
        final: bool = True,
    ) -> None:
        self._formula, self._live, self._standing, self._final = formula, live, standing, final
        self._assumed, self._stride, self._refuted, self._turn = list(assumed), 1, False, float(_FIRST_TURN)
        self._stated, self._reach = math.inf, 2
        self._cores: Cores | None = None
        self.gave_up = False
        if formula.flat.cost:
            tally = formula.tally
            standing.at_least(max(tally.least, formula.flat.least_cost()))
            if live.incremental and tally.terms >= _FEWEST_TERMS and len(tally.literals) <= _MOST_WISHES:
                self._cores = Cores(formula, live, assumed)
        if standing.hint and live.incremental:
            live.prefer(formula.encoded.map.literals_for(*standing.hint))

    def run(self, conflicts: float = math.inf) -> None:
        """Go on until it is settled, or for about so many conflicts."""
        standing, live = self._standing, self._live
        end = self._spent() + conflicts
        while not (standing.settled or self.gave_up) and self._spent() < end and time.monotonic() < live.ends:
            if not live.can_pause or (standing.best is None and not live.incremental):
                self.gave_up = self._from_above(end - self._spent()) is None
                continue
            for search in self._from_above, self._from_below:
                turn_end = min(self._spent() + self._turn * (1 if live.incremental else 20), end)
                for _ in range(int(self._turn) // 10):
                    standing.refresh()
                    if standing.settled or (left := turn_end - self._spent()) <= 0 or search(left) is None:
                        break
            self._turn = min(1.3 * self._turn, _LONGEST_TURN) if live.incremental else 2 * self._turn

    def _spent(self) -> int:
        return int(self._live.stats().get("conflicts", 0))

    def _within(self, bound: int | None, conflicts: float) -> bool | None:
        """Ask for a solution of at most this cost, and take note of the answer."""
        standing, limit = self._standing, []
        if bound is not None:
            assert standing.best is not None
            if self._final and standing.best <= self._stated:
                self._stated = standing.best - 1
                self._live.add([self._formula.tally.at_most(standing.best - 1, standing.best - 1)])
            limit = [self._formula.tally.at_most(bound, standing.best - 1)] if bound < self._stated else []
        answer = self._live.solve(self._assumed + limit, conflicts)
        if answer:
            self._take_solution()
        elif answer is not None:
            standing.nothing_better() if bound is None else standing.at_least(bound + 1)
        return answer

    def _take_solution(self) -> None:
        truth, formula = self._live.truth(), self._formula
        self._standing.found(
            formula.encoded.map.values(truth), formula.tally.cost(truth) if formula.flat.cost else 0
        )

    def _from_above(self, conflicts: float) -> bool | None:
        best, lowest = self._standing.best, self._standing.lowest or 0
        if best is None:
            return self._within(None, conflicts)
        if self._refuted and best - lowest > _WIDE_GAP:
            self._stride = (best - lowest) // 2
        answer = self._within(max(lowest, best - self._stride), conflicts)
        self._stride, self._refuted = 2 * self._stride if answer else 1, self._refuted or answer is False
        return answer

    def _from_below(self, conflicts: float) -> bool | None:
        best, lowest = self._standing.best, self._standing.lowest or 0
        if best is None or best - lowest < 2:
            return None
        if not (cores := self._cores):
            step = 0 if best - lowest <= NARROW_GAP else (best - lowest) // self._reach
            answer = self._within(lowest + step, conflicts)
            self._reach = min(2 * self._reach, 1 << 60) if answer is None else max(self._reach // 2, 2)
            return answer
        if answer := cores.step(conflicts):
            self._take_solution()
        self._standing.nothing_better() if cores.impossible else self._standing.at_least(cores.lowest)
        return answer
