"""Checks a solution that has values for only the output variables.

The checker needs a value for every variable, so a solver proposes the missing ones. The checker then judges
the complete assignment, so accepting a solution does not depend on the translation.
"""

import math
from collections.abc import Mapping
from typing import Any, TypeGuard

import numpy as np

from cpmodels.errors import Error, InternalError, quoted
from cpmodels.formats.flatzinc.checker.assignment import Assignment
from cpmodels.formats.flatzinc.instance import Instance
from cpmodels.formats.flatzinc.solutions import OBJECTIVE
from cpmodels.formats.flatzinc.values import FlatZincSolution, Invalid
from cpmodels.model.expression import as_expr
from cpmodels.model.variables import LARGEST_VALUE
from cpmodels.search.result import Status
from cpmodels.search.solving import solve

_TOLERANCE = 1e-5  # by which a float objective that a solution states may be off, as it was rounded


class Completer:
    """Extends the solutions of one program to checked assignments, and checks the objectives they state."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._program = instance.program
        self._values = instance.values

    # Assignments

    def is_complete(self, solution: Any) -> TypeGuard[FlatZincSolution]:
        """Return whether the solution came from this program's model, and so has every variable's value."""
        return isinstance(solution, FlatZincSolution) and self._values.remembers(solution)

    def checked_assignment(self, solution: Any, best: bool, time_limit: float | None = None) -> Assignment:
        """Return values for all the operands that the checker accepts, or raise Invalid.

        With `best`, the values that the solution lacks are those that give the best objective.
        """
        if not isinstance(solution, Mapping):
            raise Invalid("a solution maps each output variable's name to its value")
        if self.is_complete(solution):
            return self._completed(solution.assignment, best, time_limit, solution.cost)
        return self._completed(self._values.given(solution, whole=True), best, time_limit)

    def _completed(
        self, assignment: Assignment, best: bool, time_limit: float | None, cost: float | None = None
    ) -> Assignment:
        violation = self._values.evaluator.violation(assignment)
        if violation:
            raise Invalid(violation)
        if cost is not None:
            self._require_cost(assignment, cost)
        if assignment.known.all():
            return assignment
        assignment.fill_from(self._search(assignment, best, time_limit))
        violation = self._values.evaluator.violation(assignment)
        if violation:
            raise InternalError(f"the values found for the variables that are not shown fail: {violation}")
        return assignment

    def _require_cost(self, assignment: Assignment, cost: float) -> None:
        """Check the solver's cost. If it minimised something else, its best solution would be wrong."""
        objective = self.objective_in(assignment)
        if cost != (-objective if self._program.maximises else objective):
            raise Invalid(f"its objective is {objective}, but the solver took its cost for {cost}")

    def _search(self, given: Assignment, best: bool, time_limit: float | None) -> Assignment:
        """Solve the model with the given values fixed, to find those that are missing."""
        translation = self._instance.translation
        restriction = self._instance.restriction
        if self._instance.unbounded:  # the given values may lie outside the usual box
            fixed = {
                operand: given.integers.item(operand) for operand in np.flatnonzero(given.known).tolist()
            }
            box = self._instance.box(fixed=fixed)
            translation = self._instance.translate(box)
            restriction = box.restriction
        model = translation.model.copy()
        for name, array in self._values.arrays(given).items():
            variables = model[name]
            known = np.not_equal(array, np.array(None))
            model.add(variables[known] == as_expr(array[known].tolist(), variables.real))
        if best and self._program.maximises:
            model.maximize(translation.objective)
        elif best:
            model.minimize(translation.objective)
        result = solve(model, time_limit=time_limit)
        if result:
            return self._values.assignment(result.solution)
        if result.status is Status.UNSAT and not restriction:
            raise Invalid("no values of the variables that are not shown make all constraints hold")
        cause = f"there are none {restriction}" if result.status is Status.UNSAT else result.reason
        raise Error(f"cannot tell whether any values of the variables that are not shown fit: {cause}")

    # Objectives

    def objective_in(self, assignment: Assignment) -> Any:
        goal = self._program.objective
        assert goal is not None
        return assignment.value(goal, self._program.operands[goal].kind)

    def claimed_objective(self, claim: Any) -> float:
        """Return what a solution gives as `_objective`, in the objective's type, or raise Invalid."""
        goal = self._program.objective
        if goal is None:
            raise Invalid(f"{OBJECTIVE} is given, but the model has no objective")
        if isinstance(claim, np.generic):
            claim = claim.item()
        if not isinstance(claim, int | float) or not abs(claim) <= 1e300:  # which refuses NaN too
            raise Invalid(f"{OBJECTIVE} must be a number, not {quoted(claim)}")
        if self._program.operands[goal].kind is float:
            return float(claim)
        if claim % 1 or abs(claim) > LARGEST_VALUE:
            raise Invalid(f"with these values, the objective is not {claim}")
        return int(claim)

    def objective_violation(self, solution: Mapping[str, Any]) -> str | None:
        """Return what is wrong with the `_objective` of a solution that is otherwise valid, or None."""
        if OBJECTIVE not in solution or OBJECTIVE in self._program.outputs:
            return None
        try:
            claim = self.claimed_objective(solution[OBJECTIVE])
        except Invalid as invalid:
            return str(invalid)
        best = self.objective_in(self.checked_assignment(solution, best=True))
        if _agree(best, claim) or self._can_reach(solution, claim):
            return None
        return f"with these values, the objective is {best}, not {claim}"

    def _can_reach(self, solution: Mapping[str, Any], objective: float) -> bool:
        """Return whether the variables that are not shown can give this objective, though not their best."""
        assignment = self._values.given(solution, whole=True)
        if assignment.known[self._program.objective]:
            return False
        assignment.assign([self._program.objective], np.array([objective]))
        try:
            self._completed(assignment, best=False, time_limit=None)
        except Invalid:
            return False
        return True


def _agree(objective: float, claim: float) -> bool:
    if isinstance(claim, float):
        return math.isclose(objective, claim, rel_tol=_TOLERANCE, abs_tol=_TOLERANCE)
    return objective == claim
