"""Reads and writes job shops, and Brandimarte's flexible job shops.

Both start with the numbers of jobs and of machines. In the OR-Library's form a job is then a line of pairs of
a machine and a duration, and in Taillard's form there is a matrix of durations and one of machines.
"""

import re
from itertools import islice

from cpmodels.errors import Error
from cpmodels.files.documents import Document, locating_errors
from cpmodels.formats.scheduling.number_lines import Row, lines_text, rows_of
from cpmodels.formats.scheduling.projects import require_expressible
from cpmodels.limits import require_size
from cpmodels.scheduling.definition import require_room
from cpmodels.scheduling.generators import shop_of
from cpmodels.scheduling.problem import Problem
from cpmodels.scheduling.schedules import is_shop

_UNITS_PER_MACHINE = 100  # of the size limit
Operation = list[tuple[int, int]]  # each machine that can do it, with the duration there
Job = list[Operation]


def _sizes(document: Document, header: Row) -> tuple[int, int]:
    jobs = header.take("the number of jobs", 1)
    machines = header.take("the number of machines", 1)
    with locating_errors(document, header.line):
        require_room(jobs)
        require_size(_UNITS_PER_MACHINE * machines, "units", f"a shop of {machines:,} machines")
    return jobs, machines


def _require_rows(header: Row, rows: list[Row], jobs: int) -> None:
    if len(rows) > jobs:
        raise rows[jobs].error(
            f"line {header.line} states {jobs} jobs, and here is one more; give one shop a file"
        )
    if len(rows) < jobs:
        raise header.error(f"this line states {jobs} jobs, but {len(rows)} follow")


def _shop(document: Document, jobs: list[Job], machines: int, usual_first: int) -> Problem:
    """Machines count from 0 or from 1. If their numbers do not show which, it is as usual in the format."""
    used = {machine for job in jobs for operation in job for machine, _ in operation}
    if 0 in used and machines in used:
        raise document.error(f"there are {machines} machines, but their numbers run from 0 to {machines}")
    first = usual_first
    if 0 in used:
        first = 0
    elif machines in used:
        first = 1
    with locating_errors(document):
        require_room(sum(map(len, jobs)))
        return shop_of(jobs, range(first, first + machines))


def read_jobshop(document: Document) -> Problem:
    lines = rows_of(document, labels=r"\W*(times|machines)\W*")
    header = next(lines)
    count, machines = _sizes(document, header)
    with locating_errors(document, header.line):
        require_room(count * machines)
    rows = list(islice(lines, 2 * count + 1))  # one more than either form has
    matrix_rows = sum(len(row) == machines for row in rows)
    if len(rows) == 2 * count and matrix_rows > count:
        routes, times = _taillard_matrices(document, rows[:count], rows[count:])
    else:
        _require_rows(header, rows, count)
        # Machines and durations alternate, so both are taken from the one row.
        routes = rows
        times = rows
    jobs = []
    for route, durations in zip(routes, times, strict=True):
        job = []
        for _ in range(machines):
            machine = route.take("a machine", 0, machines)
            job.append([(machine, durations.take("a duration"))])
        for row in route, durations:
            row.close(f"an operation for each of the {machines} machines")
        jobs.append(job)
    return _shop(document, jobs, machines, usual_first=0)


def _taillard_matrices(
    document: Document, first: list[Row], second: list[Row]
) -> tuple[list[Row], list[Row]]:
    """Return the machines and the durations. The durations come first, unless the headings say otherwise."""
    heading = re.search(r"(?m)^\W*?(times|machines)\W*?$", document.text.lower())
    if heading and heading[1] == "machines":
        return first, second
    return second, first


def read_flexible_jobshop(document: Document) -> Problem:
    """A job is a counted list of operations, and an operation a counted list of machines with durations.

    A third number in the first line, the mean number of machines for an operation, is passed over.
    """
    lines = rows_of(document)
    header = next(lines)
    count, machines = _sizes(document, header)
    rows = []
    operations = 0
    for row in islice(lines, count + 1):
        rows.append(row)
        operations += min(row.peek(), len(row))
        with locating_errors(document, row.line):
            require_room(operations)
    _require_rows(header, rows, count)
    jobs = []
    for row in rows:
        length = row.take("the number of operations")
        jobs.append([_flexible_operation(row, machines) for _ in range(length)])
        row.close(f"the {length} operations that it states")
    return _shop(document, jobs, machines, usual_first=1)


def _flexible_operation(row: Row, machines: int) -> Operation:
    choices = row.take("an operation's number of machines", 1)
    return [(row.take("a machine", 0, machines), row.take("a duration")) for _ in range(choices)]


def _jobs_of(problem: Problem, title: str, is_flexible: bool) -> list[Job]:
    """Return a shop's jobs. Machines count from 1 in a flexible shop, and from 0 otherwise."""
    require_expressible(problem, title, modes=is_flexible)
    if not is_shop(problem.project) or any(arc.after != arc.before + 1 for arc in problem.project.arcs):
        raise Error(
            f"{title} holds only chains of operations that each need one machine; write a .csv or .sm file"
        )
    numbers = {name: number for number, name in enumerate(problem.capacities, 1 if is_flexible else 0)}
    jobs: list[Job] = []
    for activity in problem.activities:
        if not activity.after:
            jobs.append([])
        operation = []
        for mode in activity.modes:
            machine = next(iter(mode.needs))
            operation.append((numbers[machine], mode.duration))
        jobs[-1].append(operation)
    return jobs


def jobshop_text(problem: Problem) -> str:
    jobs = _jobs_of(problem, "a job-shop file", is_flexible=False)
    machines = len(problem.capacities)
    if any(len(job) != machines for job in jobs):
        raise Error(
            "in a job-shop file each job has as many operations as there are machines; write a .fjs file"
        )
    rows = [[len(jobs), machines]]
    for job in jobs:
        row = []
        for [(machine, duration)] in job:
            row += [machine, duration]
        rows.append(row)
    return lines_text(rows)


def flexible_jobshop_text(problem: Problem) -> str:
    jobs = _jobs_of(problem, "a flexible job-shop file", is_flexible=True)
    mean_choices = sum(len(activity.modes) for activity in problem.activities) / len(problem.activities)
    rows = []
    for job in jobs:
        row = [len(job)]
        for operation in job:
            row.append(len(operation))
            for machine, duration in operation:
                row += [machine, duration]
        rows.append(row)
    return lines_text([[len(jobs), len(problem.capacities), f"{mean_choices:.3g}"], *rows])
