"""Solutions in files: as `solve` writes and prints them, and as other solvers do."""

import json
import re
from typing import Any

import numpy as np

from cpmodels.errors import warn
from cpmodels.files.documents import Document
from cpmodels.files.streams import Path
from cpmodels.files.writing import misleading_suffix, plain_suffix, write_text
from cpmodels.problems.assignments import SOLUTION_FORMAT
from cpmodels.problems.logs import last_solution
from cpmodels.problems.problem import Problem
from cpmodels.problems.protocols import Tabular
from cpmodels.tables.sources import read_source
from cpmodels.tables.writing import csv_text

# What `solve` prints first, and the `s` lines of the competitions.
_NO_SOLUTION = re.compile(rb"(?i)\A\s*(unsat|unknown)[ \t]*(?:\n|\Z)|(?m:^s (unsatisfiable)[ \t]*$)")
_STATUS_LINES = re.compile(rb"\s*(?:sat|optimal)[ \t]*\n(?:objective \S+\n)?")
_COMPETITION_STATUS = re.compile(rb"(?im)^s[ \t]+(?:satisfiable|optimum|unknown|unsupported)")


def write_solution(problem: Problem[Any], solution: Any, path: Path) -> None:
    """Write JSON or CSV if the suffix says so and the solution has that form, and otherwise plain text."""
    write_text(path, _solution_text(problem, solution, path))


def _solution_text(problem: Problem[Any], solution: Any, path: Path) -> str:
    suffix = plain_suffix(path)
    if suffix == ".json":
        return json.dumps(SOLUTION_FORMAT | {"solution": problem.solution_data(solution)}) + "\n"
    if suffix == ".csv" and isinstance(problem, Tabular):
        return csv_text(problem.solution_rows(solution))
    if suffix == ".csv" and np.ndim(solution) == 2:
        return "".join(",".join(map(str, row)) + "\n" for row in problem.solution_data(solution))
    # The search is over, so a name that misleads is no reason to lose its solution.
    if misleading := misleading_suffix(path, ()):
        warn(f"{path}: this is written as plain text, though the name ends in {misleading}")
    return problem.solution_text(solution) + "\n"


def solution_document(path: Path, may_be_empty: bool = False) -> Document:
    """Return the bare solution in a solution file, or in what `solve` printed, with or without --json."""
    document = read_source(path)
    if document.head.lstrip().startswith("{"):
        return _from_json(document)
    if not document.data.strip() and not may_be_empty:
        raise document.error("found no solution: the file is empty")
    if status := _NO_SOLUTION.search(document.data):
        word = (status[1] or status[2]).decode().lower()
        raise document.error(f"found no solution: the file says {word}")
    if _COMPETITION_STATUS.search(document.data):
        return last_solution(document)
    if status := _STATUS_LINES.match(document.data):
        # Empty lines take their place, so that an error still names the right line.
        return Document(document.name, b"\n" * status[0].count(b"\n") + document.data[status.end() :])
    return document


def _from_json(document: Document) -> Document:
    record = document.json()
    is_ours = record.get("format") == SOLUTION_FORMAT["format"] or "verified" in record
    if "solution" not in record or not is_ours:  # then the object itself is the solution
        return document
    if record.get("version", 1) != SOLUTION_FORMAT["version"]:
        raise document.error("this solution was written by a newer cpmodels")
    data = record["solution"]
    if data is None:
        raise document.error("this result holds no solution")
    text = data if isinstance(data, str) else json.dumps(data)
    return Document(document.name, text.encode())
