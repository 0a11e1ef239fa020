"""Optimising with a SAT solver: the model is encoded once, and the bound tightens within the solver."""

import math
import time
from collections.abc import Callable, Sequence

from cpmodels.compile.cnf.incremental import IncrementalEncoding
from cpmodels.engines.bounds import ObjectiveBounds
from cpmodels.engines.cores import CoreGuidedSearch
from cpmodels.engines.incremental import IncrementalSolver

NARROW_GAP = 64  # so few values of an objective can be tried from below, one by one
_WIDE_GAP = 1 << 16  # once some bound has been refuted, a gap of so many values is bisected

# The conflicts in a turn of one search. A solver that starts afresh for each call needs longer turns.
_FIRST_TURN = 1000
_LONGEST_TURN = 10_000
_TURN_FACTOR_IF_AFRESH = 20
_CONFLICTS_PER_CALL = 10  # a turn of many easy calls ends as if each had cost so many

# Core-guided search suits a cost of many terms, but takes an assumption for each of its literals.
_FEWEST_TERMS = 8
_MOST_SOFT_LITERALS = 100_000


class SatOptimiser:
    """Two searches take turns. One asks for ever better solutions, in strides that double while they succeed.

    The other raises the lower bound: by cores if the cost has many terms, and otherwise by asking for a low
    cost, since a tight bound can be easier than a loose one, as in colouring.

    Every call is under the `assumptions`. If the solver is to be `reused` for other questions, no bound is
    added to it as a clause.
    """

    def __init__(
        self,
        formula: IncrementalEncoding,
        solver: IncrementalSolver,
        bounds: ObjectiveBounds,
        assumptions: Sequence[int] = (),
        reused: bool = False,
    ) -> None:
        self.solver = solver
        self._formula = formula
        self._bounds = bounds
        self._assumptions = list(assumptions)
        self._reused = reused
        self._turn = float(_FIRST_TURN)
        self._gave_up = False
        self._last_propagation = math.inf
        self._stated_bound = math.inf  # the cost is at most this, by a unit clause

        # From above.
        self._stride = 1
        self._has_refuted = False
        # From below: the next bound is this fraction, one over so many, of the way up the gap.
        self._gap_divisor = 2
        self._cores: CoreGuidedSearch | None = None

        if formula.flat.cost:
            objective = formula.objective
            bounds.raise_lower(max(objective.least, formula.flat.least_cost()))
            suits_cores = objective.terms >= _FEWEST_TERMS and len(objective.literals) <= _MOST_SOFT_LITERALS
            if suits_cores and solver.is_incremental:
                self._cores = CoreGuidedSearch(formula, solver, assumptions)
        if bounds.hint and solver.is_incremental:
            solver.prefer(formula.encoded.map.literals_for(*bounds.hint))

    def run(self, conflicts: float = math.inf, propagations: float = math.inf) -> None:
        """Search until the gap is closed, or for about so many conflicts or propagations."""
        solver = self.solver
        end = self._conflicts() + conflicts
        self._last_propagation = self._propagations() + propagations
        while self._conflicts() < end and self._may_propagate() and time.monotonic() < solver.end_time:
            if self._bounds.is_closed or self._gave_up:
                return
            # Turns would gain nothing before the first solution of a solver that forgets what it learns.
            if not solver.can_pause or (self._bounds.upper is None and not solver.is_incremental):
                self._gave_up = self._from_above(end - self._conflicts()) is None
                continue
            self._take_turn(self._from_above, end)
            self._take_turn(self._from_below, end)
            self._turn = min(1.3 * self._turn, _LONGEST_TURN) if solver.is_incremental else 2 * self._turn

    def _take_turn(self, search: Callable[[float], bool | None], end: float) -> None:
        length = self._turn if self.solver.is_incremental else self._turn * _TURN_FACTOR_IF_AFRESH
        turn_end = min(self._conflicts() + length, end)
        for _ in range(int(self._turn) // _CONFLICTS_PER_CALL):
            self._bounds.refresh()
            left = turn_end - self._conflicts()
            if self._bounds.is_closed or left <= 0 or not self._may_propagate() or search(left) is None:
                return

    def _conflicts(self) -> int:
        return int(self.solver.stats().get("conflicts", 0))

    def _propagations(self) -> int:
        return int(self.solver.stats().get("propagations", 0))

    def _may_propagate(self) -> bool:
        return self._last_propagation == math.inf or self._propagations() < self._last_propagation

    # Each search makes one call, and returns whether it found a solution, or None if it got no answer.

    def _from_above(self, conflicts: float) -> bool | None:
        upper = self._bounds.upper
        lower = self._bounds.lower or 0
        if upper is None:
            return self._solve_at_most(None, conflicts)
        if self._has_refuted and upper - lower > _WIDE_GAP:
            self._stride = (upper - lower) // 2
        answer = self._solve_at_most(max(lower, upper - self._stride), conflicts)
        self._stride = 2 * self._stride if answer else 1
        if answer is False:
            self._has_refuted = True
        return answer

    def _from_below(self, conflicts: float) -> bool | None:
        upper = self._bounds.upper
        lower = self._bounds.lower or 0
        if upper is None:
            return None
        if self._cores:
            return self._by_cores(self._cores, upper, conflicts)
        if upper - lower < 2:  # the search from above asks the only question that is left
            return None
        step = 0 if upper - lower <= NARROW_GAP else (upper - lower) // self._gap_divisor
        answer = self._solve_at_most(lower + step, conflicts)
        if answer is None:
            self._gap_divisor = min(2 * self._gap_divisor, 1 << 60)
        else:
            self._gap_divisor = max(self._gap_divisor // 2, 2)
        return answer

    def _by_cores(self, cores: CoreGuidedSearch, upper: int, conflicts: float) -> bool | None:
        if not self._reused:
            cores.harden(upper)
        answer = cores.step(conflicts)
        if answer:
            self._take_solution()
        if cores.has_empty_core:
            self._bounds.close()
        else:
            self._bounds.raise_lower(cores.lower_bound)
        return answer

    def _solve_at_most(self, cost: int | None, conflicts: float) -> bool | None:
        """Ask for a solution of at most this cost, or with None for any, and record the answer."""
        limit = [] if cost is None else self._assumptions_for(cost)
        answer = self.solver.solve(self._assumptions + limit, conflicts)
        if answer:
            self._take_solution()
        elif answer is False and cost is None:
            self._bounds.close()
        elif answer is False and cost is not None:
            self._bounds.raise_lower(cost + 1)
        return answer

    def _assumptions_for(self, cost: int) -> list[int]:
        """Return the literals that keep a solution to this cost, which is below the best solution's."""
        assert self._bounds.upper is not None
        objective = self._formula.objective
        better = self._bounds.upper - 1
        if not self._reused and better < self._stated_bound:
            # Only better solutions will ever be wanted, and a unit clause lets the solver simplify.
            self._stated_bound = better
            self.solver.add([objective.at_most(better, better)])
        return [objective.at_most(cost, better)] if cost < self._stated_bound else []

    def _take_solution(self) -> None:
        truth = self.solver.truth()
        cost = self._formula.objective.cost(truth) if self._formula.flat.cost else 0
        self._bounds.add_solution(self._formula.encoded.map.values(truth), cost)
