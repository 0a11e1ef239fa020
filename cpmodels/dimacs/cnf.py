"""Reading and writing DIMACS CNF."""

from collections.abc import Iterable

from cpmodels import _kernels
from cpmodels.clauses import Cnf
from cpmodels.dimacs.extensions import require_nothing_after_the_end
from cpmodels.dimacs.header import Header, Scan, checked_clauses, read_header
from cpmodels.files.documents import Document
from cpmodels.files.writing import Writable
from cpmodels.limits import current_size_limit

_LITERALS_PER_WRITE = 1 << 16


def read_dimacs(document: Document) -> Cnf:
    """Return the clauses of a file, whose `p` line is optional. Raise `Error` if it is damaged."""
    header = read_header(document, "cnf", "SHOWN")
    if header is not None and header.third:
        _check_shown_count(document, header)
    start = 0 if header is None else header.end
    require_nothing_after_the_end(document, start)
    scan = Scan(*_kernels.parse_dimacs(document.data, start, current_size_limit()))
    return checked_clauses(document, header, scan)


def _check_shown_count(document: Document, header: Header) -> None:
    """In the Model Counting Competition, the third number is the size of the projection."""
    from cpmodels.dimacs.annotations import Annotations

    promised = int(header.third)
    shown = Annotations.of(document).shown(header.variables)
    found = 0 if shown is None else len(shown)
    if found != promised:
        raise document.error(
            f"the header's third number promises {promised:,} variables in 'c p show' lines, but they have "
            f"{found:,}; correct it, or write 'p wcnf' if the clauses start with weights",
            header.line,
        )


def write_dimacs(file: Writable, cnf: Cnf, comments: Iterable[str] = (), remarks: Iterable[str] = ()) -> None:
    """Write the clauses, with the `comments` before the `p` line and the `remarks` as comments after it."""
    lines = [f"c {comment}\n" for comment in comments]
    lines.append(f"p cnf {cnf.variables} {cnf.clauses}\n")
    lines += [f"c {remark}\n" for remark in remarks]
    file.write("".join(lines).encode())
    for start in range(0, len(cnf.literals), _LITERALS_PER_WRITE):
        file.write(_kernels.format_dimacs(cnf.literals[start : start + _LITERALS_PER_WRITE]))
