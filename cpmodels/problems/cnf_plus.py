"""PySAT's CNFPlus: clauses, and upper bounds on how many of some literals are true."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from cpmodels.errors import Error, quoted
from cpmodels.files.documents import Document
from cpmodels.model.expression import Expr
from cpmodels.model.model import Model
from cpmodels.model.variables import Array, integer_array
from cpmodels.problems.plain_cnf import CnfProblem, shown_places
from cpmodels.problems.problem import SELECTORS, ConstraintGroups, Problem
from cpmodels.problems.protocols import Annotated, Projected


class CnfPlusProblem(Problem[list[int]], Annotated, Projected):
    """Each bound is (literals, most), or (literals, most, weights)."""

    family = "cnf-plus"

    def __init__(self, clauses: CnfProblem, bounds: Iterable[Any]) -> None:
        self._bounds: list[tuple[Array, int, Array]] = []
        for number, bound in enumerate(bounds, 1):
            try:
                literals, most, *weights = map(integer_array, bound)
                self._bounds.append(
                    (literals, int(most), np.broadcast_to(weights[0] if weights else 1, len(literals)))
                )
                if not literals.all() or literals.ndim != 1:
                    raise ValueError
            except (TypeError, ValueError):
                raise Error(
                    f"at-most constraint {number} must be [literals, bound], not {quoted(bound)}"
                ) from None
        count = max(
            [clauses.cnf.variables, *(int(np.abs(bound[0]).max(initial=0)) for bound in self._bounds)]
        )
        self._clauses = CnfProblem.from_literals(count, clauses.cnf.literals)
        self.annotations = clauses.annotations

    @staticmethod
    def from_record(record: dict[str, Any]) -> "CnfPlusProblem":
        return CnfPlusProblem(
            CnfProblem.from_literals(record["variables"], record["literals"]), record["bounds"]
        )

    def record(self) -> dict[str, Any]:
        return self._clauses.record() | {"bounds": [[x.tolist(), k, w.tolist()] for x, k, w in self._bounds]}

    def _conditions(self, x: Expr) -> list[Expr]:
        return [
            (x[np.abs(items) - 1] ^ (items < 0)) @ weights <= most for items, most, weights in self._bounds
        ]

    def model(self) -> Model:
        (model := self._clauses.model()).add(self._conditions(model["x"]))
        return model

    def counted(self) -> Array | None:
        return shown_places(self.annotations, self._clauses.cnf.variables)

    def parts(self) -> ConstraintGroups:
        count = self._clauses.cnf.clauses
        parts = self._clauses.parts(spare=len(self._bounds))
        switches = parts.model[SELECTORS][count:]
        parts.model.add(map(Expr.implies, switches, self._conditions(parts.model["x"])))
        return ConstraintGroups(
            parts.model, lambda i: parts.describe(i) if i < count else self._describe(i - count)
        )

    def _describe(self, place: int) -> str:
        literals, most, _ = self._bounds[place]
        return f"at-most constraint {place + 1} ({' '.join(map(str, literals[:30]))} <= {most})"

    def violation(self, solution: Any) -> str | None:
        """A variable that is left out counts against the bound."""
        if violation := self._clauses.violation(solution):
            return violation
        given = set(integer_array(solution).ravel().tolist())
        for place, (literals, most, weights) in enumerate(self._bounds):
            pairs = zip(literals.tolist(), weights.tolist(), strict=True)
            if sum(w if x in given else 0 if -x in given else max(w, 0) for x, w in pairs) > most:
                return f"{self._describe(place)} does not hold"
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
