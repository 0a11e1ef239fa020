"""Weighted clauses, in the MaxSAT Evaluation's format of 2022 and in the older one with a `p` line."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cpmodels import _kernels
from cpmodels.clauses import Cnf
from cpmodels.dimacs.cnf import accept_body, header_counts, problem_line, read_dimacs
from cpmodels.dimacs.extensions import require_no_extension, require_nothing_after_the_end
from cpmodels.errors import Error
from cpmodels.files.documents import Document, blamed
from cpmodels.files.writing import plain_suffix
from cpmodels.limits import current_size_limit, require_size
from cpmodels.model.variables import LARGEST_VALUE, Array

HARD = -1
_TITLE = re.compile(
    rb"\s*+(?![hH]\s|.*\s-?\d+[ \t]+0[ \t]*\n)(?=.*[A-Za-z]{2})[^-+\d].*"
)  # not a damaged clause
_STRAY_ZERO = re.compile(rb"(?m)(?:\s0[ \t]*|^[ \t]*[pP].*|\A)\s*^[ \t]*0[ \t]*$")
_ODD_END = re.compile(rb"\n(?<![ \t,;]0\n)(?<![ \t,;]0[ \t,;]\n)")
_MORE = re.compile(rb"(?:\s|[cC#].*\n)*+[1-9hH+-]")
_OPEN_CLAUSE = re.compile(rb"[ \t]*[hH\d][-+\d \t,;]*")
_HARD_CLAUSE = re.compile(rb"\n[ \t]*[hH](?:[ \t,;]+[-+]?\d+)*[ \t,;]+0[ \t,;]*(?:[\nc#%]|\Z)")


@dataclass(frozen=True, eq=False)
class Wcnf:
    clauses: Cnf
    weights: Array  # for each clause, or HARD
    denominator: int = 1  # of the weights, which PySAT allows to be decimals

    def __post_init__(self) -> None:
        if int(self.weights.max(initial=0)) * len(self.weights) > LARGEST_VALUE < sum(self.costs.tolist()):
            raise Error("the weights of the soft clauses add up to more than 2**60")

    @cached_property
    def hard(self) -> Cnf:
        return self.clauses.subset(self.weights == HARD)

    @cached_property
    def soft(self) -> Cnf:
        return self.clauses.subset(self.weights != HARD)

    @cached_property
    def costs(self) -> Array:
        return np.asarray(self.weights[self.weights != HARD])


def is_wcnf(document: Document) -> bool:
    """With neither a `p` line nor a hard clause, only the suffix tells it from a CNF."""
    if header := problem_line(document):
        return header[1].lower() == b"wcnf"
    if plain_suffix(document.name) == ".wcnf" or _HARD_CLAUSE.search(b"\n" + document.data[:65536]):
        return True
    return bool(re.search(r"(?m)^\d+( -?\d+)+ 0$", document.head) and _HARD_CLAUSE.search(document.data))


def read_wcnf(document: Document) -> Wcnf:
    """All the clauses of a plain CNF are soft, and weigh 1."""
    header = problem_line(document)
    if header and header[1].lower() == b"cnf":
        return Wcnf(cnf := read_dimacs(document), np.ones(cnf.clauses, np.int64))
    promised = header_counts(document, header, "wcnf", "VARIABLES CLAUSES [TOP]") if header else []
    above = header or _TITLE.match(document.data)
    start = above.end() if above else 0
    if not header:
        require_no_extension(document, 0, start)
    require_nothing_after_the_end(document, start)
    literals, weights, largest, last_open, error, offset = _kernels.parse_wcnf(
        document.data, start, current_size_limit(), "".join(promised[2:])
    )
    if last_open and (len(literals) == 1 or literals[-2] == 0):
        raise document.error("the last weight has no clause", document.line_at(len(document.data.rstrip())))
    if not weights.all() and (stray := _STRAY_ZERO.search(document.data)):
        cause = "a lone 0 would be the weight of the next clause; remove it"
        raise document.error(cause, document.line_at(stray.end()))
    if not header:
        _require_closed_lines(document)
    variables = accept_body(
        document, promised, len(weights), largest, last_open, error, offset, lambda: False
    )
    with blamed(document):
        require_size(len(weights), "clauses", "the formula")
        return Wcnf(Cnf(variables, literals), weights)


def _require_closed_lines(document: Document) -> None:
    """With no count of the clauses, nothing else would show that a lost 0 has joined two."""
    data = document.data
    for end in _ODD_END.finditer(data):
        line = data[data.rfind(b"\n", 0, end.start()) + 1 : end.start()]
        is_open = _OPEN_CLAUSE.fullmatch(line) and re.findall(rb"[^ \t,;]+", line)[-1].strip(b"+0")
        if is_open and _MORE.match(data, end.end()):
            cause = "the clause has no closing 0; with no 'p wcnf' line, each must stand on one line"
            raise document.error(cause, document.line_at(end.start() - 1))


def wcnf_text(formula: Wcnf, old: bool = False) -> str:
    """The form of 2022 has no count of the variables, so a clause that always holds names the last one."""
    cnf, top = formula.clauses, sum(formula.costs.tolist()) + 1
    marks = np.where(formula.weights == HARD, str(top) if old else "h", formula.weights.astype(str)).tolist()
    lines = list(map("{} {}\n".format, marks, _kernels.format_dimacs(cnf.literals).decode().splitlines()))
    if old:
        lines.insert(0, f"p wcnf {cnf.variables} {cnf.clauses} {top}\n")
    elif cnf.variables > np.abs(cnf.literals).max(initial=0):
        lines.append(f"h {cnf.variables} {-cnf.variables} 0\n")
    return "".join(lines) or "c no clauses\n"
