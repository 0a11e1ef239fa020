"""Recognises the scheduling formats by a file's content."""

from __future__ import annotations

import re
from collections.abc import Callable
from itertools import islice
from typing import TYPE_CHECKING

from cpmodels.files.documents import Document
from cpmodels.files.writing import plain_suffix
from cpmodels.formats.scheduling.number_lines import number_lines

if TYPE_CHECKING:
    from cpmodels.tables.table import Table

SUFFIXES = {"patterson": (".rcp",), "jobshop": (".jss", ".jsp"), "fjs": (".fjs",)}

_DURATION_WORD = "(?i)dur|dauer|length|days|hours|weeks|minutes|time|estim"
_LINES_SAMPLED = 2000
_LEAST_SHARE = 0.5  # of the lines that must have a format's shape


def is_psplib(document: Document) -> bool:
    return re.search(r"(?i)PRECEDENCE\W+RELATIONS|supersource\W*sink", document.head) is not None


def is_task_table(document: Document) -> bool:
    return bool(task_table(document))


def task_table(document: Document) -> Table | None:
    """Return the file's table if it has a column of durations and at least one other known column."""
    may_have_durations = document.meanings or re.search(_DURATION_WORD, document.head)
    if not may_have_durations:
        return None

    from cpmodels.tables.table import find_table  # not for the files of other formats

    return find_table(document, _has_task_columns)


def _has_task_columns(table: Table) -> bool:
    from cpmodels.formats.scheduling.columns import roles_of

    roles = roles_of(table)
    first_column_is_known = any(0 in columns for columns in roles.values())
    is_prose = table.dialect.delimiter == " " and not first_column_is_known
    return "duration" in roles and len(roles) > 1 and not is_prose


def is_patterson(document: Document) -> bool:
    return _numeric_format(document) == "patterson"


def is_jobshop(document: Document) -> bool:
    return _numeric_format(document) == "jobshop"


def is_flexible_jobshop(document: Document) -> bool:
    return _numeric_format(document) == "fjs"


def _numeric_format(document: Document) -> str | None:
    """Return which of the formats that hold nothing but numbers the file is in, if any."""
    for name, suffixes in SUFFIXES.items():
        if plain_suffix(document.name) in suffixes:
            return name
    # Taillard's job shops have the headings "Times" and "Machines".
    if re.search(r"(?im)^[ \t]*times:?[ \t]*$", document.head) and "machines" in document.head.lower():
        return "jobshop"

    lines = list(islice((words for _, words in number_lines(document.head) if words), _LINES_SAMPLED))
    if len(lines) < 2:
        return None
    header = [float(word) for word in lines[0]]
    if not _is_header(header):
        return None
    rows = [[int(float(word)) for word in words] for words in lines[1:]]
    if len(header) == 3:  # only a flexible job shop has a third number, the mean of machines per operation
        return "fjs" if _share(rows, _is_flexible_job) >= _LEAST_SHARE else None
    return _format_by_shape(rows, jobs=int(header[0]), resources=int(header[1]))


def _is_header(numbers: list[float]) -> bool:
    """Return whether a first line gives the numbers of jobs and of resources, which may be machines."""
    if len(numbers) not in (2, 3) or min(numbers) < 0:
        return False
    jobs, resources = numbers[:2]
    return jobs > 0 and jobs.is_integer() and resources.is_integer()


def _format_by_shape(rows: list[list[int]], jobs: int, resources: int) -> str | None:
    """Go by the shape that most lines have, so that a damaged file still reaches its own reader."""
    if len(rows) == 2 * jobs and all(len(row) == resources for row in rows):
        # A job shop may be a matrix of durations, and then one of machines.
        machines = rows[-1]
        is_permutation = len(set(machines)) == resources and max(machines) <= resources
        return "jobshop" if is_permutation else None

    activities = rows[1:] if resources else rows  # Patterson's second line has the capacities
    shares = {
        "jobshop": _share(rows, lambda row: _is_job(row, resources)),
        "fjs": _share(rows, _is_flexible_job),
        "patterson": _share(activities, lambda row: _is_activity(row, resources)),
    }
    if shares["fjs"] == 1 and any(len(set(row[::2])) < resources for row in rows):
        shares["jobshop"] = 0  # a job would come back to a machine
    lacks_capacities = resources > 0 and len(rows[0]) != resources
    if lacks_capacities and (shares["jobshop"] or shares["fjs"]):
        shares["patterson"] = 0
    elif not resources or len(rows) > jobs:
        # Patterson's lines may be wrapped, but the dummy source still takes no time and no resource.
        starts_with_source = len(rows) > 2 and not any(rows[1][: resources + 1])
        if starts_with_source:
            shares["patterson"] += 0.5

    scores = dict(shares)
    if abs(len(rows) - jobs) <= 1:  # a line for each job breaks a tie in favour of the shops
        scores["jobshop"] += 0.01
        scores["fjs"] += 0.01
    best = max(scores, key=lambda name: scores[name])
    return best if shares[best] >= _LEAST_SHARE else None


def _share(rows: list[list[int]], fits: Callable[[list[int]], bool]) -> float:
    return sum(map(fits, rows)) / max(len(rows), 1)


def _is_job(row: list[int], machines: int) -> bool:
    """A job of a job shop is a pair of a machine and a duration for each machine."""
    return len(row) == 2 * machines and max(row[::2]) <= machines


def _is_activity(row: list[int], resources: int) -> bool:
    """Patterson's activity is a duration, a demand for each resource, and a counted list of successors."""
    count_at = 1 + resources
    return count_at < len(row) and row[count_at] == len(row) - count_at - 1


def _is_flexible_job(row: list[int]) -> bool:
    """A flexible job is a counted list of operations, each a counted list of (machine, duration) pairs."""
    place = 1
    operations = 0
    while place < len(row) and row[place] > 0:
        place += 1 + 2 * row[place]
        operations += 1
    return place == len(row) and 0 < operations == row[0]
