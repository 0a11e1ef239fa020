"""One SAT solver that is asked many questions about a growing formula."""

import math
import time
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Protocol

import numpy as np

from cpmodels.clauses import FALSE, TRUE, Cnf
from cpmodels.compile.cnf.incremental import IncrementalEncoding
from cpmodels.engines.contract import Capability, Cutoff, Request
from cpmodels.engines.sat_session import Session, incremental
from cpmodels.model.variables import Array
from cpmodels.runtime.events import Stats

_CONFLICTS_PER_SLICE = 2000  # between two looks at the clock


class SatBackend(Protocol):
    """The part of a `SatSolver` that is needed here; that class's module imports this one."""

    capabilities: Capability
    units: tuple[str, ...]

    def open(self, cnf: Cnf, request: Request) -> Session: ...


class IncrementalSolver:
    """An incremental interface to any SAT solver. One that is not incremental starts afresh for each call.

    Literals may be the constants TRUE and FALSE. Before each call, the solver takes the clauses that have
    been added to the `formula`, if there is one.
    """

    def __init__(
        self, backend: SatBackend, cnf: Cnf, request: Request, formula: IncrementalEncoding | None = None
    ) -> None:
        self.is_incremental = Capability.ASSUME in backend.capabilities
        self.can_pause = "conflicts" in backend.units  # whether a call can have a budget of conflicts
        self.variables = cnf.variables
        self.clauses = cnf.clauses
        self.end_time = math.inf  # by the monotonic clock; a call that can pause gives up then
        self._backend = backend
        self._request = replace(request, cutoff=None, hint=None)
        self._formula = formula
        self._session = incremental(backend.open(cnf, self._request)) if self.is_incremental else None
        self._assumed_false = False  # whether the last call had the assumption FALSE
        # For a solver that starts afresh: all the clauses so far, its last run, and the sum of its stats.
        self._last_run: Session | None = None
        self._all_literals = [cnf.literals]
        self._totals: Counter[str] = Counter()

    def add(self, clause: Sequence[int]) -> None:
        if TRUE in clause:
            return
        literals = [literal for literal in clause if literal != FALSE]
        self.clauses += 1
        if self._session:
            self._session.add(literals)
        else:
            self._all_literals.append(np.array([*literals, 0], np.int32))

    def prefer(self, literals: Sequence[int]) -> None:
        """Set the phases that the solver tries first."""
        assert self._session
        self._session.prefer(literals)

    def solve(self, assumptions: Sequence[int] = (), conflicts: float = math.inf) -> bool | None:
        """Return whether there is a solution, or None if the conflicts or the time ran out."""
        self._take_new_clauses()
        self._assumed_false = FALSE in assumptions
        if self._assumed_false:
            return False
        assumptions = [literal for literal in assumptions if literal != TRUE]
        budget = conflicts if self.can_pause else math.inf
        if self._session is None:
            return self._solve_afresh(assumptions, budget)
        step = _CONFLICTS_PER_SLICE if self.can_pause and self.end_time < math.inf else budget
        while True:
            answer = self._session.solve(assumptions, min(step, budget))
            if answer is not None or step >= budget or time.monotonic() > self.end_time:
                return answer
            budget -= step

    def _take_new_clauses(self) -> None:
        if self._formula is None:
            return
        store = self._formula.store
        if store.size or store.variables > self.variables:
            new = self._formula.new_clauses()
            self.variables = new.variables
            for clause in new.lists():
                self.add(clause)

    def _solve_afresh(self, assumptions: Sequence[int], conflicts: float) -> bool | None:
        units = np.array([[literal, 0] for literal in assumptions], np.int32).ravel()
        cnf = Cnf(self.variables, np.concatenate([*self._all_literals, units]))
        cutoff = None if conflicts == math.inf else Cutoff("conflicts", conflicts)
        self._last_run = self._backend.open(cnf, replace(self._request, cutoff=cutoff))
        answer = self._last_run.solve()
        self._totals.update(self._last_run.stats())
        return answer

    def truth(self) -> Array:
        """Return the truth of each variable in the last solution, by its number."""
        if self._session:
            return self._session.truth(self.variables)
        assert self._last_run
        return self._last_run.truth()

    def core(self) -> list[int]:
        """Return the assumptions that the last refutation used. Ask before adding a clause."""
        assert self._session
        return [FALSE] if self._assumed_false else self._session.core()

    def stats(self) -> Stats:
        counts = self._session.stats() if self._session else self._totals
        return {"variables": self.variables, "clauses": self.clauses, **counts}
