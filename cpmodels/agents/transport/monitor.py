"""What looks on during a run on one machine. The agents learn nothing from it."""

import time
from collections.abc import Callable
from typing import Any

from cpmodels.agents.part import Part
from cpmodels.agents.relations import Relation
from cpmodels.csp.values import Value
from cpmodels.discsp.problem import Problem
from cpmodels.runtime.events import Emit, Interim, Solution

REPORT_SECONDS = 0.25
_LONGEST_HISTORY = 2000  # at this length, every other point is dropped


class Monitor:
    """Keeps the best solution that a local search passes through, and the history of its objective."""

    def __init__(self, problem: Problem, part: Part, relations: list[Relation], time_unit: str) -> None:
        self._problem = problem
        self._part = part
        self._time_unit = time_unit
        self._sign = -1 if problem.maximises else 1
        self._relations_on: dict[int, list[Relation]] = {variable: [] for variable in part.names}
        for relation in relations:
            if relation.end is None:  # a result is judged by the constraints that stay
                for variable in relation.scope:
                    self._relations_on[variable].append(relation)
        self._values: dict[int, int] = {}
        self._changed: set[int] = set()  # the variables that have moved since the total was worked out
        self._costs: dict[Relation, int] = {}
        self._total = 0
        self._improvements: list[tuple[float, Any]] = []  # the time and the objective of each
        self._best: dict[int, int] | None = None

    @property
    def found(self) -> bool:
        return self._best is not None

    @property
    def solution(self) -> dict[str, Value] | None:
        return None if self._best is None else self._part.solution(self._best)

    def observe(self, values: dict[int, int], when: float) -> None:
        """Take note of the current values of some of the variables."""
        for variable, value in values.items():
            if self._values.get(variable) != value:
                self._values[variable] = value
                self._changed.add(variable)
        if not self._changed or len(self._values) < len(self._relations_on):
            return
        objective = self._objective()
        self._changed.clear()
        if objective is None:
            return
        if not self._improvements or self._is_better(objective, self._improvements[-1][1]):
            self._best = dict(self._values)
            if len(self._improvements) >= _LONGEST_HISTORY:
                self._improvements = self._improvements[::2]
            self._improvements.append((when, objective))

    def _is_better(self, objective: float, other: float) -> bool:
        return self._sign * (objective - other) < 0

    def _objective(self) -> Any:
        """Return the objective of the current values, or None if they are no solution."""
        problem = self._problem
        if problem.evaluation.kind != "average":  # then the objective is not a sum over the constraints
            solution = self._part.solution(self._values)
            if problem.violation(solution):
                return None
            return problem.objective(solution) or 0
        affected = {relation for variable in self._changed for relation in self._relations_on[variable]}
        for relation in affected:
            cost = int(relation.cost(self._values))
            self._total += cost - self._costs.get(relation, 0)
            self._costs[relation] = cost
        if self._total > self._part.reach:  # only the penalty for a forbidden tuple is so large
            return None
        objective = self._part.scale.amount(self._sign * self._total)
        return objective if problem.within_limit(objective) else None

    def history(self, final: Any = None) -> dict[str, Any]:
        """Return the history as an entry of `stats`, without any points that are better than `final`.

        While a group commits its move, it may pass through assignments that are better than its final one.
        """
        if not self._part.optimising:
            return {}
        points = [
            [when, objective]
            for when, objective in self._improvements
            if final is None or not self._is_better(objective, final)
        ]
        return {"history": {"unit": self._time_unit, "points": points}}


class Reporter:
    """Passes on the best solution and the measures now and then, since the run may be killed at a limit.

    A complete algorithm has no monitor.
    """

    def __init__(self, monitor: Monitor | None, optimising: bool, emit: Emit) -> None:
        self.monitor = monitor
        self.satisfied = False  # whether a solution was reported, and no better one is wanted
        self._optimising = optimising
        self._emit = emit
        self._due = time.monotonic() + REPORT_SECONDS
        self._found = False

    def report_if_due(self, measures: Callable[[], dict[str, Any]]) -> None:
        """Report if it is time to, or if the first solution has just been found."""
        monitor = self.monitor
        if monitor and monitor.found and not self._found:
            self._found = True
            self.satisfied = not self._optimising
        elif time.monotonic() <= self._due:
            return
        if monitor:
            best = None if monitor.solution is None else Solution(monitor.solution)
            self._emit(Interim(best, measures() | monitor.history()))
        else:
            self._emit(Interim(None, measures()))
        self._due = time.monotonic() + REPORT_SECONDS
