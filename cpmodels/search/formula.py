"""A problem as a CNF for another solver, with the map back from that solver's model."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from cpmodels.clauses import Cnf
from cpmodels.compile.cnf.encoded import EncodedModel
from cpmodels.compile.cnf.varmap import truth_values
from cpmodels.compile.flat import split_values
from cpmodels.dimacs.cnf import read_dimacs, write_dimacs
from cpmodels.dimacs.wcnf import is_wcnf, read_wcnf
from cpmodels.errors import Error
from cpmodels.files.documents import Document, read_document
from cpmodels.files.streams import Path
from cpmodels.files.writing import replacing, require_suffix
from cpmodels.model.variables import Array, integer_array
from cpmodels.problems.loading import AnyProblem, as_problem
from cpmodels.problems.maxsat import MaxSatProblem
from cpmodels.problems.plain_cnf import CnfProblem
from cpmodels.problems.problem import Problem
from cpmodels.problems.protocols import annotations_of, encoding_version_of
from cpmodels.search.compiled import CompiledProblem, Streamliners
from cpmodels.search.fitting import fits
from cpmodels.search.header import Header, read_header


class WrongModel(Error):
    """The literals given to `decode` are not a solution."""


class Formula:
    """A CNF, and the map from its variables back to the problem. `cm.encode` makes one."""

    def __init__(
        self, cnf: Cnf, header: Header | None, comments: Iterable[str] = (), name: str = "the formula"
    ) -> None:
        self._name = name
        self._cnf = cnf
        self._comments = list(comments)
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
        formula.clauses = list(self._cnf.lists())
        formula.nv = self.num_variables
        formula.comments = [f"c {line}" for line in self._comments]
        return formula

    def decode(self, literals: Iterable[int]) -> Any:
        """Return the checked solution that a solver's model, a list of literals, stands for.

        Variables that are left out count as false. Raises `Error` if the literals are not a solution.
        """
        if not isinstance(literals, Iterable):
            raise Error(
                "decode needs a solver's model, a list of literals; an unsatisfiable formula has none"
            )
        given = integer_array(list(literals))
        # A formula with no clauses refuses only literals that are out of range or contradict each other.
        no_clauses = CnfProblem(Cnf(self.num_variables, self._cnf.literals[:0]))
        if violation := no_clauses.violation(given[given != 0]):
            raise WrongModel(f"not a model of this formula: {violation}")
        truth = truth_values(given, self.num_variables)
        clauses = CnfProblem(self._cnf)
        model = clauses.solution({"x": truth[1:]})
        if violation := clauses.violation(model):
            raise WrongModel(f"not a model of this formula: {violation}")
        return model if self._header is None else _checked_solution(self._header, truth)


def _checked_solution(header: Header, truth: Array) -> Any:
    declared = tuple(block.variable for block in header.map.blocks)
    try:
        solution = header.problem.solution(split_values(declared, header.map.values(truth)))
    except LookupError:
        raise Error("the variable map does not fit the problem; encode the problem again") from None
    if violation := header.problem.violation(solution):
        raise WrongModel(f"the model satisfies the clauses but not the problem in their header: {violation}")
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


def formula_for(compiled: CompiledProblem, remarks: Iterable[str] = ()) -> Formula:
    """Return the very clauses that a SAT solver gets, with the header that says what they encode."""
    compiled.require_encodable()
    encoded = compiled.encoded
    if compiled.clauses_as_given:
        annotations = annotations_of(compiled.problem)
        return Formula(encoded.cnf, None, annotations.lines.values() if annotations else ())
    names = [streamliner.name for streamliner in compiled.streamliners]
    header = Header(
        compiled.problem,
        str(encoded.encoding),
        names,
        compiled.symmetries,
        compiled.better_than,
        encoded.map,
        encoding_version_of(compiled.problem),
    )
    return Formula(encoded.cnf, header, remarks)


def encode(
    problem: AnyProblem,
    *,
    streamliners: Streamliners = (),
    encoding: str | None = None,
    symmetry_breaking: bool = True,
) -> Formula:
    """Return the problem's constraints as a `Formula`, for a SAT solver of your own.

    An objective is not part of it. `streamliners`, `encoding` and `symmetry_breaking` are as for `solve`.
    Raises `Error` for a problem with real variables, and `LimitError` past the size limit.
    """
    compiled = CompiledProblem(as_problem(problem), streamliners, encoding, symmetry_breaking)
    annotations = annotations_of(compiled.problem)
    if compiled.streamliners and annotations and annotations.lines:
        raise annotations.document.error(
            "a streamliner renumbers the variables, so this line for model counters would be wrong; "
            "remove it, or add the streamliner's clauses to the file",
            min(annotations.lines),
        )
    if annotations is None or compiled.streamliners or compiled.clauses_as_given:
        return formula_for(compiled)
    return formula_for(compiled, counter_lines(compiled.problem, compiled.encoded))


def read_formula(path: Path) -> Formula:
    """Return the formula in a DIMACS file, or the hard clauses of a WCNF file."""
    document = read_document(path)
    if is_wcnf(document):
        return _HardClauses(document)
    cnf = read_dimacs(document)
    return Formula(cnf, read_header(document, cnf.variables), name=document.name)
