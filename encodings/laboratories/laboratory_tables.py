"""The reader of a user's table, which has a row for each laboratory, outcome of a task, and revenue."""

import itertools
from collections import defaultdict

import _study as study
from laboratory import Laboratories, Outcome, Project, Task

import cpmodels as cm

_COLUMNS = (
    "project",
    "task",
    "outcome",
    "after",
    "probability",
    "duration",
    "cost",
    "fails",
    "time",
    "revenue",
)


def read_laboratories(path: str, meanings: study.Meanings = None) -> Laboratories:
    rows = study.read_rows(path, meanings, ["kind"], _COLUMNS)
    lab_rows, task_rows, revenue_rows = study.by_kind(rows, "lab", "task", "revenue")
    if not (lab_rows and task_rows and revenue_rows):
        raise cm.Error(f"{path}: there must be a row of each kind: lab, task, revenue")

    by_project: dict[str, dict[int, list[study.Row]]] = defaultdict(lambda: defaultdict(list))
    for row in task_rows:
        by_project[study.word(row, "project")][study.integer(row, "task")].append(row)
    projects = []
    for name, by_task in by_project.items():
        tasks = _tasks([by_task[number] for number in sorted(by_task)])
        own_rows = [row for row in revenue_rows if study.word(row, "project", by_project) == name]
        projects.append(Project(name, tasks, _revenues(own_rows)))
    return Laboratories(projects, [study.integer(row, "time", default=0) for row in lab_rows])


def _tasks(rows_by_task: list[list[study.Row]]) -> list[Task]:
    tasks = []
    before = {"the start": Outcome(0, 0, True)}
    for rows in rows_by_task:
        outcomes, transitions = _outcomes(rows, list(before))
        for previous, probabilities in zip(before.values(), transitions, strict=True):
            if previous.success and abs(sum(probabilities) - 1) > 1e-3:
                raise cm.Error(
                    f"{rows[0].origin}: the probabilities of this task's outcomes do not add up to 1"
                )
        tasks.append(Task(list(outcomes.values()), transitions))
        before = outcomes
    return tasks


def _outcomes(rows: list[study.Row], before: list[str]) -> tuple[dict[str, Outcome], list[list[float]]]:
    """Return a task's outcomes by name, and their probabilities after each outcome of the task `before`."""
    outcomes: dict[str, Outcome] = {}
    probabilities: dict[tuple[str, str], float] = defaultdict(float)
    for row in rows:
        name = row.origin if row.outcome is None else str(row.outcome)
        outcome = Outcome(
            duration=study.integer(row, "duration", low=1),
            cost=study.number(row, "cost", default=0),
            success=not study.flag(row, "fails"),
        )
        if outcomes.setdefault(name, outcome) != outcome:
            raise cm.Error(
                f"{row.origin}: this outcome has another duration, cost or result on an earlier line"
            )
        # A row with no `after` holds whatever the outcome of the task before.
        conditions = before if row.after is None else [study.word(row, "after", before)]
        for previous in conditions:
            probabilities[previous, name] += study.number(row, "probability", high=1)
    transitions = [[probabilities[previous, name] for name in outcomes] for previous in before]
    return outcomes, transitions


def _revenues(rows: list[study.Row]) -> list[tuple[float, float]]:
    entries = sorted((study.number(row, "time"), study.number(row, "revenue"), row.origin) for row in rows)
    for (time, amount, _), (later_time, later_amount, origin) in itertools.pairwise(entries):
        if later_time == time or later_amount > amount:
            raise cm.Error(f"{origin}: each time has one revenue, and a later time no higher one")
    return [(time, amount) for time, amount, _ in entries]
