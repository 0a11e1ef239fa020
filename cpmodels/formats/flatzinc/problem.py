"""A FlatZinc program as a problem."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any, TypeGuard

import numpy as np

from cpmodels.errors import Error, InternalError, quoted, unknown_name
from cpmodels.files.documents import Document
from cpmodels.formats.flatzinc import solutions
from cpmodels.formats.flatzinc.bounds import Bounds, Ends
from cpmodels.formats.flatzinc.calls import grouped
from cpmodels.formats.flatzinc.checker.assignment import Assignment
from cpmodels.formats.flatzinc.program import OutputSpec
from cpmodels.formats.flatzinc.reader import read_program
from cpmodels.formats.flatzinc.translation import Translation
from cpmodels.formats.flatzinc.values import Invalid, Solution, Values
from cpmodels.model.expression import Expr, as_expr
from cpmodels.model.model import Model, Objective
from cpmodels.model.rearranging import join
from cpmodels.model.variables import LARGEST_VALUE, Array
from cpmodels.problems.own_model import ModelProblem
from cpmodels.problems.problem import ConstraintGroups, Problem
from cpmodels.problems.protocols import Aliased, Narrowable, Projected
from cpmodels.search.places import starts_of
from cpmodels.search.result import Status
from cpmodels.search.solving import solve

_SLACK = 1e-5  # by which a float objective that a solution states may be off, as it was rounded


class FlatZincProblem(Problem[dict[str, Any]], Aliased, Narrowable, Projected):
    family = "flatzinc"
    trusts: tuple[str, ...] = ("reader",)
    hides_variables = bounded_by_objective = True

    def __init__(
        self, document: Document, compiled: bool = False, shown: Mapping[str, OutputSpec] | None = None
    ) -> None:
        self.program = program = read_program(document, compiled, shown)
        self._shown = shown
        self._groups = grouped(program)
        self.maximises, self._optimised = program.maximises, program.objective is not None
        self._bounds = Bounds(program, self._groups)
        self._ends, self.restriction = self._with_reason(*self._bounds.boxed())
        self._translation = self._translated(self._ends)
        self.shown_values = Values(program, self._translation)

    def __reduce__(self) -> tuple[Any, ...]:
        return from_record, (self.record(),)

    def __repr__(self) -> str:
        variables = sum(operand.name is not None for operand in self.program.operands)
        return f"<FlatZinc: {variables} variables, {len(self.program.constraints)} constraints>"

    def record(self) -> dict[str, Any]:
        record = {"text": self.program.document.text, "compiled": self.program.compiled}
        return record if self._shown is None else record | {"shown": self._shown}

    # Bounds

    def _with_reason(self, ends: list[Ends], boxed: list[int]) -> tuple[list[Ends], str | None]:
        if not boxed:
            return ends, None
        low, high = ends[boxed[0]]
        reason = f"with the unbounded {self.program.name_of(boxed[0])} kept from {low:,} to {high:,}"
        if len(boxed) > 1:
            reason += f", and {len(boxed) - 1:,} more likewise"
        return ends, reason

    def _translated(self, ends: list[Ends]) -> Translation:
        return Translation(self.program, self._groups, ends)

    def restriction_within(self, objective: float) -> str | None:
        return self.restriction and self._with_reason(*self._bounds.boxed(objective))[1]

    # Models

    @property
    def has_objective(self) -> bool:
        return self._optimised

    def without_objective(self) -> "FlatZincProblem":
        vars(other := object.__new__(type(self))).update(vars(self), _optimised=False)
        return other

    @cached_property
    def inexactness(self) -> str | None:
        return "the model has float variables" if self._translation.model.why_inexact() else None

    def model(self) -> Model:
        return self._translation.optimised() if self._optimised else self._translation.model.copy()

    def model_within(self, objective: float) -> Model:
        return (
            self._translated(self._bounds.boxed(objective)[0]).optimised()
            if self.restriction
            else self.model()
        )

    def parts(self) -> ConstraintGroups:
        """A bound that follows from the constraints need not hold without one of them."""
        if self._bounds.open:
            name = self.program.operands[self._bounds.open[0]].name
            raise Error(f"{name} has no bounds, which it needs if constraints are to be left out")
        return ModelProblem(self._translation.model).parts()

    def _variables(self, model: Model, operands: list[int]) -> list[Expr]:
        names, blocks, places = self._translation.places(np.array(operands, np.int64))
        return [model[names[block]][places[blocks == block]] for block in np.unique(blocks[blocks >= 0])]

    def aliases(self, model: Model, name: str) -> Expr | None:
        cells = {text: [operand] for operand, text in self.program.cell_names.items()}
        known = {str(x.name): [i] for i, x in enumerate(self.program.operands) if x.name} | cells
        known |= {key: output.operands for key, output in self.program.outputs.items()}
        if name not in known:
            raise unknown_name("variable", name, self.program.outputs)
        parts = self._variables(model, known[name])
        return join(parts, np.concatenate) if parts else None

    def counted(self) -> Array:
        names, blocks, places = self._translation.places(self.shown_values.shown)
        starts = np.array([*map(starts_of(self._translation.model.declared).get, names), 0], np.int64)
        return np.unique((starts[blocks] + places)[blocks >= 0])

    # Solutions

    @cached_property
    def _goal(self) -> Objective | None:
        return self._translation.optimised().goal

    def solution(self, values: Mapping[str, Array]) -> Solution:
        cost = None
        if self._optimised and self._goal:
            reached = np.asarray(self._goal.term.value(values)).item()
            cost = -reached if self._goal.maximise else reached
        return self.shown_values.solution(self.shown_values.assignment(values), cost)

    def prepare_check(self) -> object:
        return self.shown_values.evaluator

    def violation(self, solution: Any) -> str | None:
        try:
            self.checked_assignment(solution, best=False)
        except Invalid as invalid:
            return str(invalid)
        return self.false_objective(solution)

    def claimed_objective(self, claim: Any) -> float:
        """Return what a solution gives as `_objective`, in the objective's type, or raise Invalid."""
        goal = self.program.objective
        if goal is None:
            raise Invalid(f"{solutions.OBJECTIVE} is given, but the model has no objective")
        if isinstance(claim, np.generic):
            claim = claim.item()
        if not isinstance(claim, int | float) or not abs(claim) <= 1e300:
            raise Invalid(f"{solutions.OBJECTIVE} must be a number, not {quoted(claim)}")
        if self.program.operands[goal].kind is float:
            return float(claim)
        if claim % 1 or abs(claim) > LARGEST_VALUE:
            raise Invalid(f"with these values, the objective is not {claim}")
        return int(claim)

    def false_objective(self, solution: Mapping[str, Any]) -> str | None:
        """Return what is wrong with the `_objective` of a solution that is otherwise valid."""
        if solutions.OBJECTIVE not in solution or solutions.OBJECTIVE in self.program.outputs:
            return None
        try:
            claim = self.claimed_objective(solution[solutions.OBJECTIVE])
        except Invalid as invalid:
            return str(invalid)
        best = self._objective_in(self.checked_assignment(solution, best=True))
        if best == claim or (
            isinstance(claim, float) and math.isclose(best, claim, rel_tol=_SLACK, abs_tol=_SLACK)
        ):
            return None
        if self._is_reached(solution, claim):
            return None
        return f"with these values, the objective is {best}, not {claim}"

    def _is_reached(self, solution: Mapping[str, Any], objective: float) -> bool:
        """The variables that are not shown may give an objective that is worse than their best."""
        assignment = self.shown_values.given(solution, whole=True)
        if assignment.known[self.program.objective]:
            return False
        assignment.assign([self.program.objective], np.array([objective]))
        try:
            self._filled(assignment, best=False, time_limit=None)
        except Invalid:
            return False
        return True

    def checked_assignment(self, solution: Any, best: bool, time_limit: float | None = None) -> Assignment:
        """Return values for all the operands that the checker accepts, or raise Invalid."""
        if not isinstance(solution, Mapping):
            raise Invalid("a solution maps each output variable's name to its value")
        if self.is_own(solution):
            assignment, cost = solution.assignment, solution.cost
        else:
            assignment, cost = self.shown_values.given(solution, whole=True), None
        return self._filled(assignment, best, time_limit, cost)

    def _filled(
        self, assignment: Assignment, best: bool, time_limit: float | None, cost: float | None = None
    ) -> Assignment:
        if violation := self.shown_values.evaluator.violation(assignment):
            raise Invalid(violation)
        if cost is not None:
            self._require_cost(assignment, cost)
        if assignment.known.all():
            return assignment
        assignment.fill_from(self._proposal(assignment, best, time_limit))
        if violation := self.shown_values.evaluator.violation(assignment):
            raise InternalError(f"the values found for the variables that are not shown fail: {violation}")
        return assignment

    def _require_cost(self, assignment: Assignment, cost: float) -> None:
        """A solver that minimised something else would call the wrong solution the best."""
        objective = self._objective_in(assignment)
        if cost != (-objective if self.maximises else objective):
            raise Invalid(f"its objective is {objective}, but the solver took its cost for {cost}")

    def _proposal(self, given: Assignment, best: bool, time_limit: float | None) -> Assignment:
        """Search for the values that are missing, in a model whose unbounded integers can take the others."""
        translation, restriction = self._translation, self.restriction
        if self._bounds.open:
            fixed = {x: given.integers.item(x) for x in np.flatnonzero(given.known).tolist()}
            ends, restriction = self._with_reason(*self._bounds.boxed(fixed=fixed))
            translation = self._translated(ends)
        model = translation.model.copy()
        for name, array in self.shown_values.arrays(given).items():
            variables = model[name]
            known = np.not_equal(array, np.array(None))
            model.add(variables[known] == as_expr(array[known].tolist(), variables.real))
        if best:
            (model.maximize if self.maximises else model.minimize)(translation.objective)
        found = solve(model, time_limit=time_limit)
        if found:
            return self.shown_values.assignment(found.solution)
        if found.status is Status.UNSAT and not restriction:
            raise Invalid("no values of the variables that are not shown make all constraints hold")
        cause = f"there are none {restriction}" if found.status is Status.UNSAT else found.reason
        raise Error(f"cannot tell whether any values of the variables that are not shown fit: {cause}")

    def _objective_in(self, assignment: Assignment) -> Any:
        goal = self.program.objective
        assert goal is not None
        return assignment.value(goal, self.program.operands[goal].kind)

    def objective(self, solution: dict[str, Any]) -> Any:
        if not self._optimised:
            return None
        return self._objective_in(self.assignment_of(solution))

    def is_own(self, solution: Any) -> TypeGuard[Solution]:
        return isinstance(solution, Solution) and self.shown_values.remembers(solution)

    def assignment_of(self, solution: dict[str, Any]) -> Assignment:
        """Return values for all the operands, the best that go with the solution if it lacks some."""
        if self.is_own(solution):
            return solution.assignment
        return self.checked_assignment(solution, best=self._optimised)

    def model_values(self, hint: Any) -> Mapping[str, Any]:
        if not isinstance(hint, Mapping):
            raise Error("a hint maps the names of some output variables to their values, as a solution does")
        try:
            arrays, model = self.shown_values.arrays(self.shown_values.given(hint, whole=False)), self.model()
        except Invalid as invalid:
            raise Error(f"in the hint, {invalid}") from None
        return {name: array for name, array in arrays.items() if name in model}

    def completed(self, hint: Any, time_limit: float) -> Solution | None:
        try:
            assignment = self.checked_assignment(hint, best=False, time_limit=time_limit)
        except (Invalid, Error):  # it is still a hint, which the solvers may mend
            return None
        return self.shown_values.solution(assignment)

    def solution_data(self, solution: dict[str, Any]) -> dict[str, Any]:
        return {name: np.asarray(value).tolist() for name, value in solution.items()}

    def solution_text(self, solution: dict[str, Any]) -> str:
        return solutions.solution_text(self.program.outputs, solution)

    def read_solution(self, document: Document) -> Any:
        return solutions.read_solution(document)


def from_record(record: dict[str, Any]) -> FlatZincProblem:
    shown = None
    if "shown" in record:
        shown = {}
        for name, (expression, ranges) in record["shown"].items():
            shown[name] = OutputSpec(expression, None if ranges is None else tuple(map(tuple, ranges)))
    document = Document("the FlatZinc in the header", record["text"].encode())
    problem = FlatZincProblem(document, record["compiled"], shown)
    if shown is not None:  # only a MiniZinc model has that
        problem.trusts = ("reader", "minizinc")
    return problem
