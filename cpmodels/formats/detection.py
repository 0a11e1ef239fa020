"""Recognises distributed problems, allocations, DIMACS graphs, and pyDCOP and OPB files by their content.

These tests are kept apart from the readers, because they run on files of every format.
"""

import re

from cpmodels.dimacs.header import problem_line
from cpmodels.errors import Error
from cpmodels.files.documents import Document
from cpmodels.files.writing import plain_suffix

_PYDCOP_KEY = r"(?im)^[ \t]*(?:name|description|objective|domains|variables|constraints|agents)[ \t]*:"
_PYDCOP_MAIN_KEY = rb"(?im)^[ \t]*(domains|variables|objective)[ \t]*:"

_OPB_SUFFIXES = (".opb", ".wbo", ".pb")
_LP_SOLVE_ROW = r"(?im)^[ \t]*(?!(?:min|max|soft)\b)[a-z]\w*:[^\n]*[<>=][^\n]*;"  # c1: 3 x + 2 y >= 2;
_TERM = r"[-+]?\s*\d+\s*\*?\s*~?[a-z_]\w*"  # +3 ~x1
_FIRST_STATEMENTS = (
    r"\*\s*#variable\s*=",  # * #variable= 5
    rf"(?:min|max)\s*:\s*(?:;|{_TERM})",  # min: +3 x1
    r"soft\s*:[\s\d]*;",  # soft: 10 ;
    rf"(?:\[\s*\d+\s*\]\s*)?{_TERM}[^;=]*=\s*[-+]?\s*\d+\s*;",  # [2] +1 x1 +1 x2 >= 1 ;
    r"(?:[-+]?\d+(?:[ \t]+~?x\d+)++[ \t]*)++[<>]?=[ \t]*[-+]?\d+[ \t]*(?:\n|\Z)",  # +1 x1 +1 x2 >= 1
)
_TITLE = r"(?:[a-z#%][^\n;=:]*\n\s*)?"
_COMMENTS = r"(?:\*.*\n\s*)*?"
_OPB_START = rf"(?i)\s*{_TITLE}{_COMMENTS}(?:{'|'.join(_FIRST_STATEMENTS)})"


def is_discsp(document: Document) -> bool:
    return document.head.lstrip().startswith("{") and b'"cpmodels-discsp"' in document.data


def is_allocation(document: Document) -> bool:
    if not document.meanings and "capability" not in document.head.lower():
        return False
    from cpmodels.allocation.table import pair_table

    return bool(pair_table(document))


def is_gap(document: Document) -> bool:
    """Return whether a file starts with a count of instances, and has too many numbers to fit by chance."""
    first_line = document.head.lstrip().partition("\n")[0]
    if not first_line.strip().isdecimal():
        return False
    from cpmodels.allocation.or_library import gap_instances

    try:
        return sum(len(numbers) for _, numbers in gap_instances(document)) > 20
    except Error:
        return False


def is_graph(document: Document) -> bool:
    header = problem_line(document)
    return header is not None and header[1].lower() in (b"edge", b"edges", b"col")


def is_pydcop(document: Document) -> bool:
    """Return whether the file has two of the keys `domains`, `variables` and `objective`."""
    # Some key comes near the start, so a long file of another format need not be searched to its end.
    if not re.search(_PYDCOP_KEY, document.head):
        return False
    keys = set()
    for key in re.finditer(_PYDCOP_MAIN_KEY, document.data):
        keys.add(key[1].lower())
        if len(keys) > 1:
            return True
    return False


def is_opb(document: Document) -> bool:
    """Return whether the file is OPB or WBO, and not in lp_solve's similar syntax for real variables."""
    suffix = plain_suffix(document.name)
    if suffix in _OPB_SUFFIXES:
        return True
    if suffix == ".lp" or re.search(_LP_SOLVE_ROW, document.head):
        return False
    return re.match(_OPB_START, document.head) is not None
