"""From another solver's output for a DIMACS file to a checked result."""

from __future__ import annotations

import time
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from cpmodels.compile.cnf.encoder import EncodedModel
from cpmodels.compile.cnf.store import Cnf
from cpmodels.compile.cnf.varmap import truth_values
from cpmodels.compile.flat import split_values
from cpmodels.dimacs.cnf import read_dimacs, write_dimacs
from cpmodels.dimacs.outputs import read_solver_output
from cpmodels.dimacs.wcnf import is_wcnf, read_wcnf
from cpmodels.engines.cpsat import CpSat
from cpmodels.engines.large_numbers import DOUBT, is_trusted
from cpmodels.errors import Error, warn
from cpmodels.files.documents import Document, read_document
from cpmodels.files.inputs import inputs_protected
from cpmodels.files.scratch import scratch_folder
from cpmodels.files.streams import Path
from cpmodels.files.writing import plain_suffix, replacing, require_suffix, write_text
from cpmodels.model.variables import integer_array
from cpmodels.problems.loading import AnyProblem, as_problem, writer_for
from cpmodels.problems.maxsat import MaxSatProblem
from cpmodels.problems.own_model import ModelProblem
from cpmodels.problems.plain_cnf import CnfProblem
from cpmodels.problems.problem import Problem
from cpmodels.problems.protocols import annotations_of, encoding_version_of, has_objective, objective_of
from cpmodels.search.compiled import CompiledProblem, Streamliners, streamlined
from cpmodels.search.fitting import MISFIT, fits
from cpmodels.search.formula import Formula, WrongModel, read_formula
from cpmodels.search.header import Header, read_header
from cpmodels.search.result import Result, Status



def decode(cnf: Path, solver_output: Path) -> Result:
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
