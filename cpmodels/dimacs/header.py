"""The `p` line of a CNF or WCNF file, and whether the clauses after it keep its promise."""

import re
from typing import NamedTuple

from cpmodels.clauses import Cnf
from cpmodels.dimacs.extensions import require_no_extension, require_plain_comments
from cpmodels.errors import Error, quoted
from cpmodels.files.documents import Document
from cpmodels.limits import current_size_limit, require_size
from cpmodels.model.variables import Array

_PROBLEM_LINE = re.compile(rb"[ \t]*[pP][ \t,;]+(\w+)(.*)")
# A pattern that starts with a fixed byte skips a long header far faster than one that starts with ^.
_LATER_PROBLEM_LINE = re.compile(rb"\n" + _PROBLEM_LINE.pattern)
_LONGEST_PROBLEM_LINE = 1000  # bytes
_CLAUSE_LINE = re.compile(rb"\n[ \t]*(h[ \t]+)?(-?\d+[ \t]+)+0[ \t]*\n")

# The formats that are not read, by the word in their `p` line: what each is, and the way forward.
_OTHER_FORMATS = {
    b"inccnf": "iCNF, with cubes or assumptions; for the clauses alone, write 'p cnf' and delete the a lines",
    b"pcnf": "a projected CNF of 2020; write 'p cnf', and 'c p show' in place of 'vp'",
    b"wpcnf": "a weighted and projected CNF of 2020; write 'p cnf', with 'c p show' and 'c p weight' lines",
    b"gcnf": "a CNF in groups; for the clauses alone, write 'p cnf' and delete the numbers in braces",
    b"knf": "a CNF with cardinality constraints; write it as OPB",
    b"dnf": "a formula in disjunctive normal form; convert it to CNF",
    b"sat": "a formula in the DIMACS format for any connectives; convert it to CNF",
}


class Header(NamedTuple):
    """What a `p` line promises."""

    variables: int
    clauses: int
    third: str  # the digits of a third number, if there is one: a CNF's shown variables, or a WCNF's top
    line: int
    end: int  # the offset at which the line ends


class Scan(NamedTuple):
    """What a native scanner found in the body of a file."""

    literals: Array
    clauses: int
    largest_variable: int
    ends_open: bool  # whether the last clause lacks its 0
    error: str  # why the scanner stopped early, or empty
    error_offset: int


def problem_line(document: Document) -> re.Match[bytes] | None:
    """Find the first `p` line. The match's groups are the format's word and the rest of the line."""
    data = document.data
    if first := _PROBLEM_LINE.match(data):
        return first
    last_p = max(data.rfind(b"p"), data.rfind(b"P"))  # the clauses after it need not be searched
    later = _LATER_PROBLEM_LINE.search(data, 0, last_p + _LONGEST_PROBLEM_LINE)
    return _PROBLEM_LINE.match(data, later.start() + 1) if later else None


def read_header(document: Document, kind: str, third: str) -> Header | None:
    """Read the line `p KIND VARIABLES CLAUSES [THIRD]`, if the file has a `p` line.

    Raise `Error` if the line is anything else, or if constraints come before it.
    """
    match = problem_line(document)
    if match is None:
        return None
    line = document.line_at(match.start())
    word = match[1].lower()
    if word in _OTHER_FORMATS:
        raise document.error(f"this is {_OTHER_FORMATS[word]}", line)
    counts = re.fullmatch(rb"((?:[\s,;]+\d{1,30}){2,3})[\s,;]*(?:[c#].*)?", match[2])
    if word != kind.encode() or not counts:
        found = quoted(match[0].decode(errors="replace").strip())
        raise document.error(f"expected 'p {kind} VARIABLES CLAUSES [{third}]', found {found}", line)
    if early := _CLAUSE_LINE.search(b"\n" + document.data[: match.start()]):
        raise document.error(f"a clause comes before the 'p {kind}' line", document.line_at(early.start()))
    require_no_extension(document, 0, match.start())
    variables, clauses, *rest = re.findall(r"\d+", counts[1].decode())
    subject = f"{document.name}, line {line}: the formula"
    require_size(int(variables), "variables", subject)
    require_size(int(clauses), "clauses", subject)
    return Header(int(variables), int(clauses), "".join(rest), line, match.end())


def checked_clauses(document: Document, header: Header | None, scan: Scan, weighted: bool = False) -> Cnf:
    """Return the scanned clauses, or raise `Error` if the file is damaged or may have been cut short.

    If there are only more clauses or variables than the header promises, that gets a warning.
    """
    if scan.error:
        raise _scanning_error(document, scan)
    require_plain_comments(document, "c")
    if header is not None:
        _check_clause_count(document, header.clauses, scan, weighted)
    if scan.ends_open:
        raise document.error(
            "the last clause has no closing 0, so the file may be cut short; if it is whole, add the 0",
            document.line_at(len(document.data.rstrip())),
        )
    used = scan.largest_variable
    promised = used if header is None else header.variables
    if used > promised:
        document.warn(f"the header promises {promised:,} variables, but the clauses use {used:,}")
    return Cnf(max(used, promised), scan.literals)


def _scanning_error(document: Document, scan: Scan) -> Error:
    data = document.data
    offset = scan.error_offset
    line_start = data.rfind(b"\n", 0, offset) + 1
    line_end = data.find(b"\n", offset)
    require_no_extension(document, line_start, len(data) if line_end < 0 else line_end)
    token = data[offset : offset + 50].split()[0].decode(errors="replace")
    message = f"{quoted(token)} {scan.error}"
    if "weight" in scan.error and re.fullmatch(r"\d*\.\d+", token):
        message += "; multiply all the weights by a power of ten"
    elif "limit" in scan.error:
        message += f" of {current_size_limit():,}; raise it with --size-limit"
    return document.error(message, document.line_at(offset))


def _check_clause_count(document: Document, promised: int, scan: Scan, weighted: bool) -> None:
    if scan.clauses == promised:
        return
    mismatch = f"the header promises {promised:,} clauses, but the file has {scan.clauses:,}"
    if scan.clauses < promised:
        raise document.error(f"{mismatch}; if it was not cut short, correct the header")
    # A stray 0 would be an empty clause, and so would make any formula unsatisfiable. In a WCNF it is a
    # weight.
    if not weighted and Cnf(scan.largest_variable, scan.literals).has_empty_clause:
        raise document.error(
            f"{mismatch}, one of them a lone 0; remove it, or correct the header if it is meant as the empty "
            "clause"
        )
    document.warn(f"the header promises {promised:,} clauses; all {scan.clauses:,} in the file were read")
