"""Problems and solutions from files and to files."""

import json
import os
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from cpmodels.errors import Error, quietly, quoted, unknown_name, warn
from cpmodels.files.documents import Document
from cpmodels.files.streams import Path
from cpmodels.files.writing import misleading_suffix, plain_suffix, write_text
from cpmodels.model.model import Model
from cpmodels.problems import foreign
from cpmodels.problems.assignments import SOLUTION_FORMAT
from cpmodels.problems.cnf_plus import CnfPlusProblem
from cpmodels.problems.logs import last_solution
from cpmodels.problems.maxsat import MaxSatProblem
from cpmodels.problems.own_model import ModelProblem
from cpmodels.problems.plain_cnf import CnfProblem
from cpmodels.problems.problem import Problem
from cpmodels.problems.protocols import Distributable, Tabular, contradiction_in
from cpmodels.problems.registry import Format, each_family
from cpmodels.problems.specs import parse_spec, specs
from cpmodels.tables.cells import key_of
from cpmodels.tables.headers import any_table, missing_columns
from cpmodels.tables.sheets import Sheet, is_frame
from cpmodels.tables.sources import read_source
from cpmodels.tables.table import Table
from cpmodels.tables.writing import csv_text

_UNREADABLE, _CONTRADICTORY, _SOUND = range(3)  # how much sense a file makes in a format
_OPTIONS = {"colors": "a DIMACS graph", "data": "a MiniZinc model", "columns": "a table with headings"}


@dataclass
class Source:
    """A problem that is loaded only when it is needed, and so within a time limit."""

    path: Path
    format: str | None = None
    colors: int | None = None
    agents: int | None = None
    data: Sequence[Path] | Path | None = None
    on_load: Callable[[Problem[Any]], object] | None = None
    columns: Mapping[str, str] | None = None
    loaded: Any = None


AnyProblem: TypeAlias = Problem[Any] | Model | Source | Path


def formats() -> dict[str, Format]:
    return {format.name: format for family in each_family() for format in family.formats}


def _format_named(name: str) -> Format:
    if name.lower() not in formats() and (other := foreign.by_name(name)):
        raise Error(f"{quoted(name)} stands for {other.title}; cpmodels takes only: {', '.join(formats())}")
    if name.lower() not in formats():
        raise unknown_name("format", name, formats())
    return formats()[name.lower()]


def load(
    source: Path,
    *,
    format: str | None = None,
    colors: int | None = None,
    agents: int | None = None,
    data: Sequence[Path] | Path | None = None,
    columns: Mapping[str, str] | None = None,
) -> Problem[Any]:
    """Return the problem in a file, on standard input (`-`), or in a spec such as `qwh:order=9,holes=30`.

    A file's format is found from its content, unless `format` names it. `colors` is how many a DIMACS graph
    may use, and `agents` shares the variables of a constraint problem among that many. `data` names the
    data files of a MiniZinc model.

    A table may also be a workbook or a data frame. `columns` gives its headings their meanings, or "ignore".
    """
    options = {"colors": colors, "data": data or None, "columns": columns or None}
    problem = _load(source, format, {name: value for name, value in options.items() if value is not None})
    if agents is None:
        return problem
    if not isinstance(problem, Distributable):
        raise Error(f"--agents is for constraint problems, and this is of the kind {problem.family}")
    return problem.with_agents(agents)


def _load(source: Path, format: str | None, options: dict[str, Any]) -> Problem[Any]:
    if not isinstance(source, str | os.PathLike) and not is_frame(source):
        raise Error(f"expected a Model, a problem, a file name or a spec, not {type(source).__name__}")
    reader = None if format is None else _format_named(format)
    text = source if isinstance(source, str) and not os.path.exists(source) else ""
    if re.match(r"\s*[A-Za-z][\w-]+\s*:", text) or (text and text.lower() in specs()):
        for option in options:
            raise Error(f"{_flag(option)} is for a file with {_OPTIONS[option]}, not for a spec")
        if format is not None:
            raise Error("--format is for a file that is read, not for a spec")
        return parse_spec(text)
    document = read_source(source, options.pop("columns", None))
    if not document.data or document.data.isspace():
        raise document.error("the file is empty")
    if b"\0" in document.data[:4096]:
        line = document.line_at(document.data.index(b"\0"))
        raise document.error(f"the file is not text, as it has a NUL character in line {line}")
    if reader:
        return _read(reader, document, options)
    known: Iterable[Format] = (format for family in each_family() for format in family.formats)
    if _is_saved_as_table(document):  # its cells may hold any words, such as another format's keywords
        known = sorted(known, key=lambda format: not format.has_headings)
    candidates = (format for format in known if format.recognises(document))
    reader = next(candidates, None)
    if reader and reader.bare and plain_suffix(document.name) not in set(reader.suffixes) - {".csv"}:
        rival = next((format for format in candidates if format.lenient), None)
        reader = _likelier(reader, rival, document) if rival else reader
    if reader and not reader.lenient:
        return _read(reader, document, options)
    _require_no_unknown_table(reader, document)
    return _read_unless_foreign(reader, document, options)


def _flag(option: str) -> str:
    return "--column" if option == "columns" else f"--{option}"


def _is_saved_as_table(document: Document) -> bool:
    return (
        isinstance(document, Sheet)
        or bool(document.meanings)
        or plain_suffix(document.name) in (".csv", ".tsv")
    )


def _require_no_unknown_table(lenient: Format | None, document: Document) -> None:
    """A table whose headings mean nothing to us is not to be reported as a bad square."""
    if not _is_saved_as_table(document):
        return
    if lenient and not document.meanings and _sense(lenient, document) != _UNREADABLE:
        return
    table = any_table(document)
    from_frame = isinstance(document, Sheet) and document.is_frame
    if table is None or not (document.meanings or from_frame or _has_headings(table)):
        return
    is_allocation = {"agent", "capability"} & set(map(key_of, table.names))
    kind = "an allocation" if is_allocation else "a table of tasks"
    wanted = ["agent", "task", "capability"] if is_allocation else ["duration"]
    if not is_allocation and "duration" in map(key_of, table.names):
        wanted = ["task"]
    other = "" if is_allocation else "; an allocation needs the columns agent, task and capability"
    raise table.error(f"if this is {kind}: {missing_columns(document, wanted)}{other}")


def _has_headings(table: Table) -> bool:
    """The words in the first row of a square are symbols, which other rows have too."""
    words = [heading for heading in table.headings if len(heading) > 1 and re.match(r"[^\W\d_]", heading)]
    return len(words) > 1 and any(table.document.head.count(word) == 1 for word in words)


def _likelier(bare: Format, lenient: Format, document: Document) -> Format:
    """Choose between two readings of a file of bare numbers, or refuse it if both make sense."""
    lenient_sense = _sense(lenient, document)
    if lenient_sense == _UNREADABLE:
        return bare
    bare_sense = _sense(bare, document)
    if bare_sense == lenient_sense == _SOUND:
        raise document.error(
            f"this could be {bare.summary} or {lenient.summary}; "
            f"give --format {bare.name} or --format {lenient.name}"
        )
    return lenient if lenient_sense > bare_sense else bare


def _sense(reader: Format, document: Document) -> int:
    try:
        with quietly():
            return _CONTRADICTORY if contradiction_in(reader.read(document)) else _SOUND
    except Error:
        return _UNREADABLE


def _read_unless_foreign(reader: Format | None, document: Document, options: dict[str, Any]) -> Problem[Any]:
    """Almost any text could be a square. It is one if no givens clash and no suffix says otherwise."""
    if other := foreign.by_name(plain_suffix(document.name)):
        raise document.error(
            (other if "cnf" not in other.names else foreign.by_content(document) or other).refusal
        )
    if other := foreign.by_content(document, certain=reader is not None):
        raise document.error(other.refusal)
    advice = f"cannot tell what this file holds; if it is one of {', '.join(formats())}, give --format"
    if reader is None:
        raise document.error(advice)
    try:
        problem = _read(reader, document, options)
    except Error:
        cause = foreign.unlike_a_square(document, reader.name, advice)
        if cause is None:
            raise
        raise document.error(cause) from None
    if contradiction_in(problem) and (other := foreign.by_content(document)):
        raise document.error(other.refusal)
    return problem


def _read(reader: Format, document: Document, options: dict[str, Any]) -> Problem[Any]:
    for option in options.keys() - {reader.option}:
        raise document.error(f"--{option} is for {_OPTIONS[option]}, and this is {reader.name}")
    if document.meanings and not reader.has_headings:
        raise document.error(f"--column is for {_OPTIONS['columns']}, and this is {reader.name}")
    return reader.read(document, **options)


def as_problem(problem: AnyProblem) -> Problem[Any]:
    if isinstance(problem, Problem):
        return problem
    if isinstance(problem, Model):
        return ModelProblem(problem)
    if isinstance(problem, Source):
        if problem.loaded is None:
            problem.loaded = load(
                problem.path,
                format=problem.format,
                colors=problem.colors,
                agents=problem.agents,
                data=problem.data,
                columns=problem.columns,
            )
            if problem.on_load:
                problem.on_load(problem.loaded)
        return as_problem(problem.loaded)
    if any(kind.__module__ == "pysat.formula" for kind in type(problem).__mro__):
        if hasattr(problem, "soft"):
            return MaxSatProblem.from_pysat(problem)
        clauses, bounds = CnfProblem.from_pysat(problem), getattr(problem, "atmosts", None)
        return CnfPlusProblem(clauses, bounds) if bounds else clauses
    return load(problem)


def writer_for(problem: Problem[Any], path: Path, format: str | None) -> Format:
    """Return the format that is named, or the one for the file's suffix, or the family's usual one."""
    usable = [
        f
        for f in formats().values()
        if f.name == "cnf" or (f.write and problem.family in (f.families or [problem.family]))
    ]
    if format is None:
        suffix = plain_suffix(path)
        format = next((f.name for f in usable if suffix in f.suffixes), None) or next(
            (name for name in formats() if suffix == f".{name}"), problem.usual_format
        )
    if (chosen := _format_named(format)) not in usable:
        raise Error(
            f"this problem cannot be written as {format}; choose from: {', '.join(f.name for f in usable)}"
        )
    return chosen


def write_solution(problem: Problem[Any], solution: Any, path: Path) -> None:
    if plain_suffix(path) == ".csv" and isinstance(problem, Tabular):
        return write_text(path, csv_text(problem.solution_rows(solution)))
    # The search is over, so a name that misleads is no reason to lose its solution.
    if suffix := misleading_suffix(path, (".json", ".csv") if np.ndim(solution) == 2 else (".json",)):
        warn(f"{path}: this is written as plain text, though the name ends in {suffix}")
    if plain_suffix(path) == ".json":
        write_text(path, json.dumps(SOLUTION_FORMAT | {"solution": problem.solution_data(solution)}) + "\n")
    elif plain_suffix(path) == ".csv" and np.ndim(solution) == 2:
        write_text(path, "".join(",".join(map(str, row)) + "\n" for row in problem.solution_data(solution)))
    else:
        write_text(path, problem.solution_text(solution) + "\n")


def solution_document(path: Path, may_be_empty: bool = False) -> Document:
    """Return the bare solution in a solution file, or in what `solve` printed, with or without --json."""
    document = read_source(path)
    if document.head.lstrip().startswith("{"):
        record = document.json()
        if "solution" in record and (
            record.get("format") == SOLUTION_FORMAT["format"] or "verified" in record
        ):
            if record.get("version", 1) != SOLUTION_FORMAT["version"]:
                raise document.error("this solution was written by a newer cpmodels")
            if (data := record["solution"]) is None:
                raise document.error("this result holds no solution")
            document = Document(document.name, (data if isinstance(data, str) else json.dumps(data)).encode())
    elif not document.data.strip() and not may_be_empty:
        raise document.error("found no solution: the file is empty")
    elif status := re.search(
        rb"(?i)\A\s*(unsat|unknown)[ \t]*(?:\n|\Z)|(?m:^s (unsatisfiable)[ \t]*$)", document.data
    ):
        raise document.error(f"found no solution: the file says {(status[1] or status[2]).decode().lower()}")
    elif re.search(rb"(?im)^s[ \t]+(?:satisfiable|optimum|unknown|unsupported)", document.data):
        document = last_solution(document)
    elif status := re.match(rb"\s*(?:sat|optimal)[ \t]*\n(?:objective \S+\n)?", document.data):
        document = Document(document.name, b"\n" * status[0].count(b"\n") + document.data[status.end() :])
    return document
