"""WCNF files, and any problem as weighted clauses."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from cpmodels.compile.cnf.incremental import IncrementalEncoding
from cpmodels.compile.cnf.store import Cnf
from cpmodels.dimacs.annotations import Annotations
from cpmodels.dimacs.origins import Origin
from cpmodels.dimacs.wcnf import HARD, Wcnf, read_wcnf, wcnf_text
from cpmodels.files.documents import Document
from cpmodels.problems.loading import AnyProblem, as_problem
from cpmodels.problems.maxsat import MaxSatProblem
from cpmodels.problems.problem import Problem
from cpmodels.problems.protocols import annotations_of, encoding_version_of
from cpmodels.search.compiled import CompiledProblem
from cpmodels.search.formula import counter_lines
from cpmodels.search.header import Header


def read(document: Document) -> MaxSatProblem:
    return MaxSatProblem(read_wcnf(document), Annotations.of(document))


@dataclass(frozen=True)
class Weighted:
    """Clauses, and the text of the comments that go with them."""

    formula: Wcnf
    remarks: list[str]  # what a model counter is to count, and how the cost gives the problem's objective
    header: tuple[str, ...] = ()  # by which `decode` gets back to the problem

    @property
    def comments(self) -> list[str]:
        return [f"c {line}" for line in (*self.header, *self.remarks)]


def origin_of(problem: Problem[Any]) -> Origin:
    annotations = annotations_of(problem)
    return annotations.origin if annotations else Origin()


def weighted(problem: Problem[Any]) -> Weighted:
    annotations = annotations_of(problem)
    given = list(annotations.lines.values()) if annotations else []
    origin = origin_of(problem)
    if isinstance(problem, MaxSatProblem):
        remarks = [*given, *origin.remarks(0, problem.formula.denominator), *origin.names]
        return Weighted(problem.formula, remarks, origin.header)
    question = CompiledProblem(problem, symmetry_breaking=False)
    question.require_encodable()
    if plain := question.clauses_as_given:
        return Weighted(Wcnf(plain.cnf, np.full(plain.cnf.clauses, HARD)), given)
    formula = IncrementalEncoding(question.flat(), question.encoding)
    encoded = formula.encoded
    hard = encoded.cnf
    header = Header(problem, str(encoded.encoding), [], [], None, encoded.map, encoding_version_of(problem))
    remarks = counter_lines(problem, encoded)
    if not (goal := question.model.goal):
        return Weighted(Wcnf(hard, np.full(hard.clauses, HARD)), remarks, tuple(header.lines()))
    tally, scale = formula.tally, (-1 if goal.maximise else 1) * goal.term.denominator
    units = np.stack([-tally.literals, np.zeros_like(tally.literals)], 1).ravel()
    clauses = Cnf(hard.variables, np.concatenate([hard.literals, units]))
    weights = np.append(np.full(hard.clauses, HARD), tally.weights)
    remarks += origin.remarks(tally.least, scale) or ["objective (cost +0) / 1"]
    return Weighted(Wcnf(clauses, weights), remarks, tuple(header.lines()))


def text(problem: Problem[Any], old: bool = False) -> str:
    clauses = weighted(problem)
    return "".join(f"{line}\n" for line in clauses.comments) + wcnf_text(clauses.formula, old)


def old_text(problem: Problem[Any]) -> str:
    return text(problem, old=True)


def to_wcnf(problem: AnyProblem) -> Any:
    """Return the problem as a `pysat.formula.WCNF`, whose best solutions are the problem's best."""
    from pysat.formula import WCNF

    clauses = weighted(as_problem(problem))
    formula = clauses.formula
    result = WCNF()
    result.hard, result.soft = list(formula.hard.lists()), list(formula.soft.lists())
    result.wght, result.nv = formula.costs.tolist(), formula.clauses.variables
    result.topw = sum(result.wght) + 1
    result.comments = clauses.comments
    return result
