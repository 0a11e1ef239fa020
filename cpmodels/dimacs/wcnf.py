"""Weighted clauses, in the MaxSAT Evaluation's format of 2022 and in the older one with a `p` line."""

import re
from functools import cached_property

import numpy as np

from cpmodels import _kernels
from cpmodels.clauses import Cnf
from cpmodels.dimacs.cnf import read_dimacs
from cpmodels.dimacs.extensions import require_no_extension, require_nothing_after_the_end
from cpmodels.dimacs.header import Scan, checked_clauses, problem_line, read_header
from cpmodels.errors import Error
from cpmodels.files.documents import Document, locating_errors
from cpmodels.files.writing import plain_suffix
from cpmodels.frozen import frozen
from cpmodels.limits import current_size_limit, require_size
from cpmodels.model.variables import LARGEST_VALUE, Array

HARD = -1  # stands for the weight of a hard clause

_FIRST_BYTES = 65536  # so many are searched for a hard clause, whatever they look like
_HARD_CLAUSE = re.compile(rb"\n[ \t]*[hH](?:[ \t,;]+[-+]?\d+)*[ \t,;]+0[ \t,;]*(?:[\nc#%]|\Z)")
_NUMBERS_LINE = re.compile(r"(?m)^\d+( -?\d+)+ 0$")
# A first line of prose. It has a word in it, and neither starts nor ends as a damaged clause would.
_TITLE = re.compile(rb"\s*+(?![hH]\s|.*\s-?\d+[ \t]+0[ \t]*\n)(?=.*[A-Za-z]{2})[^-+\d].*")
# A line with only a 0, after a closed clause, the `p` line or the start of the file.
_STRAY_ZERO = re.compile(rb"(?m)(?:\s0[ \t]*|^[ \t]*[pP].*|\A)\s*^[ \t]*0[ \t]*$")
_LINE_END_WITHOUT_ZERO = re.compile(rb"\n(?<![ \t,;]0\n)(?<![ \t,;]0[ \t,;]\n)")
_CLAUSE_START = re.compile(rb"[ \t]*[hH\d][-+\d \t,;]*")
_ANOTHER_CLAUSE = re.compile(rb"(?:\s|[cC#].*\n)*+[1-9hH+-]")  # after any blank lines and comments


@frozen(eq=False)
class Wcnf:
    """Hard and soft clauses. An assignment costs the weights of the soft clauses that it falsifies."""

    clauses: Cnf
    weights: Array  # for each clause, or HARD
    denominator: int = 1  # of the weights, which PySAT allows to be decimals

    def __post_init__(self) -> None:
        # The exact sum is slow, so a quick upper bound comes first.
        may_be_too_large = int(self.weights.max(initial=0)) * len(self.weights) > LARGEST_VALUE
        if may_be_too_large and sum(self.costs.tolist()) > LARGEST_VALUE:
            raise Error("the weights of the soft clauses add up to more than 2**60")

    @cached_property
    def hard(self) -> Cnf:
        return self.clauses.subset(self.weights == HARD)

    @cached_property
    def soft(self) -> Cnf:
        return self.clauses.subset(self.weights != HARD)

    @cached_property
    def costs(self) -> Array:
        """The weights of the soft clauses."""
        return np.asarray(self.weights[self.weights != HARD])


def is_wcnf(document: Document) -> bool:
    """Return whether a file is a WCNF. With no `p` line and no hard clause, only its suffix can say so."""
    if header := problem_line(document):
        return header[1].lower() == b"wcnf"
    if plain_suffix(document.name) == ".wcnf" or _HARD_CLAUSE.search(b"\n" + document.data[:_FIRST_BYTES]):
        return True
    return bool(_NUMBERS_LINE.search(document.head) and _HARD_CLAUSE.search(document.data))


def read_wcnf(document: Document) -> Wcnf:
    """Return the clauses of a file in either format. Those of a plain CNF are all soft, with the weight 1."""
    line = problem_line(document)
    if line and line[1].lower() == b"cnf":
        cnf = read_dimacs(document)
        return Wcnf(cnf, np.ones(cnf.clauses, np.int64))
    header = read_header(document, "wcnf", "TOP")
    start = _end_of_title(document) if header is None else header.end
    top = "" if header is None else header.third
    require_nothing_after_the_end(document, start)
    literals, weights, largest, ends_open, error, offset = _kernels.parse_wcnf(
        document.data, start, current_size_limit(), top
    )
    if ends_open and (len(literals) == 1 or literals[-2] == 0):
        raise document.error("the last weight has no clause", document.line_at(len(document.data.rstrip())))
    if not weights.all() and (stray := _STRAY_ZERO.search(document.data)):
        cause = "a lone 0 would be the weight of the next clause; remove it"
        raise document.error(cause, document.line_at(stray.end()))
    if header is None:
        _require_closed_lines(document)
    scan = Scan(literals, len(weights), largest, ends_open, error, offset)
    cnf = checked_clauses(document, header, scan, weighted=True)
    with locating_errors(document):
        require_size(len(weights), "clauses", "the formula")
        return Wcnf(cnf, weights)


def _end_of_title(document: Document) -> int:
    title = _TITLE.match(document.data)
    end = title.end() if title else 0
    require_no_extension(document, 0, end)
    return end


def _require_closed_lines(document: Document) -> None:
    """With no count of the clauses, nothing else would show that a lost 0 has joined two of them."""
    data = document.data
    for end in _LINE_END_WITHOUT_ZERO.finditer(data):
        line = data[data.rfind(b"\n", 0, end.start()) + 1 : end.start()]
        if not _CLAUSE_START.fullmatch(line):
            continue
        last_word = re.findall(rb"[^ \t,;]+", line)[-1]
        is_zero = not last_word.strip(b"+0")
        if not is_zero and _ANOTHER_CLAUSE.match(data, end.end()):
            cause = "the clause has no closing 0; with no 'p wcnf' line, each must stand on one line"
            raise document.error(cause, document.line_at(end.start() - 1))


def wcnf_text(formula: Wcnf, old: bool = False) -> str:
    """Return the formula in the format of 2022, or in the `old` one."""
    cnf = formula.clauses
    top = sum(formula.costs.tolist()) + 1
    marks = np.where(formula.weights == HARD, str(top) if old else "h", formula.weights.astype(str)).tolist()
    clauses = _kernels.format_dimacs(cnf.literals).decode().splitlines()
    lines = [f"{mark} {clause}\n" for mark, clause in zip(marks, clauses, strict=True)]
    if old:
        lines.insert(0, f"p wcnf {cnf.variables} {cnf.clauses} {top}\n")
    elif cnf.variables > np.abs(cnf.literals).max(initial=0):
        # This format has no count of the variables, so a tautology names the last one.
        lines.append(f"h {cnf.variables} {-cnf.variables} 0\n")
    return "".join(lines) or "c no clauses\n"
