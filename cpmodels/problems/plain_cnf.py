"""A CNF formula as a problem."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from cpmodels.compile.cnf.encoder import EncodedModel
from cpmodels.compile.cnf.store import Cnf
from cpmodels.compile.cnf.varmap import Block, VariableMap
from cpmodels.dimacs.annotations import Annotations
from cpmodels.dimacs.cnf import read_dimacs
from cpmodels.dimacs.outputs import read_solver_output
from cpmodels.errors import Error
from cpmodels.files.documents import Document
from cpmodels.limits import require_few_unused, require_size
from cpmodels.model.expression import Expr
from cpmodels.model.model import Model
from cpmodels.model.variables import BOOLEAN, Array, Variable, integer_array
from cpmodels.problems.features import Feature
from cpmodels.problems.problem import SELECTORS, ConstraintGroups, Problem
from cpmodels.problems.protocols import Aliased, Annotated, Projected

_UNITS_PER_VALUE = 10  # of the size limit, in a solver and in a solution


def clauses_over(x: Expr, cnf: Cnf) -> Iterator[Expr]:
    """Yield the truth of the clauses of each width."""
    return ((x[np.abs(rows) - 1] ^ (rows < 0)).any(axis=1) for rows in cnf.by_width())


def pysat_annotations(formula: Any) -> Annotations:
    comments = "\n".join(map(str, getattr(formula, "comments", ()))).encode(errors="replace")
    return Annotations.of(Document("the PySAT formula", comments))


def shown_places(annotations: Annotations | None, variables: int) -> Array | None:
    """Return the places in the model's array of the variables that a file's count is over."""
    shown = annotations.shown(variables) if annotations else None
    return None if shown is None else shown - 1


def require_solvable(cnf: Cnf, annotations: Annotations | None, units: int = _UNITS_PER_VALUE) -> None:
    """A solution has a value for each variable, used or not. Reading and checking need no such room."""
    if annotations is not None:
        subject = f"{annotations.document.name}: a problem of {cnf.variables:,} variables"
        require_few_unused(cnf.variables - len(cnf.literals), subject, units)


class CnfProblem(Problem[list[int]], Aliased, Annotated, Projected):
    """In its model, DIMACS variable v is `x[v - 1]`."""

    family = "cnf"

    def __init__(self, cnf: Cnf, annotations: Annotations | None = None) -> None:
        self.cnf, self.annotations = cnf, annotations
        self.preamble: Document | None = None  # what a file has above its clauses, such as our header
        self.whole = cnf  # that these clauses are a part of, and whose variables they have

    @staticmethod
    def read(document: Document) -> "CnfProblem":
        problem = CnfProblem(read_dimacs(document), Annotations.of(document))
        start = re.search(rb"(?m)^[ \t]*p\s", document.data)
        problem.preamble = Document(document.name, document.data[: start.start()] if start else b"")
        return problem

    @staticmethod
    def from_pysat(formula: Any) -> "CnfProblem":
        if not hasattr(formula, "clauses"):
            raise Error("of PySAT's formulas, only CNF, CNFPlus and WCNF can be solved")
        problem = CnfProblem.from_clauses(formula.nv, formula.clauses)
        problem.annotations = pysat_annotations(formula)
        return problem

    @staticmethod
    def from_clauses(variables: int, clauses: Sequence[Any]) -> "CnfProblem":
        problem = CnfProblem.from_literals(variables, [x for clause in clauses for x in (*clause, 0)])
        if problem.cnf.clauses > len(clauses):
            number = next(number for number, clause in enumerate(clauses, 1) if 0 in list(clause))
            raise Error(
                f"clause {number} holds 0, which is not a literal; number the variables from 1, "
                "and leave out the 0 that ends a clause in DIMACS"
            )
        return problem

    @staticmethod
    def from_literals(variables: int, literals: Any) -> "CnfProblem":
        array = integer_array(literals)
        variables = max(variables, int(np.abs(array).max(initial=0)))
        require_size(variables, "variables", "the formula")
        return CnfProblem(Cnf(variables, array.astype(np.int32)))

    def __repr__(self) -> str:
        return f"<CNF: {self.cnf.variables} variables, {self.cnf.clauses} clauses>"

    def _clauses(self, model: Model) -> Iterator[Expr]:
        require_solvable(self.whole, self.annotations)
        return clauses_over(model.bool_array("x", self.cnf.variables), self.cnf)

    @property
    def features(self) -> frozenset[Feature]:
        return frozenset({Feature.CLAUSES})

    def model(self) -> Model:
        model = Model()
        model.add(self._clauses(model))
        return model

    def as_clauses(self) -> EncodedModel:
        require_solvable(self.whole, self.annotations)
        count = self.cnf.variables
        block = Block(
            Variable("x", (count,), BOOLEAN, True), "order", np.arange(1, count + 1, dtype=np.int32)
        )
        return EncodedModel(self.cnf, VariableMap((block,)))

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
        if (both := given[np.isin(-given, given, kind="table")]).size:
            return f"variable {abs(both[0])} is both true and false"
        if (holds := self.cnf.satisfied(given)).all():
            return None
        return f"{self._describe(int(holds.argmin()))} has no true literal"

    def model_values(self, hint: Any) -> Mapping[str, Any]:
        if violation := CnfProblem(Cnf(self.cnf.variables, self.cnf.literals[:0])).violation(hint):
            raise Error(f"in the hint, {violation}")
        values, literals = np.full(self.cnf.variables, None), integer_array(hint).ravel()
        values[np.abs(literals) - 1] = literals > 0
        return {"x": values}

    def aliases(self, model: Model, name: str) -> Expr | None:
        if not re.fullmatch("[0-9]{1,18}", name):
            return None
        if not 1 <= int(name) <= self.cnf.variables:
            raise Error(f"the formula has no variable {name}")
        return model["x"][int(name) - 1]

    def counted(self) -> Array | None:
        return shown_places(self.annotations, self.cnf.variables)

    def _describe(self, position: int) -> str:
        start, end = self.cnf.starts()[position : position + 2]
        literals = self.cnf.literals[start : end - 1].tolist()
        return f"clause {position + 1} ({' '.join(map(str, literals[:30]))}{' ...' * (len(literals) > 30)})"

    def parts(self, spare: int = 0) -> ConstraintGroups:
        model = Model()
        blocks = list(self._clauses(model))
        switches, widths = model.bool_array(SELECTORS, self.cnf.clauses + spare), np.diff(self.cnf.starts())
        model.add(
            switches[np.flatnonzero(widths == width)].implies(block)
            for width, block in zip(np.unique(widths), blocks, strict=True)
        )
        return ConstraintGroups(model, self._describe)

    def record(self) -> dict[str, Any]:
        return {"variables": self.cnf.variables, "literals": self.cnf.literals.tolist()}

    def solution_data(self, solution: list[int]) -> list[int]:
        return solution

    def solution_text(self, solution: list[int]) -> str:
        words = [*map(str, solution), "0"]
        return "\n".join("v " + " ".join(words[i : i + 12]) for i in range(0, len(words), 12))

    def read_solution(self, document: Document, bits: int | None = None, needed: int = 0) -> Any:
        """With `bits`, a solution may be a string of so many, of which the first `needed` must be given."""
        if document.text.lstrip().startswith("[") and ((literals := document.json()) or not self.cnf.clauses):
            return literals
        output = read_solver_output(document, bits)
        if output is None or output.literals is None:
            raise document.error("found no solution: expected 'v' lines or a list of literals")
        if output.is_bits and len(output.literals) < needed:
            raise document.error(
                f"the solution has {len(output.literals):,} bits, but the clauses use variable {needed:,}; "
                "it may be cut short"
            )
        return output.literals
