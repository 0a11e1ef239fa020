"""What an optimisation knows so far. Engines share it: directly in one worker, or through the search."""

from typing import NamedTuple

from cpmodels.engines.contract import Request
from cpmodels.model.variables import Array
from cpmodels.runtime import inbox
from cpmodels.runtime.events import Assignment, Bound, Emit


class SharedBounds(NamedTuple):
    """The answer to a Query: what all the engines of a race have found."""

    upper: int | None  # the cost of the best solution
    values: Array | None  # that solution, if an engine gave it as the model's variables
    lower: int | None  # no solution costs less


class ObjectiveBounds:
    """Some solution has the cost `upper`, and none costs less than `lower`. Each improvement is emitted.

    With no objective, every solution costs 0, so the first one closes the gap.
    """

    def __init__(self, request: Request, emit: Emit, optimising: bool = True) -> None:
        self.upper = request.best
        self.lower: int | None = None if optimising else 0
        self.values: Array | None = None  # of the best solution, unless only its cost was given
        self.infeasible = False  # whether there is no solution at all
        self.hint = request.hint
        self.is_shared = request.share_bounds
        self._optimising = optimising
        self._emit = emit
        self._cost_emitted: int | None = None  # of the last solution

    @property
    def is_closed(self) -> bool:
        """Whether there is nothing left to search for."""
        return self.infeasible or (self.upper is not None and self.upper == self.lower)

    @property
    def is_exhausted(self) -> bool:
        """Whether there is no solution, or no better one, as an Outcome says it."""
        return self.infeasible or (self._optimising and self.is_closed)

    def add_solution(self, values: Array, cost: int) -> None:
        if self.upper is None or cost < self.upper:
            self.upper = cost
            self.values = values
            self._cost_emitted = cost
            self._emit(Assignment(values))

    def raise_lower(self, cost: int) -> None:
        """Record that no solution which beats the best costs less than this."""
        if self.upper is not None:
            cost = min(cost, self.upper)
        if self.lower is None or cost > self.lower:
            self.lower = cost
            proves_own_solution = cost == self._cost_emitted
            if not proves_own_solution:  # otherwise the Outcome that follows at once says as much
                self._emit(Bound(cost))

    def close(self) -> None:
        """Record that no solution beats the best or, if none is known, that there is none."""
        if self.upper is None:
            self.infeasible = True
        else:
            self.raise_lower(self.upper)

    def refresh(self) -> None:
        """Take in what the other engines have found."""
        shared: SharedBounds | None = inbox.ask() if self.is_shared else None
        if shared is None:
            return
        if shared.upper is not None and (self.upper is None or shared.upper < self.upper):
            self.upper = shared.upper
            self.values = shared.values
        if shared.lower is not None and (self.lower is None or shared.lower > self.lower):
            self.lower = shared.lower
