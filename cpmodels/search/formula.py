"""Encoding a problem for another solver, and decoding that solver's answer."""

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
from cpmodels.search.header import Header, read_header
from cpmodels.search.result import Result, Status

if TYPE_CHECKING:
    from ortools.sat.python.cp_model import CpModel


class WrongModel(Error):
    """The literals given to `decode` are not a solution."""


class Formula:
    """A CNF, and the map from its variables back to the problem. `cm.encode` makes one."""

    def __init__(
        self, cnf: Cnf, header: Header | None, comments: Iterable[str] = (), name: str = "the formula"
    ) -> None:
        self._name = name
        self._cnf, self._comments = cnf, list(comments)
        self._header = header  # None if the problem is this very CNF

    def _fits_its_header(self) -> bool:
        return self._header is None or fits(self._header, self._cnf)

    @property
    def num_variables(self) -> int:
        """The number of variables."""
        return self._cnf.variables

    @property
    def num_clauses(self) -> int:
        """The number of clauses."""
        return self._cnf.clauses

    @property
    def problem(self) -> Problem[Any]:
        """Internal: what the clauses encode."""
        return self._header.problem if self._header else CnfProblem(self._cnf)

    def __repr__(self) -> str:
        return f"<Formula: {self.num_variables} variables, {self.num_clauses} clauses>"

    def write(self, path: Path) -> None:
        """Write DIMACS, compressed if the name ends in .gz, .bz2, .xz or .zst. `-` is standard output."""
        require_suffix(path, "DIMACS", (".cnf", ".dimacs"))
        self._write(path)

    def _write(self, path: Path) -> None:
        with replacing(path) as file:
            write_dimacs(file, self._cnf, self._header.lines() if self._header else (), self._comments)

    def to_pysat(self) -> Any:
        """Return the clauses as a `pysat.formula.CNF`."""
        from pysat.formula import CNF

        formula = CNF()
        formula.clauses, formula.nv = list(self._cnf.lists()), self.num_variables
        formula.comments = [f"c {line}" for line in self._comments]
        return formula

    def decode(self, literals: Iterable[int]) -> Any:
        """Return the checked solution that a solver's model stands for. Variables left out count as false."""
        if not isinstance(literals, Iterable):
            raise Error(
                "decode needs a solver's model, a list of literals; an unsatisfiable formula has none"
            )
        given = integer_array(list(literals))
        if violation := CnfProblem(Cnf(self.num_variables, self._cnf.literals[:0])).violation(
            given[given != 0]
        ):
            raise WrongModel(f"not a model of this formula: {violation}")
        truth = truth_values(given, self.num_variables)
        plain = CnfProblem(self._cnf)
        solution: Any = plain.solution({"x": truth[1:]})
        if violation := plain.violation(solution):
            raise WrongModel(f"not a model of this formula: {violation}")
        if header := self._header:
            declared = tuple(block.variable for block in header.map.blocks)
            try:
                solution = header.problem.solution(split_values(declared, header.map.values(truth)))
            except LookupError:
                raise Error("the variable map does not fit the problem; encode the problem again") from None
            if violation := header.problem.violation(solution):
                raise WrongModel(
                    f"the model satisfies the clauses but not the problem in their header: {violation}"
                )
        return solution


class _HardClauses(Formula):
    """Those of a WCNF file. Unless cpmodels wrote it, its problem is the file itself."""

    def __init__(self, document: Document) -> None:
        problem = MaxSatProblem(read_wcnf(document))
        plain = problem.without_objective().as_clauses()
        self._written = read_header(document, plain.cnf.variables)
        own = Header(problem, "", [], [], None, plain.map, encoding_version_of(problem))
        super().__init__(plain.cnf, self._written or own, name=document.name)

    def _fits_its_header(self) -> bool:
        return self._written is None or fits(self._written, self._cnf, weighted=True)


def counter_lines(problem: Problem[Any], encoded: EncodedModel) -> list[str]:
    """Return the comments that make a model counter give these clauses the count of the problem's file."""
    annotations = annotations_of(problem)
    if annotations is None:
        return []
    (block,) = encoded.map.blocks
    return annotations.encoded(block.literals.ravel(), encoded.cnf.variables)


def formula_for(question: CompiledProblem, remarks: Iterable[str] = ()) -> Formula:
    question.require_encodable()
    encoded = question.encoded
    if question.clauses_as_given:
        annotations = annotations_of(question.problem)
        return Formula(encoded.cnf, None, annotations.lines.values() if annotations else ())
    names = [streamliner.name for streamliner in question.streamliners]
    header = Header(
        question.problem,
        str(encoded.encoding),
        names,
        question.symmetries,
        question.better_than,
        encoded.map,
        encoding_version_of(question.problem),
    )
    return Formula(encoded.cnf, header, remarks)


def encode(
    problem: AnyProblem,
    *,
    streamliners: Streamliners = (),
    encoding: str | None = None,
    symmetry_breaking: bool = True,
) -> Formula:
    """Return the problem's constraints as a CNF. An objective is not part of it."""
    question = CompiledProblem(as_problem(problem), streamliners, encoding, symmetry_breaking)
    annotations = annotations_of(question.problem)
    if question.streamliners and annotations and annotations.lines:
        raise annotations.document.error(
            "a streamliner renumbers the variables, so this line for model counters would be wrong; "
            "remove it, or add the streamliner's clauses to the file",
            min(annotations.lines),
        )
    if annotations is None or question.streamliners or question.clauses_as_given:
        return formula_for(question)
    return formula_for(question, counter_lines(question.problem, question.encoded))


def to_cpsat(
    problem: AnyProblem,
    *,
    streamliners: Streamliners = (),
    encoding: str | None = None,
    symmetry_breaking: bool = True,
) -> CpModel:
    """Return the problem as an OR-Tools `CpModel`, its variables named as in the model."""
    from ortools.sat.python.cp_model import CpModel

    from cpmodels.compile.cpsat import build

    question = CompiledProblem(as_problem(problem), streamliners, encoding, symmetry_breaking)
    question.require_unrestricted("CP-SAT's answers")
    if not is_trusted(question.flat(CpSat.native)):
        warn(f"{DOUBT}; do not rely on INFEASIBLE or OPTIMAL from it, which cm.solve would have confirmed")
    if ignored := set(question.encoding.asked).difference(CpSat.encodings or ()):
        warn(f"CP-SAT does not work on clauses, so it ignores the encoding {'+'.join(sorted(ignored))}")
    model = CpModel()
    build(question.flat(CpSat.native), question.encoding, names=True, proto=model.proto)
    if (objective := question.model.goal) and (objective.maximise or objective.term.denominator != 1):
        model.proto.objective.scaling_factor = (-1 if objective.maximise else 1) / objective.term.denominator
    return model


def write_cpsat(model: CpModel, path: Path) -> None:
    """Write the proto as text, or in binary if the name ends in .pb or .bin."""
    require_suffix(path, "a CP-SAT proto", ())
    if plain_suffix(path) not in (".pb", ".bin"):
        write_text(path, str(model.proto))
        return
    with scratch_folder() as folder, replacing(path) as file:
        if not model.export_to_file(f"{folder}/model.pb"):
            raise Error(f"{path}: the model could not be written")
        with open(f"{folder}/model.pb", "rb") as exported:
            file.write(exported.read())


@inputs_protected()
def save(problem: AnyProblem, path: Path, *, format: str | None = None) -> None:
    """Write a problem in `format`, or the one that the file's suffix names, or its family's usual one."""
    problem = as_problem(problem)
    chosen = writer_for(problem, path, format)
    if isinstance(problem, ModelProblem) and problem.restriction:
        raise Error(f"{path}: the file would hold only {problem.restriction}")
    if format is None:
        require_suffix(path, chosen.summary, (f".{chosen.name}", *chosen.suffixes))
    if chosen.write:
        write_text(path, chosen.write(problem))
        return
    # A Model has no format of its own, so its CNF is no conversion, but a copy to check proofs against.
    is_conversion = bool(problem.trusts) or problem.usual_format != "cnf"
    if has_objective(problem) and is_conversion:
        raise Error(
            f"{path}: a CNF cannot hold the objective; write a .wcnf file, "
            "or use `encode` for the constraints alone"
        )
    if has_objective(problem):
        warn(f"{path}: the clauses leave out the objective, which only the header keeps")
    encode(problem, symmetry_breaking=False)._write(path)


def read_formula(path: Path) -> Formula:
    document = read_document(path)
    if is_wcnf(document):
        return _HardClauses(document)
    cnf = read_dimacs(document)
    return Formula(cnf, read_header(document, cnf.variables), name=document.name)


def decode(cnf: Path, solver_output: Path) -> Result:
    """Return the checked result that a solver's output gives for a DIMACS file."""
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
