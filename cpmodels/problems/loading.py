"""From what a user gives, a file, a spec, a Model or a formula of PySAT's, to a `Problem`."""

import os
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from cpmodels.errors import Error
from cpmodels.files.documents import Document
from cpmodels.files.streams import Path
from cpmodels.garbage import collector_paused
from cpmodels.model.model import Model
from cpmodels.problems.detection import OPTIONS, read_as, read_detected
from cpmodels.problems.file_formats import format_named
from cpmodels.problems.own_model import ModelProblem
from cpmodels.problems.problem import AnySolution, Problem
from cpmodels.problems.protocols import Distributable
from cpmodels.problems.specs import parse_spec, specs
from cpmodels.tables.sheets import is_frame
from cpmodels.tables.sources import read_source

_SNIFFED_BYTES = 4096  # in which a NUL character shows that a file is not text


@dataclass
class Source:
    """The arguments of `load`, for a problem that is loaded only when it is needed, within a time limit."""

    path: Path
    format: str | None = None
    colors: int | None = None
    agents: int | None = None
    data: Sequence[Path] | Path | None = None
    on_load: Callable[[Problem[Any]], object] | None = None
    columns: Mapping[str, str] | None = None
    loaded: Any = None  # the problem, once it is loaded


AnyProblem: TypeAlias = Problem[Any] | Model | Source | Path


def load(
    source: Path,
    *,
    format: str | None = None,
    colors: int | None = None,
    agents: int | None = None,
    data: Sequence[Path] | Path | None = None,
    columns: Mapping[str, str] | None = None,
) -> Problem[AnySolution] | Model:
    """Return the problem in a file, on standard input (`-`), or in a spec such as `qwh:order=9,holes=30`.

    A file in the format `cpmodels-model` gives a `Model` that equals the one that was saved. A table may also
    be a workbook or a data frame.

    A file's format is found from its content, unless `format` names it. `colors` is how many a DIMACS graph
    may use, and `agents` shares the variables of a constraint problem among that many agents. `data` names
    the data files of a MiniZinc model. `columns` gives a table's headings their meanings, or "ignore".

    Raises `Error`, with the file, the place and the cause, for anything that it does not understand.
    """
    problem = as_problem(Source(source, format, colors, agents, data, columns=columns))
    return problem.stated if type(problem) is ModelProblem else problem


def load_problem(path: Path, **options: Any) -> Problem[Any]:
    """As `load`, but a saved model too comes as a Problem."""
    return as_problem(Source(path, **options))


def as_problem(given: AnyProblem) -> Problem[Any]:
    """Return the problem that an argument of the public functions stands for."""
    if isinstance(given, Problem):
        return given
    if isinstance(given, Model):
        return ModelProblem(given)
    if any(kind.__module__ == "pysat.formula" for kind in type(given).__mro__):
        return _from_pysat(given)
    source = given if isinstance(given, Source) else Source(given)
    if source.loaded is None:
        source.loaded = _with_agents(_load(source), source.agents)
        if source.on_load:
            source.on_load(source.loaded)
    return as_problem(source.loaded)


def _from_pysat(formula: Any) -> Problem[Any]:
    from cpmodels.problems.cnf_plus import CnfPlusProblem
    from cpmodels.problems.maxsat import MaxSatProblem
    from cpmodels.problems.plain_cnf import CnfProblem

    if hasattr(formula, "soft"):
        return MaxSatProblem.from_pysat(formula)
    clauses = CnfProblem.from_pysat(formula)
    at_most_constraints = getattr(formula, "atmosts", None)
    return CnfPlusProblem(clauses, at_most_constraints) if at_most_constraints else clauses


def _with_agents(problem: Problem[Any], count: int | None) -> Problem[Any]:
    if count is None:
        return problem
    if not isinstance(problem, Distributable):
        raise Error(f"--agents is for constraint problems, and this is of the kind {problem.family}")
    return problem.with_agents(count)


def _load(source: Source) -> Problem[Any]:
    path = source.path
    if not isinstance(path, str | os.PathLike) and not is_frame(path):
        raise Error(f"expected a Model, a problem, a file name or a spec, not {type(path).__name__}")
    format = None if source.format is None else format_named(source.format)
    given = {"colors": source.colors, "data": source.data or None, "columns": source.columns or None}
    options: dict[str, Any] = {name: value for name, value in given.items() if value is not None}

    if isinstance(path, str) and _is_spec(path):
        for option in options:
            flag = "--column" if option == "columns" else f"--{option}"
            raise Error(f"{flag} is for a file with {OPTIONS[option]}, not for a spec")
        if format:
            raise Error("--format is for a file that is read, not for a spec")
        return parse_spec(path)

    document = read_source(path, options.pop("columns", None))
    _require_text(document)
    # A reader makes many small objects and keeps them. Searching them for cycles would add half to its time.
    with collector_paused():
        return read_as(format, document, options) if format else read_detected(document, options)


def _is_spec(text: str) -> bool:
    """A file of that name comes first. A spec is `name:...`, or a bare name if it needs no parameter."""
    if os.path.exists(text):
        return False
    return re.match(r"\s*[A-Za-z][\w-]+\s*:", text) is not None or text.lower() in specs()


def _require_text(document: Document) -> None:
    if not document.data or document.data.isspace():
        raise document.error("the file is empty")
    if b"\0" in document.data[:_SNIFFED_BYTES]:
        line = document.line_at(document.data.index(b"\0"))
        raise document.error(f"the file is not text, as it has a NUL character in line {line}")
