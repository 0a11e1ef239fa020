"""DIMACS CNF, and the answers that SAT solvers print."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from cpmodels import _kernels
from cpmodels.cnf.store import Cnf
from cpmodels.errors import quoted
from cpmodels.files.documents import Document
from cpmodels.files.writing import Writable
from cpmodels.limits import current_size_limit, require_size
from cpmodels.model.variables import Array

_PROBLEM_LINE = re.compile(rb"[ \t]*[pP][ \t,;]+(\w+)(.*)")
_CHUNK = 1 << 16


def problem_line(document: Document) -> re.Match[bytes] | None:
    # A pattern that starts with a fixed byte skips a long header far faster than one that starts with ^.
    later = re.search(rb"\n" + _PROBLEM_LINE.pattern, document.data)
    return _PROBLEM_LINE.match(document.data) or (
        later and _PROBLEM_LINE.match(document.data, later.start() + 1)
    )


def _line_at(document: Document, offset: int) -> int:
    return document.data.count(b"\n", 0, offset) + 1


def read_dimacs(document: Document) -> Cnf:
    header = problem_line(document)
    start, variables, clauses = 0, None, None
    if header:
        line = _line_at(document, header.start())
        counts = re.fullmatch(rb"[\s,;]+(\d{1,30})[\s,;]+(\d{1,30})[\s,;]*(?:[c#].*)?", header[2])
        if header[1].lower() != b"cnf" or not counts:
            found = quoted(header[0].decode(errors="replace").strip())
            raise document.error(f"expected 'p cnf VARIABLES CLAUSES', found {found}", line)
        if early := re.search(rb"\n[ \t]*(-?\d+[ \t]+)+0[ \t]*\n", b"\n" + document.data[: header.start()]):
            raise document.error("a clause comes before the 'p cnf' line", _line_at(document, early.start()))
        start, variables, clauses = header.end(), int(counts[1]), int(counts[2])
        require_size(variables, "variables", f"{document.name}, line {line}: the formula")
        require_size(clauses, "clauses", f"{document.name}, line {line}: the formula")

    limit = current_size_limit()
    literals, found_clauses, largest, last_open, error, offset = _kernels.parse_dimacs(
        document.data, start, limit
    )
    if error:
        token = document.data[offset : offset + 50].split()[0].decode(errors="replace")
        advice = f" of {limit:,}; raise it with --size-limit" if "limit" in error else ""
        raise document.error(f"{quoted(token)} {error}{advice}", _line_at(document, offset))
    if clauses is not None and found_clauses < clauses:
        raise document.error(
            f"the header promises {clauses:,} clauses, but the file has {found_clauses:,}; "
            "if it was not cut short, correct the header"
        )
    if clauses is not None and found_clauses > clauses:
        # A stray 0 would be an empty clause, and turn any formula into an unsatisfiable one.
        if literals[0] == 0 or ((literals[1:] == 0) & (literals[:-1] == 0)).any():
            raise document.error(
                f"the header promises {clauses:,} clauses, but the file has {found_clauses:,}, one of them "
                "a lone 0; remove it, or correct the header if it is meant as the empty clause"
            )
        document.warn(f"the header promises {clauses:,} clauses; all {found_clauses:,} in the file were read")
    if last_open:
        document.warn("the last clause has no closing 0; it was read as it stands")
    if variables is not None and largest > variables:
        document.warn(f"the header promises {variables:,} variables, but the clauses use {largest:,}")
    return Cnf(max(largest, variables or 0), literals)


def write_dimacs(file: Writable, cnf: Cnf, comments: Iterable[str] = (), remarks: Iterable[str] = ()) -> None:
    """The comments come before the `p` line, and the remarks after it."""
    before, after = ("".join(f"c {line}\n" for line in lines) for lines in (comments, remarks))
    file.write(f"{before}p cnf {cnf.variables} {cnf.clauses}\n{after}".encode())
    for start in range(0, len(cnf.literals), _CHUNK):
        file.write(_kernels.format_dimacs(cnf.literals[start : start + _CHUNK]))


@dataclass(frozen=True)
class SolverOutput:
    satisfiable: bool | None
    literals: Array | None  # None if no model was printed


_ANSWERS = {"SAT": True, "SATISFIABLE": True, "UNSAT": False, "UNSATISFIABLE": False}
_NO_ANSWER = ("UNKNOWN", "INDET", "INDETERMINATE")


def read_solver_output(document: Document) -> SolverOutput | None:
    """Read `s` and `v` lines, MiniSat's result file, or bare literals; None if it is none of them."""
    answers: set[bool | None] = set()
    marked: list[tuple[int, str]] = []
    bare: list[tuple[int, str]] = []
    for number, line in enumerate(document.text.split("\n"), 1):
        text = line.strip()
        word = re.sub(r"^S\s+", "", text[:40].upper())
        if word in _ANSWERS or word in _NO_ANSWER:
            answers.add(_ANSWERS.get(word))
        elif re.match(r"[vV](\s|$)", text):
            marked.append((number, text[1:]))
        elif re.match(r"[-+]?\d", text):
            bare.append((number, text))
    if len(answers) > 1:
        raise document.error("the solver's output holds answers that contradict each other")
    satisfiable = answers.pop() if answers else (True if marked or bare else ...)
    if satisfiable is ...:
        return None
    if not satisfiable or not (marked or bare):
        return SolverOutput(satisfiable, None)
    parts = []
    for number, text in marked or bare:
        if not re.fullmatch(r"(?:[\s,;]*+[-+]?\d{1,10}+(?![-+\d]))*+[\s,;]*", text):
            raise document.error(f"expected literals, found {quoted(text.strip())}", number)
        parts += re.findall(r"[-+]?\d+", text)
    literals = np.array(parts, np.int64)
    if (literals[:-1] == 0).any():
        raise document.error("literals follow the 0 that ends the model; give one model at a time")
    return SolverOutput(True, literals[literals != 0])
