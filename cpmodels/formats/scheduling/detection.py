"""Which of the scheduling formats a file is in."""

import re
from collections.abc import Callable
from itertools import islice

from cpmodels.files.documents import Document
from cpmodels.files.writing import plain_suffix
from cpmodels.formats.scheduling.columns import roles_of
from cpmodels.formats.scheduling.number_lines import number_lines
from cpmodels.tables.table import Table, find_table

SUFFIXES = {"patterson": (".rcp",), "jobshop": (".jss", ".jsp"), "fjs": (".fjs",)}


def is_psplib(document: Document) -> bool:
    return re.search(r"(?i)PRECEDENCE\W+RELATIONS|supersource\W*sink", document.head) is not None


def task_table(document: Document) -> Table | None:
    """Its header has a column of durations, and another with a role."""
    if not document.meanings and not re.search(
        "(?i)dur|dauer|length|days|hours|weeks|minutes|time|estim", document.head
    ):
        return None
    return find_table(document, _is_of_tasks)


def _is_of_tasks(table: Table) -> bool:
    roles = roles_of(table)
    is_prose = table.dialect.delimiter == " " and not any(0 in columns for columns in roles.values())
    return "duration" in roles and len(roles) > 1 and not is_prose


def is_bare(name: str) -> Callable[[Document], bool]:
    return lambda document: _bare_format(document) == name


def _bare_format(document: Document) -> str | None:
    """Go by the suffix, or else by the shape that most lines have, so that a damaged file is still known."""
    if named := [name for name, suffixes in SUFFIXES.items() if plain_suffix(document.name) in suffixes]:
        return named[0]
    if re.search(r"(?im)^[ \t]*times:?[ \t]*$", document.head) and "machines" in document.head.lower():
        return "jobshop"
    lines = (words for _, words in number_lines(document.head) if words)
    first, *rest = [list(map(float, words)) for words in islice(lines, 2000)] or [[]]
    if not rest or len(first) not in (2, 3) or min(first) < 0 or not all(x.is_integer() for x in first[:2]):
        return None
    if first[0] == 0:  # of jobs
        return None
    rows, width = [[int(x) for x in row] for row in rest], int(first[1])
    counted = abs(len(rows) - first[0]) <= 1
    shares = {
        "jobshop": _share(rows, lambda row: len(row) == 2 * width and max(row[::2]) <= width),
        "fjs": _share(rows, _is_flexible_job),
        "patterson": _share(
            rows[bool(width) :], lambda row: row[width + 1 : width + 2] == [len(row) - width - 2]
        ),
    }
    if shares["fjs"] == 1 and any(len(set(row[::2])) < width for row in rows):
        shares["jobshop"] = 0  # a job would come back to a machine
    if len(first) == 3:
        return "fjs" if shares["fjs"] >= 0.5 else None
    if len(rows) == 2 * first[0] and all(len(row) == width for row in rows):  # times, and then machines
        return "jobshop" if len(set(rows[-1])) == width >= max(rows[-1]) else None
    if width and len(rows[0]) != width and shares["jobshop"] + shares["fjs"]:
        shares["patterson"] = 0  # its second line has the capacities
    elif not width or len(rows) > first[0]:
        shares["patterson"] += 0.5 * (
            len(rows) > 2 and not any(rows[1][: width + 1])
        )  # its rows may be wrapped
    best = max(shares, key=lambda name: shares[name] + 0.01 * (counted and name != "patterson"))
    return best if shares[best] >= 0.5 else None


def _share(rows: list[list[int]], fits: Callable[[list[int]], bool]) -> float:
    return sum(map(fits, rows)) / max(len(rows), 1)


def _is_flexible_job(row: list[int]) -> bool:
    place, operations = 1, 0
    while place < len(row) and row[place] > 0:
        place, operations = place + 1 + 2 * row[place], operations + 1
    return place == len(row) and 0 < operations == row[0]
