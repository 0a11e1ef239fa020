"""An onlooker that keeps the best assignment that the agents pass through. They learn nothing from it."""

from typing import Any

from cpmodels.agents.part import Part
from cpmodels.agents.relations import Relation
from cpmodels.discsp.constraints import Value
from cpmodels.discsp.problem import Problem

_LONGEST_HISTORY = 2000


class Monitor:
    def __init__(self, problem: Problem, part: Part, relations: list[Relation], unit: str) -> None:
        self._problem, self._part, self._unit = problem, part, unit
        self._sign = -1 if problem.maximises else 1
        self._touching: dict[int, list[Relation]] = {number: [] for number in part.names}
        for relation in relations:
            for variable in relation.scope if relation.end is None else ():
                self._touching[variable].append(relation)
        self._values: dict[int, int] = {}
        self._changed: set[int] = set()
        self._costs: dict[Relation, int] = {}
        self._total = 0
        self._points: list[tuple[float, Any]] = []
        self._best: dict[int, int] | None = None

    @property
    def found(self) -> bool:
        return self._best is not None

    @property
    def solution(self) -> dict[str, Value] | None:
        return None if self._best is None else self._part.solution(self._best)

    def see(self, values: dict[int, int], when: float) -> None:
        self._changed.update(
            variable for variable, value in values.items() if self._values.get(variable) != value
        )
        self._values |= values
        if not self._changed or len(self._values) < len(self._touching):
            return
        objective = self._objective()
        self._changed.clear()
        if objective is not None and (not self._points or self._sign * (objective - self._points[-1][1]) < 0):
            self._best = dict(self._values)
            self._points = self._points[:: 1 + (len(self._points) >= _LONGEST_HISTORY)]
            self._points.append((when, objective))

    def _objective(self) -> Any:
        """Return None if a constraint is broken."""
        problem = self._problem
        if problem.evaluation.kind != "average":
            solution = self._part.solution(self._values)
            return None if problem.violation(solution) else problem.objective(solution) or 0
        for relation in {relation for variable in self._changed for relation in self._touching[variable]}:
            cost = int(relation.cost(self._values))
            self._total += cost - self._costs.get(relation, 0)
            self._costs[relation] = cost
        objective = self._part.scale.amount(self._sign * self._total)
        return objective if self._total <= self._part.reach and problem.within_limit(objective) else None

    def history(self, final: Any = None) -> dict[str, Any]:
        """While a group commits, it may pass through assignments that are better than its final one."""
        points = [
            list(point) for point in self._points if final is None or self._sign * (point[1] - final) >= 0
        ]
        return {"history": {"unit": self._unit, "points": points}} if self._part.optimising else {}
