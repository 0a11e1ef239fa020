"""A CNF formula as a problem."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from cpmodels.cnf.dimacs import read_solver_output
from cpmodels.cnf.lowering import Lowered
from cpmodels.cnf.store import Cnf
from cpmodels.cnf.varmap import Block, VariableMap
from cpmodels.errors import Error
from cpmodels.files.documents import Document
from cpmodels.limits import require_size
from cpmodels.model.expression import Expr
from cpmodels.model.model import Model
from cpmodels.model.variables import BOOLEAN, Array, Variable, integer_array
from cpmodels.problems.problem import SWITCHES, Parts, Problem


class CnfProblem(Problem[list[int]]):
    """In its model, DIMACS variable v is `x[v - 1]`."""

    family = "cnf"
    rivals = ("kissat", "cadical300", "glucose42", "cpsat")

    def __init__(self, cnf: Cnf) -> None:
        self.cnf = cnf

    @staticmethod
    def from_literals(variables: int, literals: Any) -> "CnfProblem":
        array = integer_array(literals)
        variables = max(variables, int(np.abs(array).max(initial=0)))
        require_size(variables, "variables", "the formula")
        return CnfProblem(Cnf(variables, array.astype(np.int32)))

    def __repr__(self) -> str:
        return f"<CNF: {self.cnf.variables} variables, {self.cnf.clauses} clauses>"

    def _clauses(self, model: Model) -> Iterator[Expr]:
        x = model.bool_array("x", self.cnf.variables)
        return ((x[np.abs(rows) - 1] ^ (rows < 0)).any(axis=1) for rows in self.cnf.by_width())

    def model(self) -> Model:
        model = Model()
        model.add(self._clauses(model))
        return model

    def as_clauses(self) -> Lowered:
        count = self.cnf.variables
        block = Block(Variable("x", (count,), BOOLEAN, True), False, np.arange(1, count + 1, dtype=np.int32))
        return Lowered(self.cnf, VariableMap((block,)))

    def solution(self, values: Mapping[str, Array]) -> list[int]:
        return list((np.arange(1, self.cnf.variables + 1) * np.where(values["x"], 1, -1)).tolist())

    def violation(self, solution: Any) -> str | None:
        """A variable may be left out, so long as every clause has a true literal without it."""
        try:
            given = integer_array(solution).ravel()
        except Error:
            return "a solution of a CNF is a list of signed literals"
        count = self.cnf.variables
        if (stray := given[(np.abs(given) > count) | (given == 0)]).size:
            return f"the formula has no variable {abs(stray[0])}"
        true = np.zeros(2 * count + 1, bool)  # negative literals index from the end
        true[given] = True
        if (both := given[true[-given]]).size:
            return f"variable {abs(both[0])} is both true and false"
        starts = self.cnf.starts()
        if (
            not self.cnf.clauses
            or (holds := np.logical_or.reduceat(true[self.cnf.literals], starts[:-1])).all()
        ):
            return None
        return f"{self._describe(int(holds.argmin()))} has no true literal"

    def _describe(self, position: int) -> str:
        start, end = self.cnf.starts()[position : position + 2]
        literals = self.cnf.literals[start : end - 1].tolist()
        return f"clause {position + 1} ({' '.join(map(str, literals[:30]))}{' ...' * (len(literals) > 30)})"

    def parts(self) -> Parts:
        model = Model()
        blocks = list(self._clauses(model))
        switches, widths = model.bool_array(SWITCHES, self.cnf.clauses), np.diff(self.cnf.starts())
        model.add(
            switches[widths == width].implies(block)
            for width, block in zip(np.unique(widths), blocks, strict=True)
        )
        return Parts(model, self._describe)

    def record(self) -> dict[str, Any]:
        return {"variables": self.cnf.variables, "literals": self.cnf.literals.tolist()}

    def solution_data(self, solution: list[int]) -> list[int]:
        return solution

    def solution_text(self, solution: list[int]) -> str:
        words = [*map(str, solution), "0"]
        return "\n".join("v " + " ".join(words[i : i + 12]) for i in range(0, len(words), 12))

    def read_solution(self, document: Document) -> Any:
        if document.text.lstrip().startswith("["):
            return document.json()
        output = read_solver_output(document)
        if output is None or output.literals is None:
            raise document.error("found no model; expected 'v' lines or a list of literals")
        return output.literals
