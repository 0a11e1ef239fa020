"""A CNF formula as a problem."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from cpmodels.arrays import distinct_values
from cpmodels.clauses import Cnf
from cpmodels.compile.cnf.encoded import EncodedModel
from cpmodels.compile.cnf.varmap import Block, VariableMap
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

if TYPE_CHECKING:
    from cpmodels.dimacs.annotations import Annotations

_UNITS_PER_VALUE = 10  # of the size limit, in a solver and in a solution
_VALUES_PER_LINE = 12
LITERALS_SHOWN = 30  # of a constraint, in a message
_NOT_LITERALS = "a solution of a CNF is a list of signed literals"


def literal_values(x: Expr, literals: Array) -> Expr:
    """Return the truth of DIMACS literals, in their shape. Variable v is `x[v - 1]`."""
    return x[np.abs(literals) - 1] ^ (literals < 0)


def clause_values(x: Expr, cnf: Cnf) -> Iterator[tuple[Array, Expr]]:
    """For each width of clause, yield the positions of those clauses, and the truth of each."""
    widths = np.diff(cnf.starts())
    for width, clauses in zip(distinct_values(widths), cnf.by_width(), strict=True):
        yield np.flatnonzero(widths == width), literal_values(x, clauses).any(axis=1)


def value_lines(words: Sequence[str]) -> str:
    """Return the words as the `v` lines of a solver's output."""
    starts = range(0, len(words), _VALUES_PER_LINE)
    return "\n".join("v " + " ".join(words[start : start + _VALUES_PER_LINE]) for start in starts)


def pysat_annotations(formula: Any) -> Annotations:
    """Return the lines for model counters that are among a PySAT formula's comments."""
    from cpmodels.dimacs.annotations import Annotations

    comments = "\n".join(map(str, getattr(formula, "comments", ())))
    return Annotations.of(Document("the PySAT formula", comments.encode(errors="replace")))


def projection(annotations: Annotations | None, variables: int) -> Array | None:
    """Return the indices in `x` of the variables on which a file projects its count, or None for all."""
    shown = annotations.shown(variables) if annotations else None
    return None if shown is None else shown - 1


def require_solvable(cnf: Cnf, annotations: Annotations | None, units: int = _UNITS_PER_VALUE) -> None:
    """Refuse a file that declares a huge number of unused variables.

    A solution has a value for each variable, used or not. Reading and checking need no such room.
    """
    if annotations is not None:
        subject = f"{annotations.document.name}: a problem of {cnf.variables:,} variables"
        require_few_unused(cnf.variables - len(cnf.literals), subject, units)


class CnfProblem(Problem[list[int]], Aliased, Annotated, Projected):
    """In its model, DIMACS variable v is `x[v - 1]`."""

    family = "cnf"

    def __init__(self, cnf: Cnf, annotations: Annotations | None = None) -> None:
        self.cnf = cnf
        self.annotations = annotations
        self.preamble: Document | None = None  # what a file has above its clauses, such as our header
        self.file_clauses = cnf  # all the clauses of the file, of which these may be only the hard ones

    @staticmethod
    def read(document: Document) -> CnfProblem:
        from cpmodels.dimacs.annotations import Annotations

        problem = CnfProblem(read_dimacs(document), Annotations.of(document))
        p_line = re.search(rb"(?m)^[ \t]*p\s", document.data)
        preamble = document.data[: p_line.start()] if p_line else b""
        problem.preamble = Document(document.name, preamble)
        return problem

    @staticmethod
    def from_pysat(formula: Any) -> CnfProblem:
        if not hasattr(formula, "clauses"):
            raise Error("of PySAT's formulas, only CNF, CNFPlus and WCNF can be solved")
        problem = CnfProblem.from_clauses(formula.nv, formula.clauses)
        problem.annotations = pysat_annotations(formula)
        return problem

    @staticmethod
    def from_clauses(variables: int, clauses: Sequence[Any]) -> CnfProblem:
        literals = [literal for clause in clauses for literal in (*clause, 0)]
        problem = CnfProblem.from_literals(variables, literals)
        if problem.cnf.clauses > len(clauses):
            number = next(number for number, clause in enumerate(clauses, 1) if 0 in list(clause))
            raise Error(
                f"clause {number} holds 0, which is not a literal; number the variables from 1, "
                "and leave out the 0 that ends a clause in DIMACS"
            )
        return problem

    @staticmethod
    def from_literals(variables: int, literals: Any) -> CnfProblem:
        """Make a problem from a flat list of literals, in which a 0 ends each clause."""
        array = integer_array(literals)
        variables = max(variables, int(np.abs(array).max(initial=0)))
        require_size(variables, "variables", "the formula")
        return CnfProblem(Cnf(variables, array.astype(np.int32)))

    def __repr__(self) -> str:
        return f"<CNF: {self.cnf.variables} variables, {self.cnf.clauses} clauses>"

    def record(self) -> dict[str, Any]:
        return {"variables": self.cnf.variables, "literals": self.cnf.literals.tolist()}

    @property
    def features(self) -> frozenset[Feature]:
        return frozenset({Feature.CLAUSES})

    # The model

    def _declare_variables(self, model: Model) -> Expr:
        require_solvable(self.file_clauses, self.annotations)
        return model.bool_array("x", self.cnf.variables)

    def model(self) -> Model:
        model = Model()
        x = self._declare_variables(model)
        model.add(literal_values(x, clauses).any(axis=1) for clauses in self.cnf.by_width())
        return model

    def as_clauses(self) -> EncodedModel:
        """Return the clauses as they are, in place of an encoding of the model."""
        require_solvable(self.file_clauses, self.annotations)
        count = self.cnf.variables
        x = Variable("x", (count,), BOOLEAN, True)
        block = Block(x, "order", np.arange(1, count + 1, dtype=np.int32))
        return EncodedModel(self.cnf, VariableMap((block,)))

    def constraint_groups(self, spare_selectors: int = 0) -> ConstraintGroups:
        """Each clause is a group. The spare selectors, which come last, are for the caller's constraints."""
        model = Model()
        x = self._declare_variables(model)
        blocks = list(clause_values(x, self.cnf))
        selectors = model.bool_array(SELECTORS, self.cnf.clauses + spare_selectors)
        model.add(selectors[positions].implies(holds) for positions, holds in blocks)
        return ConstraintGroups(model, self._describe)

    def solution(self, values: Mapping[str, Array]) -> list[int]:
        variables = np.arange(1, self.cnf.variables + 1)
        literals: list[int] = np.where(values["x"], variables, -variables).tolist()
        return literals

    def model_values(self, hint: Any) -> Mapping[str, Any]:
        try:
            literals = integer_array(hint).ravel()
        except Error:
            raise Error(f"in the hint, {_NOT_LITERALS}") from None
        if fault := self._inconsistency(literals):
            raise Error(f"in the hint, {fault}")
        values = np.full(self.cnf.variables, None)
        values[np.abs(literals) - 1] = literals > 0
        return {"x": values}

    def aliases(self, model: Model, name: str) -> Expr | None:
        """A variable is called by its number."""
        if not re.fullmatch("[0-9]{1,18}", name):
            return None
        if not 1 <= int(name) <= self.cnf.variables:
            raise Error(f"the formula has no variable {name}")
        return model["x"][int(name) - 1]

    def counted(self) -> Array | None:
        return projection(self.annotations, self.cnf.variables)

    # The checker

    def violation(self, solution: Any) -> str | None:
        """A variable may be left out, so long as every clause has a true literal without it."""
        try:
            literals = integer_array(solution).ravel()
        except Error:
            return _NOT_LITERALS
        if fault := self._inconsistency(literals):
            return fault
        holds = self.cnf.satisfied(literals)
        if holds.all():
            return None
        return f"{self._describe(int(holds.argmin()))} has no true literal"

    def _inconsistency(self, literals: Array) -> str | None:
        """Return why the literals are not a partial assignment of the formula's variables, or None."""
        unknown = literals[(np.abs(literals) > self.cnf.variables) | (literals == 0)]
        if unknown.size:
            return f"the formula has no variable {abs(unknown[0])}"
        opposed = literals[np.isin(-literals, literals, kind="table")]
        if opposed.size:
            return f"variable {abs(opposed[0])} is both true and false"
        return None

    def _describe(self, position: int) -> str:
        start, end = self.cnf.starts()[position : position + 2]
        literals = self.cnf.literals[start : end - 1].tolist()  # without the closing 0
        words = [str(literal) for literal in literals[:LITERALS_SHOWN]]
        if len(literals) > LITERALS_SHOWN:
            words.append("...")
        return f"clause {position + 1} ({' '.join(words)})"

    # Reading and writing solutions

    def solution_data(self, solution: list[int]) -> list[int]:
        return solution

    def solution_text(self, solution: list[int]) -> str:
        return value_lines([*map(str, solution), "0"])

    def read_solution(self, document: Document, bits: int | None = None, needed: int = 0) -> Any:
        """Read a JSON list of literals, or a solver's output.

        With `bits`, a solution may be a string of so many bits, of which the first `needed` must be given.
        """
        if document.text.lstrip().startswith("["):
            literals = document.json()
            if literals or not self.cnf.clauses:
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
