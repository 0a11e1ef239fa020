"""DIMACS CNF."""

import re
from collections.abc import Callable, Iterable

from cpmodels import _kernels
from cpmodels.clauses import Cnf
from cpmodels.dimacs.annotations import Annotations
from cpmodels.dimacs.extensions import (
    require_no_extension,
    require_nothing_after_the_end,
    require_plain_comments,
)
from cpmodels.errors import quoted
from cpmodels.files.documents import Document
from cpmodels.files.writing import Writable
from cpmodels.limits import current_size_limit, require_size

_PROBLEM_LINE = re.compile(rb"[ \t]*[pP][ \t,;]+(\w+)(.*)")
_CHUNK = 1 << 16
# What the word in a `p` line stands for, and the way forward.
_RELATIVES = {
    b"inccnf": "iCNF, with cubes or assumptions; for the clauses alone, write 'p cnf' and delete the a lines",
    b"pcnf": "a projected CNF of 2020; write 'p cnf', and 'c p show' in place of 'vp'",
    b"wpcnf": "a weighted and projected CNF of 2020; write 'p cnf', with 'c p show' and 'c p weight' lines",
    b"gcnf": "a CNF in groups; for the clauses alone, write 'p cnf' and delete the numbers in braces",
    b"knf": "a CNF with cardinality constraints; write it as OPB",
    b"dnf": "a formula in disjunctive normal form; convert it to CNF",
    b"sat": "a formula in the DIMACS format for any connectives; convert it to CNF",
}


def problem_line(document: Document) -> re.Match[bytes] | None:
    # A pattern that starts with a fixed byte skips a long header far faster than one that starts with ^.
    end = max(document.data.rfind(b"p"), document.data.rfind(b"P")) + 1000
    later = re.compile(rb"\n" + _PROBLEM_LINE.pattern).search(document.data, 0, end)
    return _PROBLEM_LINE.match(document.data) or (
        later and _PROBLEM_LINE.match(document.data, later.start() + 1)
    )


def header_counts(document: Document, header: re.Match[bytes], kind: str, form: str) -> list[str]:
    """Return the numbers in a `p` line: of variables, of clauses, and any more that its `form` names."""
    line, words = document.line_at(header.start()), len(form.split())
    counts = re.fullmatch(rb"((?:[\s,;]+\d{1,30}){2,%d})[\s,;]*(?:[c#].*)?" % words, header[2])
    if header[1].lower() in _RELATIVES:
        raise document.error(f"this is {_RELATIVES[header[1].lower()]}", line)
    if header[1].lower() != kind.encode() or not counts:
        found = quoted(header[0].decode(errors="replace").strip())
        raise document.error(f"expected 'p {kind} {form}', found {found}", line)
    if early := re.search(
        rb"\n[ \t]*(h[ \t]+)?(-?\d+[ \t]+)+0[ \t]*\n", b"\n" + document.data[: header.start()]
    ):
        raise document.error(f"a clause comes before the 'p {kind}' line", document.line_at(early.start()))
    require_no_extension(document, 0, header.start())
    numbers = re.findall(r"\d+", counts[1].decode())
    require_size(int(numbers[0]), "variables", f"{document.name}, line {line}: the formula")
    require_size(int(numbers[1]), "clauses", f"{document.name}, line {line}: the formula")
    return numbers


def read_dimacs(document: Document) -> Cnf:
    header = problem_line(document)
    promised = header_counts(document, header, "cnf", "VARIABLES CLAUSES [SHOWN]") if header else []
    if header and promised[2:]:
        _require_shown(document, int(promised[0]), int(promised[2]), document.line_at(header.start()))
    start = header.end() if header else 0
    require_nothing_after_the_end(document, start)
    literals, clauses, largest, last_open, error, offset = _kernels.parse_dimacs(
        document.data, start, current_size_limit()
    )
    variables = accept_body(
        document,
        promised,
        clauses,
        largest,
        last_open,
        error,
        offset,
        lambda: Cnf(largest, literals).has_empty_clause,
    )
    return Cnf(variables, literals)


def _require_shown(document: Document, variables: int, promised: int, line: int) -> None:
    """The Model Counting Competition's third number is the size of the projection. A WCNF's is its top."""
    shown = Annotations.of(document).shown(variables)
    found = 0 if shown is None else len(shown)
    if found != promised:
        raise document.error(
            f"the header's third number promises {promised:,} variables in 'c p show' lines, but they have "
            f"{found:,}; correct it, or write 'p wcnf' if the clauses start with weights",
            line,
        )


def accept_body(
    document: Document,
    promised: list[str],
    found: int,
    largest: int,
    last_open: bool,
    error: str,
    offset: int,
    has_stray_zero: Callable[[], bool],
) -> int:
    """Report what the scanner met, and where the clauses differ from the header. Return the variables."""
    if error:
        line_end = document.data.find(b"\n", offset)
        line_start = document.data.rfind(b"\n", 0, offset) + 1
        require_no_extension(document, line_start, len(document.data) if line_end < 0 else line_end)
        token = document.data[offset : offset + 50].split()[0].decode(errors="replace")
        advice = f" of {current_size_limit():,}; raise it with --size-limit" if "limit" in error else ""
        if "weight" in error and re.fullmatch(r"\d*\.\d+", token):
            advice = "; multiply all the weights by a power of ten"
        raise document.error(f"{quoted(token)} {error}{advice}", document.line_at(offset))
    require_plain_comments(document, "c")
    variables, clauses = map(int, promised[:2]) if promised else (largest, found)
    if found < clauses:
        raise document.error(
            f"the header promises {clauses:,} clauses, but the file has {found:,}; "
            "if it was not cut short, correct the header"
        )
    if found > clauses:
        if has_stray_zero():  # it would be an empty clause, and turn any formula into an unsatisfiable one
            raise document.error(
                f"the header promises {clauses:,} clauses, but the file has {found:,}, one of them "
                "a lone 0; remove it, or correct the header if it is meant as the empty clause"
            )
        document.warn(f"the header promises {clauses:,} clauses; all {found:,} in the file were read")
    if last_open:
        raise document.error(
            "the last clause has no closing 0, so the file may be cut short; if it is whole, add the 0",
            document.line_at(len(document.data.rstrip())),
        )
    if largest > variables:
        document.warn(f"the header promises {variables:,} variables, but the clauses use {largest:,}")
    return max(largest, variables)


def write_dimacs(file: Writable, cnf: Cnf, comments: Iterable[str] = (), remarks: Iterable[str] = ()) -> None:
    """The comments come before the `p` line, and the remarks after it."""
    before, after = ("".join(f"c {line}\n" for line in lines) for lines in (comments, remarks))
    file.write(f"{before}p cnf {cnf.variables} {cnf.clauses}\n{after}".encode())
    for start in range(0, len(cnf.literals), _CHUNK):
        file.write(_kernels.format_dimacs(cnf.literals[start : start + _CHUNK]))
