"""A user's Model as a problem."""

from collections.abc import Mapping
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from cpmodels.checker.evaluation import Evaluator
from cpmodels.compile.records import model_from_record, model_record
from cpmodels.errors import Error
from cpmodels.files.documents import Document
from cpmodels.model import labels
from cpmodels.model.model import Model
from cpmodels.model.partial import defined
from cpmodels.model.requirements import Objective
from cpmodels.model.variables import Array
from cpmodels.problems.assignments import assignment_text, read_assignment
from cpmodels.problems.checking import Checker
from cpmodels.problems.problem import SELECTORS, ConstraintGroups, Problem
from cpmodels.problems.protocols import Narrowable

_DEFINED = "the objective has a value"


class ModelProblem(Problem[dict[str, Any]], Narrowable):
    family = "model"

    def __init__(self, model: Model) -> None:
        self.stated = model.copy()  # the user may go on changing theirs
        self._model = self.stated
        if model.goal and model.goal.term.partial:
            # An assignment under which the objective is undefined, as by a zero divisor, is no solution.
            self._model = model.copy()
            self._model.add(defined(model.goal.term), name=_DEFINED)
        self.maximises = bool(model.goal and model.goal.maximise)
        horizon = model.restricting_horizon
        self.restriction = None if horizon is None else str(horizon)
        self.bounded_by_objective = bool(model.goal and model.goal.is_makespan)

    def __reduce__(self) -> tuple[Any, ...]:
        """The checker is left behind, since pickle would recurse through its expressions."""
        return ModelProblem, (self.stated,), {"restriction": self.restriction}

    @staticmethod
    def from_record(record: dict[str, Any]) -> "ModelProblem":
        return ModelProblem(model_from_record(record))

    @cached_property
    def inexactness(self) -> str | None:
        return self._model.why_inexact()

    @property
    def goal(self) -> Objective | None:
        return self._model.goal

    def model(self) -> Model:
        return self._model.copy()

    def model_within(self, objective: float) -> Model:
        return self.model()

    def restriction_within(self, objective: float) -> str | None:
        horizon = self._model.horizon
        if horizon and self.bounded_by_objective and objective <= horizon.time:
            return None
        return self.restriction

    def solution(self, values: Mapping[str, Array]) -> dict[str, Any]:
        arrays = {name: values[name] for name in self._model.arrays}
        return {name: array if array.shape else array.item() for name, array in arrays.items()}

    @cached_property
    def _checker(self) -> Checker:
        return Checker(self._model)

    def prepare_check(self) -> object:
        return self._checker, self.goal_evaluator

    def violation(self, solution: Any) -> str | None:
        if not isinstance(solution, Mapping):
            return "a solution of a model maps each variable's name to its value"
        self._require_labels_fit(solution)
        return self._checker.violation(solution)

    def _require_labels_fit(self, values: Mapping[str, Any]) -> None:
        if self._model.label_orders:
            for value in values.values():
                labels.merge(dict(self._model.label_orders), labels.orders_of(value) or {})

    @property
    def has_objective(self) -> bool:
        return self._model.goal is not None

    def without_objective(self) -> "ModelProblem":
        if self._model.goal is None:
            return self
        model = self.stated.copy()
        model.goal = None
        return ModelProblem(model)

    def objective(self, solution: dict[str, Any]) -> int | float | None:
        goal = self._model.goal
        if goal is None:
            return None
        (value,) = self.goal_evaluator(solution)
        if goal.term.real:
            return float(value) + 0.0  # and not -0.0
        return self.objective_from_model(int(value))

    @cached_property
    def goal_evaluator(self) -> Evaluator:
        return Evaluator([self._model.goal.term] if self._model.goal else [])

    @property
    def _denominator(self) -> int:
        """The objective is a whole number of units, of which so many make 1."""
        return self._model.goal.term.denominator if self._model.goal else 1

    def model_objective(self, value: float) -> Fraction:
        units = Fraction(str(value)) * self._denominator
        # A float such as 1/3 is not exactly a whole number of units, though it came from one.
        if self._denominator != 1 and round(units) / self._denominator == value:
            return Fraction(round(units))
        return units

    def objective_from_model(self, value: int) -> int | float:
        return value if self._denominator == 1 else value / self._denominator

    def model_values(self, hint: Any) -> Mapping[str, Any]:
        if not isinstance(hint, Mapping):
            raise Error("a hint maps the names of some variables to their values, as a solution does")
        self._require_labels_fit(hint)
        return hint

    def first_guess(self) -> dict[str, Any] | None:
        """With no constraint, any assignment is a solution."""
        if self._model.requirements or self.inexactness:
            return None
        least = {}
        for variable in self._model.declared:
            dtype = bool if variable.boolean else int
            least[variable.name] = np.full(variable.shape, variable.domain.low, dtype)
        return self.solution(least)

    def constraint_groups(self) -> ConstraintGroups:
        """The constraints that share a name are one group. Each element of an unnamed one is its own."""
        if self.restriction:
            raise Error(f"that would hold only {self.restriction}")
        named = [constraint for constraint in self._model.requirements if constraint.name is not None]
        unnamed = [constraint for constraint in self._model.requirements if constraint.name is None]
        # The named groups come first. `starts` has the first group of each unnamed constraint, then the end.
        names = list(dict.fromkeys(str(constraint.name) for constraint in named))
        group_of = {name: group for group, name in enumerate(names)}
        starts = np.cumsum([len(names), *(constraint.condition.size for constraint in unnamed)])

        model = self.model()
        model.requirements = []
        model.goal = None
        selectors = model.bool_array(SELECTORS, int(starts[-1]))
        model.add(selectors[group_of[str(item.name)]].implies(item.condition) for item in named)
        for start, constraint in zip(starts, unnamed, strict=False):
            condition = constraint.condition
            model.add(selectors[start : start + condition.size].reshape(condition.shape).implies(condition))

        def describe(group: int) -> str:
            if group < len(names):
                return names[group]
            which = int(np.searchsorted(starts, group, side="right")) - 1
            return unnamed[which].describe(group - int(starts[which]))

        # If the user has named some constraints, only those may be dropped.
        optional = [group for name, group in group_of.items() if name != _DEFINED]
        return ConstraintGroups(model, describe, optional or None)

    def record(self) -> dict[str, Any]:
        return model_record(self._model)

    def solution_data(self, solution: dict[str, Any]) -> dict[str, Any]:
        return {name: np.asarray(value).tolist() for name, value in solution.items()}

    def solution_text(self, solution: dict[str, Any]) -> str:
        return assignment_text(self.solution_data(solution))

    def read_solution(self, document: Document) -> dict[str, Any]:
        return read_assignment(document, self._model.arrays)
