"""Reads and writes the single-mode and multi-mode files of PSPLIB (Kolisch and Sprecher 1997).

A resource is renewable (R), nonrenewable (N) or doubly constrained (D). The first has a capacity, the second
a budget, and the third both, so it becomes two resources.
"""

import re
from dataclasses import dataclass, field

from cpmodels.files.documents import Document, locating_errors
from cpmodels.formats.scheduling.number_lines import Row, lines_text, split_lines
from cpmodels.formats.scheduling.projects import (
    Job,
    jobs_of,
    problem_of_jobs,
    read_successors,
    require_expressible,
)
from cpmodels.scheduling.bounds import Bounds
from cpmodels.scheduling.definition import Mode, require_room
from cpmodels.scheduling.problem import Problem

_PROJECTS = "PROJECT INFORMATION"
_PRECEDENCES = "PRECEDENCE RELATIONS"
_REQUESTS = "REQUESTS/DURATIONS"
_AVAILABILITIES = "RESOURCEAVAILABILITIES"
_TITLES = {re.sub(r"\W", "", title): title for title in (_PROJECTS, _PRECEDENCES, _REQUESTS, _AVAILABILITIES)}


@dataclass
class _Section:
    headings: str = ""  # the last line before the rows
    rows: list[Row] = field(default_factory=list)


def read_psplib(document: Document) -> Problem:
    """The file's horizon and due date are not constraints, and are passed over."""
    sections = _sections(document)
    available = _availabilities(document, sections[_AVAILABILITIES])
    precedences = sections[_PRECEDENCES].rows
    _require_stated_count(document, len(precedences))
    jobs = _jobs(precedences, sections[_REQUESTS].rows, list(available))
    capacities = {name: amount for name, amount in available.items() if name[0] in "RD"}
    budgets = {_budget_name(name): amount for name, amount in available.items() if name[0] in "ND"}
    release = _release_date(sections.get(_PROJECTS, _Section()).rows)
    return problem_of_jobs(document, jobs, capacities, budgets, release)


def _budget_name(resource: str) -> str:
    return f"{resource} in all" if resource.startswith("D") else resource


def _sections(document: Document) -> dict[str, _Section]:
    sections: dict[str, _Section] = {}
    title = None
    for number, text, words in split_lines(document.text):
        letters = re.sub(r"\W", "", text.upper())
        if letters in _TITLES:
            title = _TITLES[letters]
            if title in sections:
                raise document.error(f"{title} comes twice; give one project a file", number)
            sections[title] = _Section()
            continue
        if title is None:
            continue
        section = sections[title]
        # Among rows, a line that only ends in a number is a damaged row, which must be reported.
        if words[0][0].isdigit() or (section.rows and words[-1].isdigit()):
            section.rows.append(Row(document, ((number, word) for word in words)))
            if title == _PRECEDENCES:
                with locating_errors(document, number):
                    require_room(len(section.rows))
        elif not section.rows:
            section.headings = text
    for title in _PRECEDENCES, _REQUESTS, _AVAILABILITIES:
        if title not in sections:
            raise document.error(f"this PSPLIB file has no section {title}")
    return sections


def _availabilities(document: Document, section: _Section) -> dict[str, int]:
    """Return how much there is of each resource, by a name such as R1."""
    names = [kind + number for kind, number in re.findall(r"\b([RND])\W*(\d+)", section.headings.upper())]
    if not section.rows:
        if names:
            cause = f"the availability of {names[0]} must be a whole number, not 'nothing'"
            raise document.error(cause, document.text.count("\n"))
        return {}
    row = section.rows[0].joined(section.rows[1:])
    available = {name: row.take(f"the availability of {name}") for name in names}
    row.close(f"the availabilities of {len(names)} resources")
    if len(available) < len(names):
        raise row.error("two resources have the same name")
    return available


def _require_stated_count(document: Document, jobs: int) -> None:
    stated = re.search(r"(?im)^\W*jobs\b[^:\n]*:\W*(\d{1,18})", document.head)
    if stated and (jobs == 0 or int(stated[1]) != jobs):
        raise document.error(f"{_PRECEDENCES} lists {jobs} jobs, and the header states {stated[1]}")
    if jobs == 0:
        raise document.error(f"{_PRECEDENCES} lists 0 jobs")


def _jobs(precedences: list[Row], requests: list[Row], resources: list[str]) -> list[Job]:
    """Each job has one row of precedences, and a row of requests for each of its modes."""
    remaining = iter(requests)
    jobs = []
    for job, row in enumerate(precedences, 1):
        row.take("the job's number", job, job)
        mode_count = row.take(f"the number of job {job}'s modes", 1)
        successors = read_successors(row, job, len(precedences))
        row.close(f"the {len(successors)} successors that it states")
        modes = []
        for mode in range(1, mode_count + 1):
            request = next(remaining, None)
            if request is None:
                raise row.error(f"{_REQUESTS} has no row for mode {mode} of job {job}")
            modes.append(_mode(request, job, mode, resources))
        jobs.append(Job(modes, successors, row.line))
    extra = next(remaining, None)
    if extra is not None:
        raise extra.error(f"this row is past the modes that {_PRECEDENCES} states")
    return jobs


def _mode(row: Row, job: int, mode: int, resources: list[str]) -> Mode:
    """A row has the job, the mode, the duration and the needs. Only a first mode needs the job's number."""
    if len(row) == len(resources) + 3:
        row.take("the job's number", job, job)
    elif mode == 1 or len(row) != len(resources) + 2:
        raise row.error(f"expected mode {mode} of job {job}, with a duration and {len(resources)} needs")
    row.take(f"the number of job {job}'s mode", mode, mode)
    duration = row.take("the duration")
    needs = {name: row.take(f"the need of {name}") for name in resources}
    of_budgets = {_budget_name(name): need for name, need in needs.items() if name.startswith("D")}
    return Mode(duration, needs | of_budgets)


def _release_date(projects: list[Row]) -> int:
    if not projects:
        return 0
    if len(projects) > 1:
        raise projects[1].error("this file has several projects, which is not supported")
    project = projects[0]
    project.take("the project")
    project.take("its jobs")
    return project.take("its release date")


def psplib_text(problem: Problem) -> str:
    require_expressible(problem, "a PSPLIB file", modes=True, budgets=True)
    jobs = jobs_of(problem)
    limits = problem.project.limits  # the capacities, and then the budgets
    renewable = len(problem.capacities)
    nonrenewable = len(problem.budgets)
    names = "".join(f"  R {number}" for number in range(1, renewable + 1))
    names += "".join(f"  N {number}" for number in range(1, nonrenewable + 1))
    bounds = Bounds(problem.project)
    critical_path = max(
        start + length for start, length in zip(bounds.earliest, bounds.shortest, strict=True)
    )

    precedences = []
    requests = []
    for number, job in enumerate(jobs, 1):
        precedences.append([number, len(job.modes), len(job.successors), *job.successors])
        for mode_number, mode in enumerate(job.modes, 1):
            needs = [mode.needs.get(name, 0) for name in limits]
            requests.append([number if mode_number == 1 else "", mode_number, mode.duration, *needs])

    header = (
        "projects                      :  1\n"
        f"jobs (incl. supersource/sink ):  {len(jobs)}\n"
        f"horizon                       :  {bounds.horizon}\n"
        "RESOURCES\n"
        f"  - renewable                 :  {renewable}   R\n"
        f"  - nonrenewable              :  {nonrenewable}   N\n"
        "  - doubly constrained        :  0   D\n"
    )
    project = [1, len(jobs) - 2, 0, critical_path, 0, critical_path]
    sections = [
        header,
        f"{_PROJECTS}:\npronr.  #jobs rel.date duedate tardcost  MPM-Time\n{lines_text([project], 7)}",
        f"{_PRECEDENCES}:\njobnr.    #modes  #successors   successors\n{lines_text(precedences, 5)}",
        f"{_REQUESTS}:\njobnr. mode duration{names}\n{'-' * 72}\n{lines_text(requests, 5)}",
        f"{_AVAILABILITIES}:\n{names}\n{lines_text([limits.values()], 4)}",
    ]
    rule = "*" * 72 + "\n"
    return rule + rule.join(sections) + rule
