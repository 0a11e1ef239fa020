"""A user's Model as a problem."""

from collections.abc import Mapping
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from cpmodels.check.evaluation import Evaluator
from cpmodels.errors import Error
from cpmodels.files.documents import Document
from cpmodels.model import labels
from cpmodels.model.model import Model, Objective
from cpmodels.model.partial import defined
from cpmodels.model.records import model_from_record, model_record
from cpmodels.model.variables import Array
from cpmodels.problems.assignments import assignment_text, read_assignment
from cpmodels.problems.checking import Checker
from cpmodels.problems.problem import SELECTORS, ConstraintGroups, Problem
from cpmodels.problems.protocols import Narrowable

_DEFINED = "the objective has a value"


class ModelProblem(Problem[dict[str, Any]], Narrowable):
    family = "model"

    def __init__(self, model: Model) -> None:
        self._model = model.copy()
        self._stated = len(model.requirements)
        if model.goal and model.goal.term.partial:
            self._model.add(defined(model.goal.term), name=_DEFINED)
        self.maximises = bool(model.goal and model.goal.maximise)
        horizon = model.restricting_horizon
        self.restriction = None if horizon is None else str(horizon)
        self.bounded_by_objective = bool(model.goal and model.goal.is_makespan)

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle would recurse through the expressions, which may be deep."""
        return ModelProblem.from_record, (self.record(),), {"restriction": self.restriction}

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
        model = self.model()
        model.goal = None
        del model.requirements[self._stated :]
        return ModelProblem(model)

    def objective(self, solution: dict[str, Any]) -> int | float | None:
        if (goal := self._model.goal) is None:
            return None
        value = self.goal_evaluator(solution)[0]
        return float(value) + 0.0 if goal.term.real else self.objective_from_model(int(value))

    @cached_property
    def goal_evaluator(self) -> Evaluator:
        return Evaluator([self._model.goal.term] if self._model.goal else [])

    def model_objective(self, value: float) -> Fraction:
        denominator = self._model.goal.term.denominator if self._model.goal else 1
        steps = Fraction(str(value)) * denominator
        return Fraction(round(steps)) if denominator != 1 and round(steps) / denominator == value else steps

    def objective_from_model(self, value: int) -> int | float:
        denominator = self._model.goal.term.denominator if self._model.goal else 1
        return value if denominator == 1 else value / denominator

    def model_values(self, hint: Any) -> Mapping[str, Any]:
        if not isinstance(hint, Mapping):
            raise Error("a hint maps the names of some variables to their values, as a solution does")
        self._require_labels_fit(hint)
        return hint

    def first_guess(self) -> dict[str, Any] | None:
        if self._model.requirements or self.inexactness:
            return None
        variables = self._model.declared
        return self.solution(
            {v.name: np.full(v.shape, v.domain.low, bool if v.boolean else int) for v in variables}
        )

    def parts(self) -> ConstraintGroups:
        """The constraints that share a name are one part; each constraint without a name is its own."""
        if self.restriction:
            raise Error(f"that would hold only {self.restriction}")
        model, constraints = self.model(), self._model.requirements
        names = {
            name: i for i, name in enumerate(dict.fromkeys(c.name for c in constraints if c.name is not None))
        }
        unnamed = [constraint for constraint in constraints if constraint.name is None]
        starts = np.cumsum([len(names), *(constraint.condition.size for constraint in unnamed)])
        model.requirements, model.goal = [], None
        switches = model.bool_array(SELECTORS, int(starts[-1]))
        model.add(switches[names[c.name]].implies(c.condition) for c in constraints if c.name is not None)
        for start, constraint in zip(starts, unnamed, strict=False):
            condition = constraint.condition
            model.add(switches[start : start + condition.size].reshape(condition.shape).implies(condition))

        def describe(part: int) -> str:
            which = int(np.searchsorted(starts, part, side="right")) - 1
            return list(names)[part] if which < 0 else unnamed[which].describe(part - int(starts[which]))

        return ConstraintGroups(model, describe, [i for name, i in names.items() if name != _DEFINED] or None)

    def record(self) -> dict[str, Any]:
        return model_record(self._model)

    def solution_data(self, solution: dict[str, Any]) -> dict[str, Any]:
        return {name: np.asarray(value).tolist() for name, value in solution.items()}

    def solution_text(self, solution: dict[str, Any]) -> str:
        return assignment_text(self.solution_data(solution))

    def read_solution(self, document: Document) -> dict[str, Any]:
        return read_assignment(document, self._model.arrays)
