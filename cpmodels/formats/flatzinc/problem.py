"""A FlatZinc program as a problem."""

import copy
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, Self

import numpy as np

from cpmodels.arrays import distinct_values
from cpmodels.compile.guidance import Guidance
from cpmodels.errors import Error, unknown_name
from cpmodels.files.documents import Document
from cpmodels.formats.flatzinc import solutions
from cpmodels.formats.flatzinc.calls import grouped
from cpmodels.formats.flatzinc.checker.assignment import Assignment
from cpmodels.formats.flatzinc.completion import Completer
from cpmodels.formats.flatzinc.guidance import guidance_for
from cpmodels.formats.flatzinc.instance import Instance
from cpmodels.formats.flatzinc.program import OutputSpec
from cpmodels.formats.flatzinc.reader import read_program
from cpmodels.formats.flatzinc.values import FlatZincSolution, Invalid
from cpmodels.model.expression import Expr
from cpmodels.model.model import Model
from cpmodels.model.rearranging import join
from cpmodels.model.requirements import Objective
from cpmodels.model.variables import Array, Variable
from cpmodels.problems.own_model import ModelProblem
from cpmodels.problems.problem import ConstraintGroups, Problem
from cpmodels.problems.protocols import Aliased, Guided, Narrowable, Projected
from cpmodels.search.places import starts_of


class FlatZincProblem(Problem[dict[str, Any]], Aliased, Guided, Narrowable, Projected):
    """A problem whose solutions map the program's output variables to their values."""

    family = "flatzinc"
    trusts: tuple[str, ...] = ("reader",)
    hides_variables = True
    bounded_by_objective = True

    def __init__(
        self, document: Document, compiled: bool = False, shown: Mapping[str, OutputSpec] | None = None
    ) -> None:
        self.program = read_program(document, compiled, shown)
        self._shown = shown
        self.instance = Instance(self.program, grouped(self.program))
        self._translation = self.instance.translation
        self.completer = Completer(self.instance)
        self._optimised = self.program.objective is not None
        self._is_free = False
        self.maximises = self.program.maximises
        self.restriction = self.instance.restriction
        self.shown_values = self.instance.values

    def __copy__(self) -> Self:
        """Return a copy that shares the translation. By default, `copy` would go through `__reduce__`."""
        other = object.__new__(type(self))
        other.__dict__.update(self.__dict__)
        return other

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle only the program's text, which is read again on the other side."""
        return from_record, (self.record(),)

    def __repr__(self) -> str:
        variables = sum(operand.name is not None for operand in self.program.operands)
        return f"<FlatZinc: {variables} variables, {len(self.program.constraints)} constraints>"

    def record(self) -> dict[str, Any]:
        record = {"text": self.program.document.text, "compiled": self.program.compiled}
        return record if self._shown is None else record | {"shown": self._shown}

    def restriction_within(self, objective: float) -> str | None:
        if self.restriction is None:
            return None
        return self.instance.box(objective).restriction

    # Models

    @property
    def has_objective(self) -> bool:
        return self._optimised

    def without_objective(self) -> "FlatZincProblem":
        other = copy.copy(self)
        other._optimised = False
        return other

    @cached_property
    def inexactness(self) -> str | None:
        return "the model has float variables" if self._translation.model.why_inexact() else None

    def model(self) -> Model:
        return self._translation.optimised() if self._optimised else self._translation.model.copy()

    def model_within(self, objective: float) -> Model:
        if self.restriction is None:
            return self.model()
        return self.instance.translate(self.instance.box(objective)).optimised()

    def constraint_groups(self) -> ConstraintGroups:
        # A bound that follows from the constraints need not hold without one of them.
        if self.instance.unbounded:
            name = self.program.operands[self.instance.unbounded[0]].name
            raise Error(f"{name} has no bounds, which it needs if constraints are to be left out")
        return ModelProblem(self._translation.model).constraint_groups()

    @property
    def is_guided(self) -> bool:
        return not self._is_free and bool(self.program.searches or self.program.warm_start)

    def guidance(self, declared: Sequence[Variable]) -> Guidance:
        return guidance_for(self.program, self._translation, declared)

    def with_free_search(self) -> "FlatZincProblem":
        other = copy.copy(self)
        other._is_free = True
        return other

    def aliases(self, model: Model, name: str) -> Expr | None:
        operands = self._operands_named(name)
        # The model holds the operands in a few arrays, or blocks. Block -1 stands for none.
        names, blocks, places = self._translation.places(np.array(operands, np.int64))
        parts = [
            model[names[block]][places[blocks == block]] for block in distinct_values(blocks[blocks >= 0])
        ]
        return join(parts, np.concatenate) if parts else None

    def _operands_named(self, name: str) -> list[int]:
        """Return the operands of an output, of one of its cells, or of a variable."""
        known = {}
        for number, operand in enumerate(self.program.operands):
            if operand.name:
                known[str(operand.name)] = [number]
        known |= {cell: [number] for number, cell in self.program.cell_names.items()}
        known |= {key: output.operands for key, output in self.program.outputs.items()}
        if name not in known:
            raise unknown_name("variable", name, self.program.outputs)
        return known[name]

    def counted(self) -> Array:
        """Return the places of the output variables among the model's. A count is projected onto them."""
        names, blocks, places = self._translation.places(self.shown_values.shown)
        start_of = starts_of(self._translation.model.declared)
        starts = np.array([start_of[name] for name in names], np.int64)
        in_model = blocks >= 0
        return distinct_values(starts[blocks[in_model]] + places[in_model])

    # Solutions

    @cached_property
    def _goal(self) -> Objective | None:
        return self._translation.optimised().goal

    def solution(self, values: Mapping[str, Array]) -> FlatZincSolution:
        cost = None
        if self._optimised and self._goal:
            reached = np.asarray(self._goal.term.value(values)).item()
            cost = -reached if self._goal.maximise else reached
        return self.shown_values.solution(self.shown_values.assignment(values), cost)

    def prepare_check(self) -> object:
        return self.shown_values.evaluator

    def violation(self, solution: Any) -> str | None:
        try:
            self.completer.checked_assignment(solution, best=False)
        except Invalid as invalid:
            return str(invalid)
        return self.completer.objective_violation(solution)

    def objective(self, solution: dict[str, Any]) -> Any:
        if not self._optimised:
            return None
        return self.completer.objective_in(self.assignment_of(solution))

    def assignment_of(self, solution: dict[str, Any]) -> Assignment:
        """Return values for all the operands, the best that go with the solution if it lacks some."""
        if self.completer.is_complete(solution):
            return solution.assignment
        return self.completer.checked_assignment(solution, best=self._optimised)

    def model_values(self, hint: Any) -> Mapping[str, Any]:
        if not isinstance(hint, Mapping):
            raise Error("a hint maps the names of some output variables to their values, as a solution does")
        try:
            arrays = self.shown_values.arrays(self.shown_values.given(hint, whole=False))
        except Invalid as invalid:
            raise Error(f"in the hint, {invalid}") from None
        model = self.model()
        return {name: array for name, array in arrays.items() if name in model}

    def completed(self, hint: Any, time_limit: float) -> FlatZincSolution | None:
        try:
            assignment = self.completer.checked_assignment(hint, best=False, time_limit=time_limit)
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
    """Return the problem that `FlatZincProblem.record` describes."""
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
