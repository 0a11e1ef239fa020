"""A SAT solver that holds a formula, in a worker. `SatSolver.open` returns one."""

import math
from collections.abc import Sequence
from typing import Protocol, runtime_checkable

from cpmodels.model.variables import Array
from cpmodels.runtime.events import Features, Stats


class Session(Protocol):
    """What every SAT solver provides: one run, within the cutoff of its request."""

    features: Features | None  # at the horizon of that cutoff

    def solve(self) -> bool | None:
        """Return whether there is a solution, or None if the solver gave up."""

    def truth(self) -> Array:
        """Return the truth of each variable in the last solution, by its number from 1."""

    def stats(self) -> Stats:
        """Return its counters, such as "conflicts", over all calls so far."""


@runtime_checkable
class IncrementalSession(Session, Protocol):
    """What a SAT solver must provide to declare ASSUME, ENUMERATE, SESSION or HINT."""

    def solve(self, assumptions: Sequence[int] = (), conflicts: float = math.inf) -> bool | None:
        """Solve under the assumptions. Give up after so many conflicts, if "conflicts" is among its units."""

    def truth(self, variables: int = 0) -> Array:
        """As for a Session, with at least so many variables: the last ones may be in no clause yet."""

    def add(self, clause: Sequence[int]) -> None:
        """Add a clause, which may be empty and may have new variables."""

    def prefer(self, literals: Sequence[int]) -> None:
        """Set the phases that the solver tries first."""

    def core(self) -> list[int]:
        """Return the assumptions that the last refutation used."""


def incremental(session: Session) -> IncrementalSession:
    """Return the session of a solver that has declared a capability for which it must be incremental."""
    if not isinstance(session, IncrementalSession):
        raise TypeError(f"{type(session).__name__} lacks some of the methods of an IncrementalSession")
    return session
