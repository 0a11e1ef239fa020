"""A table with a row for each task that an agent can do."""

from typing import Any

import numpy as np

from cpmodels.allocation.pairs import Listed
from cpmodels.allocation.problem import Problem
from cpmodels.errors import Error, quoted
from cpmodels.files.documents import Document, locating_errors
from cpmodels.limits import require_size
from cpmodels.model.variables import Array
from cpmodels.problems.headings import ALLOCATION_HEADINGS
from cpmodels.tables.cells import Row, is_empty, label_key
from cpmodels.tables.headers import columns_called, missing_columns, table_with
from cpmodels.tables.table import Table
from cpmodels.tables.totals import Label, label_among, without_totals
from cpmodels.tables.unknown_columns import require_no_other_columns
from cpmodels.tables.writing import csv_text

_COLUMNS = (*ALLOCATION_HEADINGS, "demand", "capacity", "group")
_NUMERIC = ("capability", "demand", "capacity")
_UNITS_PER_SPARSE_ROW = 100  # of the size limit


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
    """Return the rows, but stop reading as soon as they are too many."""
    agents: set[str] = set()
    tasks: set[str] = set()

    def note(row: Row) -> None:
        agents.add(row.cells[columns["agent"]].lower())
        tasks.add(row.cells[columns["task"]].lower())

    def require_room(rows: int) -> None:
        # A full table counts its two numbers for each pair. A sparse one has names and constraints of its
        # own in nearly every row.
        units = min(2 * len(agents) * len(tasks), _UNITS_PER_SPARSE_ROW * rows)
        require_size(units, "units", "this allocation")

    return table.rows_within(note, require_room)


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
        shape = len(agents), len(tasks)
        rows = np.array([agents[agent] for agent, _ in self._pairs])
        columns = np.array([tasks[task] for _, task in self._pairs])
        numbers = np.array(list(self._pairs.values()), float)
        capabilities = Listed(shape, rows, columns, numbers[:, 0])
        demands = Listed(shape, rows, columns, numbers[:, 1])
        with locating_errors(self._document):
            capacities = [self._capacities.get(agent, 1) for agent in agents]
            return Problem(
                capabilities, demands, capacities, groups=members.values(), agents=agents, tasks=tasks
            )


def pairs_text(problem: Problem) -> str:
    if problem.every:
        raise Error("a table cannot say that every task must be done")
    size = problem.pairs.count_able(problem.kinds) + len(problem.agents) + len(problem.tasks)
    require_size(10 * size, "units", "this table")
    agents, tasks = _pairs_to_write(problem)
    kinds = problem.kinds[tasks]
    numbers = (
        problem.pairs.capabilities_at(agents, kinds) / problem.capability_scale,
        problem.pairs.demands_at(agents, kinds) / problem.demand_scale,
        problem.scaled_capacities[agents] / problem.demand_scale,
    )
    groups = {task: f"group{i + 1}" for i, group in enumerate(problem.groups) for task in group}
    columns = (
        [problem.agents[agent] for agent in agents.tolist()],
        [problem.tasks[task] for task in tasks.tolist()],
        *([f"{number:.15g}" for number in column.tolist()] for column in numbers),
        [groups.get(task, "") for task in tasks.tolist()],
    )
    rows: list[Any] = [_COLUMNS, *zip(*columns, strict=True)]
    return csv_text(rows)


def _pairs_to_write(problem: Problem) -> tuple[Array, Array]:
    """The first agent and the first task have all their rows, so that every name is kept, in order."""
    task_count = len(problem.tasks)
    able = problem.pairs.able(problem.kinds)
    of_first_agent = np.arange(task_count)
    of_first_task = np.arange(len(problem.agents)) * task_count
    cells = np.concatenate([able.agents * task_count + able.tasks, of_first_agent, of_first_task])
    return np.divmod(np.unique(cells), task_count)
