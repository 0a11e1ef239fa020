"""Reads WCNF, the format of the MaxSAT Evaluation, and writes any problem as weighted clauses."""

from typing import TYPE_CHECKING, Any

import numpy as np

from cpmodels.clauses import Cnf
from cpmodels.dimacs.annotations import Annotations
from cpmodels.dimacs.origins import Origin
from cpmodels.dimacs.wcnf import HARD, Wcnf, read_wcnf, wcnf_text
from cpmodels.files.documents import Document
from cpmodels.frozen import frozen
from cpmodels.problems.loading import AnyProblem, as_problem
from cpmodels.problems.maxsat import MaxSatProblem
from cpmodels.problems.problem import Problem
from cpmodels.problems.protocols import annotations_of, encoding_version_of
from cpmodels.search.compiled import CompiledProblem

if TYPE_CHECKING:
    from pysat.formula import WCNF


def read_maxsat(document: Document) -> MaxSatProblem:
    return MaxSatProblem(read_wcnf(document), Annotations.of(document))


@frozen
class WeightedClauses:
    """A problem as hard and soft clauses, with the text of the comments that go with them."""

    formula: Wcnf
    remarks: tuple[str, ...]  # what a model counter is to count, and how the cost gives the objective
    header: tuple[str, ...] = ()  # what `decode` needs to map a solver's answer back to the problem

    @property
    def comments(self) -> list[str]:
        return [f"c {line}" for line in (*self.header, *self.remarks)]


def origin_of(problem: Problem[Any]) -> Origin:
    """Return what the comments of a problem's file say about the problem that it was made from."""
    annotations = annotations_of(problem)
    return annotations.origin if annotations else Origin()


def weighted_clauses(problem: Problem[Any]) -> WeightedClauses:
    """Return the problem's own clauses if it has any, and otherwise encode it."""
    annotations = annotations_of(problem)
    given_lines = tuple(annotations.lines.values()) if annotations else ()
    if isinstance(problem, MaxSatProblem):
        origin = origin_of(problem)
        remarks = (*given_lines, *origin.remarks(0, problem.formula.denominator), *origin.names)
        return WeightedClauses(problem.formula, remarks, origin.header)
    compiled = CompiledProblem(problem, symmetry_breaking=False)
    compiled.require_encodable()
    if given := compiled.clauses_as_given:
        return WeightedClauses(_all_hard(given.cnf), given_lines)
    return _encode(problem, compiled)


def _all_hard(clauses: Cnf) -> Wcnf:
    return Wcnf(clauses, np.full(clauses.clauses, HARD))


def _encode(problem: Problem[Any], compiled: CompiledProblem) -> WeightedClauses:
    from cpmodels.compile.cnf.incremental import IncrementalEncoding
    from cpmodels.search.formula import counter_lines
    from cpmodels.search.header import Header

    formula = IncrementalEncoding(compiled.flat(), compiled.encoding)
    encoded = formula.encoded
    hard = encoded.cnf
    header = Header(problem, str(encoded.encoding), [], [], None, encoded.map, encoding_version_of(problem))
    remarks = counter_lines(problem, encoded)
    goal = compiled.model.goal
    if not goal:
        return WeightedClauses(_all_hard(hard), tuple(remarks), tuple(header.lines()))

    # The cost is a constant plus a weighted sum of literals. Each literal l gives the soft clause (not l).
    cost = formula.objective
    terminators = np.zeros_like(cost.literals)
    unit_clauses = np.stack([-cost.literals, terminators], axis=1).ravel()
    clauses = Cnf(hard.variables, np.concatenate([hard.literals, unit_clauses]))
    weights = np.append(np.full(hard.clauses, HARD), cost.weights)
    scale = -goal.term.denominator if goal.maximise else goal.term.denominator
    remarks += origin_of(problem).remarks(cost.least, scale) or ["objective (cost +0) / 1"]
    return WeightedClauses(Wcnf(clauses, weights), tuple(remarks), tuple(header.lines()))


def maxsat_text(problem: Problem[Any], old: bool = False) -> str:
    """Return the problem as a WCNF file; if `old`, with the line `p wcnf` that was dropped in 2022."""
    clauses = weighted_clauses(problem)
    return "".join(f"{line}\n" for line in clauses.comments) + wcnf_text(clauses.formula, old)


def old_maxsat_text(problem: Problem[Any]) -> str:
    return maxsat_text(problem, old=True)


def to_wcnf(problem: AnyProblem) -> "WCNF":
    """Return a problem as weighted clauses, for PySAT's MaxSAT solvers.

    `problem` is a model, a problem or the name of a file, as for `solve`. The result is a
    `pysat.formula.WCNF` whose optimal assignments are the problem's optimal solutions. Its `comments` say how
    the cost of an assignment gives the problem's objective.

    Raises `Error` if the problem cannot be encoded as clauses, as when it has real variables.
    """
    from pysat.formula import WCNF

    clauses = weighted_clauses(as_problem(problem))
    formula = clauses.formula
    result = WCNF()
    result.nv = formula.clauses.variables
    result.hard = list(formula.hard.lists())
    result.soft = list(formula.soft.lists())
    result.wght = formula.costs.tolist()
    result.topw = sum(result.wght) + 1
    result.comments = clauses.comments
    return result
