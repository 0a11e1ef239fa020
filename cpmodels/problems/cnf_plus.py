"""PySAT's CNFPlus: clauses, and at-most constraints on literals."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from cpmodels.errors import Error, quoted
from cpmodels.files.documents import Document
from cpmodels.model.expression import Expr
from cpmodels.model.model import Model
from cpmodels.model.variables import Array, integer_array
from cpmodels.problems.plain_cnf import LITERALS_SHOWN, CnfProblem, literal_values, projection
from cpmodels.problems.problem import SELECTORS, ConstraintGroups, Problem
from cpmodels.problems.protocols import Annotated, Projected


class _AtMost(NamedTuple):
    """The weights of the true literals add up to at most `bound`."""

    literals: Array
    bound: int
    weights: Array


def _read_at_most(given: Any, number: int) -> _AtMost:
    """Read PySAT's [literals, bound] or [literals, bound, weights]."""
    try:
        literals, bound, *rest = map(integer_array, given)
        if literals.ndim != 1 or not literals.all():
            raise ValueError
        weights = np.broadcast_to(rest[0] if rest else 1, len(literals))
        return _AtMost(literals, int(bound), weights)
    except (TypeError, ValueError):
        raise Error(f"at-most constraint {number} must be [literals, bound], not {quoted(given)}") from None


def _largest_total(constraint: _AtMost, true_literals: set[int]) -> int:
    """Return the most that the weights can add up to, whatever values the unassigned variables take."""
    total = 0
    for literal, weight in zip(constraint.literals.tolist(), constraint.weights.tolist(), strict=True):
        if literal in true_literals:
            total += weight
        elif -literal not in true_literals:
            total += max(weight, 0)
    return total


class CnfPlusProblem(Problem[list[int]], Annotated, Projected):
    """Its variables and its solutions are those of a `CnfProblem`."""

    family = "cnf-plus"

    def __init__(self, clauses: CnfProblem, at_mosts: Iterable[Any]) -> None:
        self._at_mosts = [_read_at_most(given, number) for number, given in enumerate(at_mosts, 1)]
        variables = clauses.cnf.variables
        for constraint in self._at_mosts:
            variables = max(variables, int(np.abs(constraint.literals).max(initial=0)))
        self._clauses = CnfProblem.from_literals(variables, clauses.cnf.literals)
        self.annotations = clauses.annotations

    @staticmethod
    def from_record(record: dict[str, Any]) -> "CnfPlusProblem":
        clauses = CnfProblem.from_literals(record["variables"], record["literals"])
        return CnfPlusProblem(clauses, record["bounds"])

    def record(self) -> dict[str, Any]:
        bounds = [[literals.tolist(), bound, weights.tolist()] for literals, bound, weights in self._at_mosts]
        return self._clauses.record() | {"bounds": bounds}

    def _conditions(self, x: Expr) -> list[Expr]:
        return [literal_values(x, literals) @ weights <= bound for literals, bound, weights in self._at_mosts]

    def model(self) -> Model:
        model = self._clauses.model()
        model.add(self._conditions(model["x"]))
        return model

    def counted(self) -> Array | None:
        return projection(self.annotations, self._clauses.cnf.variables)

    def constraint_groups(self) -> ConstraintGroups:
        """The clauses come first, and then the at-most constraints."""
        clause_count = self._clauses.cnf.clauses
        clause_groups = self._clauses.constraint_groups(spare_selectors=len(self._at_mosts))
        model = clause_groups.model
        selectors = model[SELECTORS][clause_count:]
        conditions = self._conditions(model["x"])
        model.add(
            selector.implies(condition) for selector, condition in zip(selectors, conditions, strict=True)
        )

        def describe(group: int) -> str:
            if group < clause_count:
                return clause_groups.describe(group)
            return self._describe(group - clause_count)

        return ConstraintGroups(model, describe)

    def _describe(self, position: int) -> str:
        constraint = self._at_mosts[position]
        literals = " ".join(map(str, constraint.literals[:LITERALS_SHOWN]))
        return f"at-most constraint {position + 1} ({literals} <= {constraint.bound})"

    def violation(self, solution: Any) -> str | None:
        """A variable that is left out counts against the bound."""
        if violation := self._clauses.violation(solution):
            return violation
        true_literals = set(integer_array(solution).ravel().tolist())
        for position, constraint in enumerate(self._at_mosts):
            if _largest_total(constraint, true_literals) > constraint.bound:
                return f"{self._describe(position)} does not hold"
        return None

    def solution(self, values: Mapping[str, Array]) -> list[int]:
        return self._clauses.solution(values)

    def model_values(self, hint: Any) -> Mapping[str, Any]:
        return self._clauses.model_values(hint)

    def solution_data(self, solution: list[int]) -> list[int]:
        return solution

    def solution_text(self, solution: list[int]) -> str:
        return self._clauses.solution_text(solution)

    def read_solution(self, document: Document) -> Any:
        return self._clauses.read_solution(document)
