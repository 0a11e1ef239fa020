"""Writes a scheduling problem as a table of tasks."""

from typing import Any

from cpmodels.errors import Error
from cpmodels.files.documents import Document
from cpmodels.formats.scheduling.tasks import read_tasks
from cpmodels.scheduling.definition import Activity, Link
from cpmodels.scheduling.problem import Problem
from cpmodels.tables.writing import csv_text

_COLUMNS = ("task", "mode", "duration", "predecessors", "release", "deadline")


def tasks_text(problem: Problem) -> str:
    """Return CSV with a row for each mode, and a column for each resource. Empty columns are left out."""
    rows = [row for activity in problem.activities for row in _rows(activity)]
    for kind, limits in ("capacity", problem.capacities), ("budget", problem.budgets):
        if limits:
            rows.append({"task": kind, "amounts": limits})
    columns = [column for column in _COLUMNS if any(row.get(column) is not None for row in rows)]
    resources = list(problem.project.limits)
    table: list[list[Any]] = [[*columns, *resources]]
    for row in rows:
        amounts = [row["amounts"].get(resource) for resource in resources]
        table.append([row.get(column) for column in columns] + amounts)
    text = csv_text(table)
    _require_same_when_read(problem, text)
    return text


def _rows(activity: Activity) -> list[dict[str, Any]]:
    return [
        {
            "task": activity.name,
            "mode": number if len(activity.modes) > 1 else None,
            "duration": mode.duration,
            "predecessors": "; ".join(map(_link_text, activity.after)),
            "release": activity.release or None,
            "deadline": activity.deadline,
            "amounts": mode.needs,
        }
        for number, mode in enumerate(activity.modes, 1)
    ]


def _link_text(link: Link) -> str:
    if link.kind == "FS" and not link.lag:
        return link.activity
    return f"{link.activity} {link.kind}{link.lag:+}"


def _require_same_when_read(problem: Problem, text: str) -> None:
    """Refuse names that the reader would take for something else, such as a resource named `deadline`."""
    copy = read_tasks(Document("the table", text.encode()))
    has_same_limits = copy.capacities == problem.capacities and copy.budgets == problem.budgets
    if copy.activities != problem.activities or not has_same_limits:
        raise Error("a table cannot hold these names; give the tasks and resources plainer ones")
