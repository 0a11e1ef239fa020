"""From another solver's output for a DIMACS file to a checked result."""

from __future__ import annotations

import time

from cpmodels.dimacs.outputs import read_solver_output
from cpmodels.errors import Error
from cpmodels.files.documents import read_document
from cpmodels.files.streams import Path
from cpmodels.problems.problem import AnySolution
from cpmodels.problems.protocols import objective_of
from cpmodels.search.compiled import streamlined
from cpmodels.search.fitting import MISFIT
from cpmodels.search.formula import Formula, WrongModel, read_formula
from cpmodels.search.result import Result, Status


def decode(cnf: Path, solver_output: Path) -> Result[AnySolution | None]:
    """Return the checked `Result` that a solver's output gives for a DIMACS file.

    `solver_output` has the competition's `s` and `v` lines, or is MiniSat's result file. If `encode` wrote
    the DIMACS file, the solution is in the problem's own terms. `unsat` is not verified. Raises `Error` if
    the output holds no answer, or a model that is not a solution.
    """
    return decode_output(read_formula(cnf), solver_output)


def decode_output(formula: Formula, solver_output: Path) -> Result:
    start = time.monotonic()
    document = read_document(solver_output)
    output = read_solver_output(document, formula.num_variables)
    if output is None:
        raise document.error("found no answer; expected 's' and 'v' lines, or MiniSat's result file")
    if output.satisfiable is None:
        return Result(status=Status.UNKNOWN, reason="the solver gave no answer")
    if not output.satisfiable:
        return _refuted(formula)
    if output.literals is None:
        raise document.error("the solver says satisfiable, but printed no model")
    try:
        solution = formula.decode(output.literals)
    except WrongModel as error:
        raise WrongModel(f"{document.name}: {error}") from None
    objective = objective_of(formula.problem, solution)
    return Result(
        status=Status.SAT,
        solution=solution,
        objective=objective,
        verified=True,
        seconds=time.monotonic() - start,
    )


def _refuted(formula: Formula) -> Result:
    """Return what follows for the problem, if a solver is right that the clauses have no solution."""
    header = formula._header
    if header is None or not header.encoding:
        return Result(status=Status.UNSAT)
    if not formula._fits_its_header():
        raise Error(f"{formula._name}: {MISFIT}; encode the problem again")
    if header.streamliners:
        return Result(
            status=Status.UNKNOWN, reason=f"there is no solution {streamlined(header.streamliners)}"
        )
    if header.better_than is not None:
        return Result(status=Status.UNKNOWN, reason=f"there is no solution better than {header.better_than}")
    return Result(status=Status.UNSAT, trusts=header.trusts)
