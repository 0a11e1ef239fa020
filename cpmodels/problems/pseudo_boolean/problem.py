"""Pseudo-Boolean statements as a problem."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from cpmodels.dimacs.annotations import Annotations
from cpmodels.dimacs.outputs import Log
from cpmodels.errors import Error, quoted, unknown_name
from cpmodels.files.documents import Document
from cpmodels.model.expression import Expr
from cpmodels.model.model import Model
from cpmodels.model.variables import Array
from cpmodels.problems.assignments import read_assignment
from cpmodels.problems.own_model import ModelProblem
from cpmodels.problems.plain_cnf import CnfProblem, projection, require_solvable, value_lines
from cpmodels.problems.problem import ConstraintGroups, Problem
from cpmodels.problems.protocols import Aliased, Annotated, Optimisable, Projected
from cpmodels.problems.pseudo_boolean.checking import Checker
from cpmodels.problems.pseudo_boolean.statements import Kind, Statements
from cpmodels.problems.pseudo_boolean.translation import translate

_UNITS_PER_NAME = 50  # of the size limit, since a solution is a map from names


class PseudoBooleanProblem(Problem[dict[str, int]], Aliased, Annotated, Optimisable, Projected):
    """A solution maps each name to 0 or 1. In the model, the variables are one array `x`."""

    family = "pseudo-boolean"
    usual_format = "opb"

    def __init__(
        self, statements: Statements, names: Sequence[str] = (), annotations: Annotations | None = None
    ) -> None:
        self.statements = statements
        self.own_names = list(names)  # empty if the variables are x1, x2 and so on
        self.annotations = annotations
        self.maximises = statements.find(Kind.MAXIMISE) is not None
        has_costs = statements.find(Kind.TOP) is not None or len(statements.soft) > 0
        self._has_objective = statements.has_objective_line or has_costs

    @staticmethod
    def from_record(record: dict[str, Any]) -> "PseudoBooleanProblem":
        statements = Statements(
            factors=CnfProblem.from_literals(record["variables"], record["literals"]).cnf,
            coefficients=np.array(record["coefficients"], object),
            ends=np.array(record["ends"], np.int64),
            kinds=np.array(record["kinds"], np.int64),
            sides=np.array(record["sides"], object),
            weights=np.array(record["weights"], object),
        )
        return PseudoBooleanProblem(statements, record["names"])

    def record(self) -> dict[str, Any]:
        statements = self.statements
        return CnfProblem(statements.factors).record() | {
            "coefficients": statements.coefficients.tolist(),
            "ends": statements.ends.tolist(),
            "kinds": statements.kinds.tolist(),
            "sides": statements.sides.tolist(),
            "weights": statements.weights.tolist(),
            "names": self.own_names,
        }

    def __repr__(self) -> str:
        constraints = len(self.statements.hard) + len(self.statements.soft)
        return f"<pseudo-Boolean: {self.statements.factors.variables} variables, {constraints} constraints>"

    # The variables

    @cached_property
    def names(self) -> list[str]:
        require_solvable(self.statements.factors, self.annotations, _UNITS_PER_NAME)
        return self.own_names or [f"x{number}" for number in range(1, self.statements.factors.variables + 1)]

    def counted(self) -> Array | None:
        return projection(self.annotations, self.statements.factors.variables)

    def aliases(self, model: Model, name: str) -> Expr | None:
        if name not in self.names:
            raise unknown_name("variable", name, self.names)
        return model["x"][self.names.index(name)]

    # The objective

    @property
    def has_objective(self) -> bool:
        return self._has_objective

    def without_objective(self) -> "PseudoBooleanProblem":
        other = PseudoBooleanProblem(self.statements, self.own_names, self.annotations)
        other._has_objective = False
        return other

    def objective(self, solution: dict[str, int]) -> int | None:
        return self._checker.objective(self._truth(solution)) if self._has_objective else None

    # The model

    def model(self) -> Model:
        require_solvable(self.statements.factors, self.annotations, _UNITS_PER_NAME)
        return translate(self.statements, tuple(self.own_names), self._has_objective)

    def constraint_groups(self) -> ConstraintGroups:
        groups = ModelProblem(self.without_objective().model()).constraint_groups()
        return replace(groups, optional=None)

    def solution(self, values: Mapping[str, Array]) -> dict[str, int]:
        return dict(zip(self.names, np.asarray(values["x"], int).tolist(), strict=True))

    def model_values(self, hint: Any) -> Mapping[str, Any]:
        if not isinstance(hint, Mapping) or not set(hint) <= set(self.names):
            raise Error("a hint maps the names of some variables to 0 or 1, as a solution does")
        return {"x": [hint.get(name) for name in self.names]}

    # The checker

    @cached_property
    def _checker(self) -> Checker:
        return Checker(self.statements)

    def prepare_check(self) -> object:
        return self._checker

    def violation(self, solution: Any) -> str | None:
        if fault := self._malformation(solution):
            return fault
        checker = self._checker
        violated = checker.violated(self._truth(solution))
        violated_hard = np.flatnonzero(violated & checker.is_hard)
        if violated_hard.size:
            return f"{self.statements.describe(violated_hard[0], self.own_names)} does not hold"
        if checker.top is not None:
            cost = checker.cost(violated)
            if cost >= checker.top:
                return f"the cost {cost} is not below the top, {checker.top}"
        return None

    def _malformation(self, solution: Any) -> str | None:
        """Return why this is not an assignment of 0 or 1 to exactly the problem's variables, or None."""
        if not isinstance(solution, Mapping):
            return "a solution of a pseudo-Boolean problem maps each variable's name to 0 or 1"
        for name in self.names:
            if name not in solution:
                return f"{name} has no value"
            value = solution[name]
            is_array = type(value) is not int and np.ndim(value) > 0  # `ndim` is too slow to ask of each int
            if is_array or value not in (0, 1):
                return f"{name} is {quoted(value)}, not 0 or 1"
        if len(solution) > len(self.names):
            unknown = min(set(solution).difference(self.names), key=str)
            return f"the problem has no variable named {quoted(unknown)}"
        return None

    def _truth(self, solution: Mapping[str, Any]) -> Array:
        return np.array([solution[name] for name in self.names], bool)

    # Reading and writing solutions

    def solution_data(self, solution: dict[str, int]) -> dict[str, int]:
        return solution

    def solution_text(self, solution: dict[str, int]) -> str:
        return value_lines([name if value else f"-{name}" for name, value in solution.items()])

    def read_solution(self, document: Document) -> dict[str, Any]:
        """Read literals such as x1 and -x2, in `v` lines or bare; or a value for each name."""
        v_lines = Log.of(document).values.values()
        if not v_lines and re.search("[=:]", document.text):
            return read_assignment(document, self.names)

        # A name may be written in any case, but its exact spelling comes first.
        name_of = {name.lower(): name for name in self.names} | {name: name for name in self.names}
        values: dict[str, int] = {}
        for literal in re.findall(r"[^\s,;]+", " ".join(v_lines) or document.text):
            spelling = literal.lstrip("-~")
            name = name_of.get(spelling) or name_of.get(spelling.lower())
            if name is None:
                raise document.error(f"found no solution: {quoted(literal)} is no literal of this problem")
            value = 1 if literal == spelling else 0
            if values.get(name, value) != value:
                raise document.error(f"{name} is both true and false")
            values[name] = value
        return values
