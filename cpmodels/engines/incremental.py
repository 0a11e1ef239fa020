"""One SAT solver that lives through many questions about a growing formula."""

import math
import time
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Protocol

import numpy as np

from cpmodels.compile.cnf.incremental import IncrementalEncoding
from cpmodels.compile.cnf.store import FALSE, TRUE, Cnf
from cpmodels.engines.contract import Capability, Cutoff, Request
from cpmodels.model.variables import Array

_TIMED_SLICE = 2000  # conflicts between two looks at the clock


class Opener(Protocol):
    capabilities: Capability
    units: tuple[str, ...]

    def open(self, cnf: Cnf, request: Request) -> Any: ...


class IncrementalSolver:
    """Literals may be constants. A solver that is not incremental is started afresh for each question."""

    def __init__(
        self, solver: Opener, cnf: Cnf, request: Request, formula: IncrementalEncoding | None = None
    ) -> None:
        self._solver, self._request, self._formula = solver, replace(request, cutoff=None, hint=None), formula
        self.incremental, self.can_pause = (
            Capability.ASSUME in solver.capabilities,
            "conflicts" in solver.units,
        )
        self._parts, self._totals = [cnf.literals], Counter[str]()
        self.variables, self.clauses, self.ends = cnf.variables, cnf.clauses, math.inf
        self._session: Any = solver.open(cnf, self._request) if self.incremental else None
        self._core: list[int] | None = None

    def add(self, clause: Sequence[int]) -> None:
        if TRUE not in clause:
            kept = [literal for literal in clause if literal != FALSE]
            self.clauses += 1
            self._session.add(kept) if self.incremental else self._parts.append(
                np.array([*kept, 0], np.int32)
            )

    def prefer(self, literals: Sequence[int]) -> None:
        self._session.prefer(literals)

    def solve(self, assumptions: Sequence[int] = (), conflicts: float | None = None) -> bool | None:
        """None means that the conflicts ran out, or that the time `ends` has come."""
        if self._formula and self._formula.store.variables + self._formula.store.size > self.variables:
            new = self._formula.new_clauses()
            self.variables = new.variables
            for clause in new.lists():
                self.add(clause)
        self._core = [FALSE] if FALSE in assumptions else None
        if self._core:
            return False
        assumptions = [literal for literal in assumptions if literal != TRUE]
        left = conflicts if conflicts is not None and self.can_pause else math.inf
        if not self.incremental:
            return self._afresh(assumptions, left)
        step = left if self.ends == math.inf or not self.can_pause else _TIMED_SLICE
        while (answer := self._session.solve(assumptions, min(step, left))) is None:
            if not (left := left - step) > 0 or time.monotonic() > self.ends:
                break
        return answer  # type: ignore[no-any-return]

    def _afresh(self, assumptions: Sequence[int], conflicts: float) -> bool | None:
        units = np.array([[literal, 0] for literal in assumptions], np.int32).ravel()
        cutoff = None if conflicts == math.inf else Cutoff("conflicts", conflicts)
        cnf = Cnf(self.variables, np.concatenate([*self._parts, units]))
        self._session = self._solver.open(cnf, replace(self._request, cutoff=cutoff))
        answer: bool | None = self._session.solve()
        self._totals.update(self._session.stats())
        return answer

    def truth(self) -> Array:
        return self._session.truth(self.variables) if self.incremental else self._session.truth()  # type: ignore[no-any-return]

    def core(self) -> list[int]:
        """The assumptions that the last refutation used. Ask before adding a clause."""
        return self._core or self._session.core()

    def stats(self) -> dict[str, Any]:
        counts = self._session.stats() if self.incremental else self._totals
        return {"variables": self.variables, "clauses": self.clauses, **counts}
