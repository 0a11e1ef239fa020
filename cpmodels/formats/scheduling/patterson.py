"""Reads and writes projects in Patterson's format.

A file gives the numbers of jobs and of resources, and the capacities. Then each job has its duration, its
need of each resource, the number of its successors, and the successors. Line breaks mean nothing.
"""

from cpmodels.files.documents import Document, locating_errors
from cpmodels.formats.scheduling.number_lines import lines_text, rows_of
from cpmodels.formats.scheduling.projects import (
    Job,
    jobs_of,
    problem_of_jobs,
    read_successors,
    require_expressible,
)
from cpmodels.scheduling.definition import Mode, require_room
from cpmodels.scheduling.problem import Problem


def read_patterson(document: Document) -> Problem:
    rows = rows_of(document)
    first = next(rows)
    count = first.take("the number of jobs", 1)
    with locating_errors(document, first.line):
        require_room(count)
    file = first.joined(rows)
    capacities = {}
    for resource in range(1, file.take("the number of resources") + 1):
        capacities[f"R{resource}"] = file.take(f"the capacity of resource {resource}")
    jobs = []
    for job in range(1, count + 1):
        duration = file.take(f"the duration of job {job}")
        line = file.line
        needs = {name: file.take(f"job {job}'s need of {name}") for name in capacities}
        jobs.append(Job([Mode(duration, needs)], read_successors(file, job, count), line))
    file.close(f"the {count} jobs that its first line states")
    return problem_of_jobs(document, jobs, capacities, {})


def patterson_text(problem: Problem) -> str:
    require_expressible(problem, "a Patterson file")
    jobs = jobs_of(problem)
    capacities = problem.capacities
    rows = [[len(jobs), len(capacities)], list(capacities.values())]
    for job in jobs:
        (mode,) = job.modes
        needs = [mode.needs.get(name, 0) for name in capacities]
        rows.append([mode.duration, *needs, len(job.successors), *job.successors])
    return lines_text(rows)
