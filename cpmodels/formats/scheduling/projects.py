"""What the formats of projects share: numbered jobs with their successors, and a dummy source and sink."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from cpmodels.errors import Error, warn
from cpmodels.files.documents import Document, locating_errors
from cpmodels.formats.scheduling.number_lines import Row
from cpmodels.scheduling.definition import Activity, ActivityError, Mode
from cpmodels.scheduling.problem import Problem

_DUMMY = (Mode(0),)  # the modes of a source or a sink


class Job(NamedTuple):
    """An activity as these files have it. Jobs are numbered from 1."""

    modes: Sequence[Mode]
    successors: list[int]
    line: int = 0  # where it was read


def read_successors(row: Row, job: int, jobs: int) -> list[int]:
    """Take a count, and then that many numbers of jobs."""
    count = row.take(f"the number of job {job}'s successors", 0, jobs)
    return [row.take(f"a successor of job {job}", 1, jobs) for _ in range(count)]


def problem_of_jobs(
    document: Document,
    jobs: Sequence[Job],
    capacities: dict[str, int],
    budgets: dict[str, int],
    release: int = 0,
) -> Problem:
    predecessors: list[list[str]] = [[] for _ in jobs]
    for number, job in enumerate(jobs, 1):
        for successor in job.successors:
            predecessors[successor - 1].append(str(number))
    activities = (
        Activity(str(number), modes=job.modes, after=predecessors[number - 1], release=release)
        for number, job in enumerate(jobs, 1)
    )
    return problem_in_file(document, [job.line for job in jobs], activities, capacities, budgets)


def problem_in_file(
    document: Document,
    lines: Sequence[int],
    activities: Iterable[Activity],
    capacities: dict[str, int],
    budgets: dict[str, int],
) -> Problem:
    """Return the problem. An error about one activity names the line that `lines` has for it."""
    with locating_errors(document):
        try:
            return Problem(activities, capacities, budgets)
        except ActivityError as error:
            raise document.error(str(error), lines[error.place]) from None


def require_expressible(problem: Problem, title: str, *, modes: bool = False, budgets: bool = False) -> None:
    """Refuse a problem that a format cannot hold. Only some formats have several `modes`, or `budgets`."""
    activities = problem.activities
    links = [link for activity in activities for link in activity.after]
    if not modes and any(len(activity.modes) > 1 for activity in activities):
        feature = "several modes"
    elif not budgets and problem.budgets:
        feature = "budgets"
    elif any(link.lag or link.kind != "FS" for link in links):
        feature = "lags or kinds of link"
    elif any(activity.release or activity.deadline is not None for activity in activities):
        feature = "release times or deadlines"
    elif not activities:
        feature = "empty project"
    else:
        return
    raise Error(f"{title} cannot hold {feature}; write a table of tasks, to a .csv file")


def jobs_of(problem: Problem) -> list[Job]:
    """Return the activities as jobs. Other programs expect a dummy source and sink, so these are added."""
    modes = [activity.modes for activity in problem.activities]
    count = len(modes)
    if list(problem.project.places) != [str(number) for number in range(1, count + 1)]:
        warn("this format numbers the activities and resources, so their names are left out")
    arcs = sorted({(arc.before, arc.after) for arc in problem.project.arcs})
    sources = sorted(set(range(count)) - {after for _, after in arcs})
    sinks = sorted(set(range(count)) - {before for before, _ in arcs})
    has_dummies = sources == [0] and sinks == [count - 1] and modes[0] == modes[-1] == _DUMMY
    if not has_dummies:
        # The new source takes place 0, so every activity moves up by one.
        modes = [_DUMMY, *modes, _DUMMY]
        arcs = [(before + 1, after + 1) for before, after in arcs]
        arcs += [(0, source + 1) for source in sources]
        arcs += [(sink + 1, count + 1) for sink in sinks]
    jobs = [Job(own_modes, []) for own_modes in modes]
    for before, after in arcs:
        jobs[before].successors.append(after + 1)
    return jobs
