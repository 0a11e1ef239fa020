"""A table with a row for each task that an agent can do."""

from typing import Any

import numpy as np

from cpmodels.allocation.problem import Problem
from cpmodels.errors import Error, quoted
from cpmodels.files.documents import Document, locating_errors
from cpmodels.limits import require_size
from cpmodels.problems.headings import ALLOCATION_HEADINGS
from cpmodels.tables.cells import Row, is_empty, label_key
from cpmodels.tables.headers import columns_called, missing_columns, table_with
from cpmodels.tables.table import Table
from cpmodels.tables.totals import Label, label_among, without_totals
from cpmodels.tables.unknown_columns import require_no_other_columns
from cpmodels.tables.writing import csv_text

_COLUMNS = (*ALLOCATION_HEADINGS, "demand", "capacity", "group")
_NUMERIC = ("capability", "demand", "capacity")


def pair_table(document: Document) -> Table | None:
    """Return the document's table of agents and tasks, or None if it has none."""
    if not document.meanings and "capability" not in document.head.lower():
        return None
    return table_with(document, ALLOCATION_HEADINGS)


def read_pairs(document: Document) -> Problem:
    table = pair_table(document)
    if table is None:
        raise document.error(missing_columns(document, ALLOCATION_HEADINGS))
    table.require_meanings(_COLUMNS)
    columns = columns_called(table, _COLUMNS)
    rows = _rows_within_limits(table, columns)
    numeric = {key: columns[key] for key in _NUMERIC if key in columns}
    numbers = table.numbers(rows, numeric.values())
    rows = without_totals(
        table,
        rows,
        lambda row: _label_of_totals(row, columns),
        lambda row: numbers.in_row(row, numeric.values()),
    )
    if not rows:
        raise table.error("the table has no rows")
    require_no_other_columns(table, rows, columns, [columns["agent"], columns["task"]], _COLUMNS)
    pairs = _Pairs(document)
    for line, cells in rows:
        for key in ALLOCATION_HEADINGS:
            if not cells[columns[key]]:
                raise document.error(f"the {key} is missing", line)
        given = {key: numbers.real(line, f"the {key}", cells[i]) for key, i in numeric.items() if cells[i]}
        group = cells[columns["group"]] if "group" in columns else ""
        pairs.add(line, cells[columns["agent"]], cells[columns["task"]], group, given)
    return pairs.problem()


def _rows_within_limits(table: Table, columns: dict[str, int]) -> list[Row]:
    """Return the rows, but stop reading as soon as they name too many agents and tasks."""
    agents: set[str] = set()
    tasks: set[str] = set()

    def note(row: Row) -> None:
        agents.add(row.cells[columns["agent"]].lower())
        tasks.add(row.cells[columns["task"]].lower())

    return table.rows_within(note, lambda _: _require_size(len(agents), len(tasks)))


def _require_size(agents: int, tasks: int) -> None:
    """Each pair has a capability and a demand, even if no row names it."""
    require_size(2 * agents * tasks, "units", "this allocation")


def _label_of_totals(row: Row, columns: dict[str, int]) -> Label:
    """A row that names an agent or a task of any other kind is a pair."""
    names = [row.cells[columns[key]] for key in ("agent", "task")]
    labels = [label_among([name]) for name in names if not is_empty(name) and name.lower() != "all"]
    return labels[0] if labels and Label.DATA not in labels else Label.DATA


class _Pairs:
    """What the rows have said so far."""

    def __init__(self, document: Document) -> None:
        self._document = document
        self._pairs: dict[tuple[str, str], tuple[float, float]] = {}  # the capability and the demand
        self._capacities: dict[str, float] = {}  # by agent
        self._groups: dict[str, str] = {}  # by task
        self._spellings: dict[tuple[str, str], str] = {}

    def add(self, line: int, agent: str, task: str, group: str, numbers: dict[str, float]) -> None:
        for key, number in numbers.items():
            if number < 0:
                raise self._document.error(f"the {key} must not be negative", line)
        agent = self._first_spelling("agent", agent)
        task = self._first_spelling("task", task)
        if (agent, task) in self._pairs:
            raise self._document.error(f"{quoted(agent)} and {quoted(task)} have an earlier row", line)
        self._pairs[agent, task] = numbers["capability"], numbers.get("demand", 1)
        capacity = numbers.get("capacity")
        if capacity is not None and self._capacities.setdefault(agent, capacity) != capacity:
            raise self._document.error(f"an earlier row gives {quoted(agent)} another capacity", line)
        if not is_empty(group):
            group = self._first_spelling("group", group)
            if self._groups.setdefault(task, group) != group:
                raise self._document.error(f"an earlier row gives {quoted(task)} another group", line)

    def _first_spelling(self, kind: str, name: str) -> str:
        """Return a name as it was first spelt, since it is the same in any letter case."""
        return self._spellings.setdefault((kind, label_key(name)), str(name))

    def problem(self) -> Problem:
        agents: dict[str, int] = {}
        tasks: dict[str, int] = {}
        for agent, task in self._pairs:
            agents.setdefault(agent, len(agents))
            tasks.setdefault(task, len(tasks))
            if self._capacities and agent not in self._capacities:
                raise self._document.error(f"no row gives the capacity of {quoted(agent)}")
        members: dict[str, list[str]] = {}
        for task, group in self._groups.items():
            members.setdefault(group, []).append(task)
        with locating_errors(self._document):
            _require_size(len(agents), len(tasks))
            capabilities = np.zeros((len(agents), len(tasks)))
            demands = np.zeros_like(capabilities)
            for (agent, task), (capability, demand) in self._pairs.items():
                capabilities[agents[agent], tasks[task]] = capability
                demands[agents[agent], tasks[task]] = demand
            capacities = [self._capacities.get(agent, 1) for agent in agents]
            return Problem(
                capabilities, demands, capacities, groups=members.values(), agents=agents, tasks=tasks
            )


def pairs_text(problem: Problem) -> str:
    if problem.every:
        raise Error("a table cannot say that every task must be done")
    require_size(10 * len(problem.agents) * len(problem.tasks), "units", "this table")
    record = problem.record()
    groups = {task: f"group{i + 1}" for i, group in enumerate(problem.groups) for task in group}
    rows: list[Any] = [_COLUMNS]
    for (agent, task), capability in np.ndenumerate(record["capabilities"]):
        # The first agent and the first task have all their rows, so that every name is kept, in order.
        if capability or agent == 0 or task == 0:
            numbers = (capability, record["demands"][agent][task], record["capacities"][agent])
            cells = [f"{number:.15g}" for number in numbers]
            rows.append([problem.agents[agent], problem.tasks[task], *cells, groups.get(task, "")])
    return csv_text(rows)
