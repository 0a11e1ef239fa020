"""What an optimisation knows so far. Engines share it: directly in one worker, or through cpmodels."""

from typing import NamedTuple

from cpmodels.engines.contract import Request
from cpmodels.model.variables import Array
from cpmodels.runtime import inbox
from cpmodels.runtime.events import Assignment, Bound, Emit


class SharedBounds(NamedTuple):
    """The answer to a Query: what all the engines of a race have found."""

    best: int | None  # the cost of the best solution
    values: Array | None  # that solution, if an engine gave it as the model's variables
    lowest: int | None  # no solution costs less


class ObjectiveBounds:
    """A solution has the cost `best`, and none has less than `lowest`. With no objective, each costs 0."""

    def __init__(self, request: Request, emit: Emit, optimising: bool = True) -> None:
        self.best, self.hint = request.best, request.hint
        self.values: Array | None = None  # of the best solution, if it was found in this search
        self.lowest: int | None = None if optimising else 0
        self.refuted = False  # there is no solution at all
        self.shares, self._emit = request.share_bounds, emit

    @property
    def settled(self) -> bool:
        return self.refuted or (self.best is not None and self.best == self.lowest)

    def found(self, values: Array, cost: int) -> None:
        if self.best is None or cost < self.best:
            self.best, self.values = cost, values
            self._emit(Assignment(values))

    def at_least(self, cost: int) -> None:
        """Take note that no solution that beats the best costs less."""
        cost = cost if self.best is None else min(cost, self.best)
        if self.lowest is None or cost > self.lowest:
            self.lowest = cost
            self._emit(Bound(cost))

    def nothing_better(self) -> None:
        if self.best is None:
            self.refuted = True
        else:
            self.at_least(self.best)

    def refresh(self) -> None:
        """Take in what the rivals have found."""
        if self.shares and (news := inbox.ask()):
            best, values, lowest = news
            if best is not None and (self.best is None or best < self.best):
                self.best, self.values = best, values
            if lowest is not None and (self.lowest is None or lowest > self.lowest):
                self.lowest = lowest
