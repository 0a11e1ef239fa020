"""Reads a table of tasks, as a planner writes one or a planning tool exports it.

The other modules here read its parts: `columns` the headings, `resources`, `times` and `links` the cells, and
`outlines` and `summaries` the hierarchy. docs/scheduling.md describes the format.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from cpmodels.errors import quoted
from cpmodels.files.documents import Document, locating_errors
from cpmodels.formats.scheduling.columns import (
    LIMIT_MEANING,
    LINKS,
    MEANINGS,
    RESOURCE_NAMES,
    Roles,
    columns_with,
    require_unqualified_links,
    roles_of,
)
from cpmodels.formats.scheduling.detection import task_table
from cpmodels.formats.scheduling.links import LinkReader, TaskLabels
from cpmodels.formats.scheduling.outlines import parents_in
from cpmodels.formats.scheduling.projects import problem_in_file
from cpmodels.formats.scheduling.resources import Resources, kind_of_limits
from cpmodels.formats.scheduling.summaries import StatedLink, Summaries
from cpmodels.formats.scheduling.times import Times, unit_in, without_unit
from cpmodels.formats.scheduling.unused import require_no_other_columns
from cpmodels.limits import require_size
from cpmodels.scheduling.definition import Activity, Link, Mode, require_room
from cpmodels.scheduling.problem import Problem
from cpmodels.tables.cells import Row, is_empty, key_of, without_zero_decimals
from cpmodels.tables.headers import missing_columns
from cpmodels.tables.numbers import Numbers, is_number
from cpmodels.tables.table import Table, column_flag
from cpmodels.tables.totals import Label, label_among, without_totals
from cpmodels.tables.unknown_columns import is_remark

_UNITS_PER_ROW = 100  # of the size limit
_LABELS = (
    "task",
    "id",
    "mode",
    "wbs",
    "outline level",
    *RESOURCE_NAMES,
    *LINKS,
)  # the roles that hold no numbers


@dataclass
class _Task:
    """A task or a summary, with a row for each of its modes."""

    name: str
    rows: list[Row]

    @property
    def line(self) -> int:
        return self.rows[0].line


def read_tasks(document: Document) -> Problem:
    table = task_table(document)
    if table is None:
        raise document.error(missing_columns(document, ["duration"]))
    table.require_meanings(MEANINGS, LIMIT_MEANING)
    return _Reader(table, _checked_roles(table)).problem()


def _checked_roles(table: Table) -> Roles:
    """Return the columns' roles. With no column of names, the ids or else the first column serve."""
    roles = roles_of(table)
    taken = {column for columns in roles.values() for column in columns}
    if "task" not in roles:
        if "id" not in roles and (0 in taken or 0 in table.meanings):
            raise table.error("found no column of names; head it 'task'")
        roles["task"] = roles.get("id", [0])
    for role, columns in roles.items():
        if len(columns) > 1 and role not in (*LINKS, *RESOURCE_NAMES):
            raise table.error(
                f"{len(columns)} columns are given the meaning {role!r}, and only one can have it"
            )
    require_unqualified_links(table, roles)
    return roles


class _Reader:
    def __init__(self, table: Table, roles: Roles) -> None:
        self._table = table
        self._document = table.document
        self._roles = roles
        rows = self._rows_within_limits()
        # Whether a comma or a point marks the decimals is decided from all the numbers together.
        labels = columns_with(roles, *_LABELS)
        others = [column for column in range(len(table.headings)) if column not in labels]
        numeric = [column for column in others if not is_remark(table, column)]
        cells = (without_unit(row.cells[column]) for column in numeric for row in rows)
        self._numbers = Numbers(self._document, cells, table.dialect.delimiter)
        self._times = Times(table, self._numbers)
        for role in "duration", "release", "deadline":
            for column in roles.get(role, []):
                self._times.require_unit(table.line, f"the {role}", table.headings[column])

        limit_rows = []
        task_rows = []
        for row in rows:
            if kind := kind_of_limits(roles, row):
                limit_rows.append((kind, row))
            elif not self._is_blank(row):
                task_rows.append(row)
        self._resources = Resources(table, roles, limit_rows, self._numbers)
        limits = self._resources.amounts.limits
        self._rows = without_totals(table, task_rows, self._label_of_totals, self._amounts, limits)

    def problem(self) -> Problem:
        if not self._rows:
            raise self._table.error("the table has no tasks")
        self._resources.read_tasks(self._rows)
        require_no_other_columns(self._table, self._roles, self._resources, self._rows)
        everything = self._tasks()
        summaries = self._summaries(everything)
        by_name = {task.name: task for task in everything}
        tasks = [task for task in everything if task.name not in summaries.members]
        with locating_errors(self._document):
            require_room(len(tasks))
        modes = {task.name: self._modes(task) for task in tasks}
        for summary, members in summaries.members.items():
            self._require_no_needs(by_name[summary], [modes[name][0] for name in members])
        links = summaries.between_tasks(self._links(everything))
        activities = []
        for task in tasks:
            around = [by_name[summary] for summary in summaries.around(task.name)]
            activities.append(self._activity(task, around, modes[task.name], links[task.name]))
        activities += [Activity(name, 0, after=links[name]) for name in summaries.milestones]
        lines = [task.line for task in tasks] + [self._table.line] * len(summaries.milestones)
        capacities, budgets = self._resources.limits()
        return problem_in_file(self._document, lines, activities, capacities, budgets)

    def _activity(
        self, task: _Task, summaries: list[_Task], modes: list[Mode], after: list[Link]
    ) -> Activity:
        """A task also keeps the release times and deadlines of the summaries that it is in."""
        release = max(self._stated_times([task, *summaries], "release"), default=0)
        deadline = min(self._stated_times([task, *summaries], "deadline"), default=None)
        with locating_errors(self._document, task.line):
            return Activity(task.name, modes=modes, after=after, release=release, deadline=deadline)

    def _cell(self, row: Row, role: str) -> str:
        return row.cells[self._roles[role][0]] if role in self._roles else ""

    # Rows

    def _rows_within_limits(self) -> list[Row]:
        names: set[str] = set()

        def require(rows: int) -> None:
            require_room(len(names) if "mode" in self._roles else rows, or_more=True)
            require_size(_UNITS_PER_ROW * rows, "units", f"a table of {rows:,} or more rows")

        return self._table.rows_within(lambda row: names.add(self._cell(row, "task")), require)

    def _is_blank(self, row: Row) -> bool:
        """A planning tool numbers its empty rows too, and a row of totals may have none filled in."""
        filled = [column for column, cell in enumerate(row.cells) if cell]
        if len(filled) > 1:
            return False
        is_numbered = filled == self._roles.get("id") and filled != self._roles["task"]
        return is_numbered or label_among(row.cells) is Label.TOTAL

    def _label_of_totals(self, row: Row) -> Label:
        """Return whether the row is labelled as one of totals or the like, or is data."""
        first_filled = next(cell for cell in row.cells if cell)
        label = label_among([self._cell(row, "task"), self._cell(row, "id"), first_filled])
        if label is Label.DATA:
            return label
        # Only a task has links or machines. But a spreadsheet may add up a column of links too.
        for column in columns_with(self._roles, *LINKS, *RESOURCE_NAMES):
            if not is_empty(row.cells[column]) and not row.cells[column].isdigit():
                return Label.DATA
        return label

    def _amounts(self, row: Row) -> dict[int, float]:
        """Return the numbers that a row of totals would add up. Other columns may show means."""
        bare = Row(row.line, list(map(without_unit, row.cells)))
        return self._numbers.in_row(bare, [*self._roles["duration"], *self._resources.amounts.limits])

    def _tasks(self) -> list[_Task]:
        """Rows with one name are the modes of a task, or else tasks that their ids tell apart."""
        tasks: dict[str, _Task] = {}
        seen: dict[tuple[str, str], Row] = {}  # by the name and the mode
        name = ""
        for row in self._rows:
            mode = self._cell(row, "mode")
            label = self._cell(row, "id")
            if written := self._cell(row, "task"):
                name = str(written)
            elif not mode:  # a further mode keeps the name above it
                name = str(label)
            if not name:
                raise self._document.error("the task has no name", row.line)
            twin = seen.setdefault((name, mode), row)
            if twin is not row:
                self._require_no_operations(row, name)
                if label == self._cell(twin, "id") or f"{name} ({label})" in tasks:
                    raise self._document.error(
                        f"{self._document.place(twin.line)} has a task {quoted(name)} too; give each task a "
                        "name or an id of its own; if the names are in another column, give "
                        f"{column_flag('HEADING', 'task')}; and if just one of the rows is to be done, "
                        "number them in a column 'mode'",
                        row.line,
                    )
                name = f"{name} ({label})"
            tasks.setdefault(name, _Task(name, [])).rows.append(row)
        return list(tasks.values())

    def _require_no_operations(self, row: Row, name: str) -> None:
        """Refuse a job with several rows, which are its operations, if no column states their order."""
        is_job = key_of(self._table.names[self._roles["task"][0]]) in ("job", "order")
        if is_job and not self._roles.keys() & set(LINKS):
            raise self._document.error(
                f"the job {quoted(name)} has several rows, and the order of its operations is not read from "
                "them; give each a name of its own in a column 'task', and the one before it in a column "
                "'predecessors'",
                row.line,
            )

    # Summaries

    def _summaries(self, tasks: Sequence[_Task]) -> Summaries:
        rows = [task.rows[0] for task in tasks]
        units = {unit_in(self._cell(row, "duration")) for row in rows} - {None}

        def duration(row: Row) -> float | None:
            number = without_unit(self._cell(row, "duration"))
            if len(units) > 1 or not is_number(number):
                return None
            return self._numbers.real(row.line, "the duration", number)

        places = parents_in(self._table, self._roles, rows, duration)
        parents = {tasks[inner].name: tasks[outer].name for inner, outer in places.items()}
        return Summaries(self._document, [task.name for task in tasks], parents)

    def _require_no_needs(self, summary: _Task, modes: Sequence[Mode]) -> None:
        """A summary may show the sums of its tasks' needs, but can have none of its own."""
        row = summary.rows[0]
        named = self._resources.named.needs(row)
        for name, amount in self._resources.needs(row).items():
            is_sum = amount == sum(mode.needs.get(name, 0) for mode in modes)
            if amount and (not is_sum or name in named):
                raise self._document.error(
                    f"the summary {quoted(summary.name)} needs {quoted(name)}; give that to the tasks in it "
                    "that need it, and empty this cell",
                    row.line,
                )

    # Cells

    def _modes(self, task: _Task) -> list[Mode]:
        modes = []
        for number, row in enumerate(task.rows, 1):
            stated = without_zero_decimals(self._cell(row, "mode"))
            if stated.isdecimal() and stated.lstrip("0") != str(number):
                cause = f"this is the task's mode {number}; list its modes in order, from 1"
                raise self._document.error(cause, row.line)
            if is_empty(self._cell(row, "duration")):
                advice = "write 0 for a milestone, or if it is no task, delete the row"
                raise self._document.error(
                    f"the task {quoted(task.name)} has no duration; {advice}", row.line
                )
            needs = self._resources.needs(row)
            modes.append(Mode(self._times.read(row.line, "the duration", self._cell(row, "duration")), needs))
        return modes

    def _row_stating(self, task: _Task, column: int, role: str) -> Row:
        """Return the row that fills a column for a task. Any of its modes' rows may, and they must agree."""
        given = [row for row in task.rows if not is_empty(row.cells[column])]
        for row in given:
            if row.cells[column] != given[0].cells[column]:
                raise self._document.error(f"the modes of a task must agree on its {role}", row.line)
        return given[0] if given else task.rows[0]

    def _stated_times(self, tasks: Sequence[_Task], role: str) -> list[int]:
        times = []
        for column in self._roles.get(role, []):
            for task in tasks:
                line, cells = self._row_stating(task, column, role)
                if not is_empty(cells[column]):
                    times.append(self._times.read(line, f"the {role}", cells[column], column))
        return times

    def _links(self, tasks: Sequence[_Task]) -> list[StatedLink]:
        named = []
        for task in tasks:
            written = self._cell(task.rows[0], "task") or task.name
            named.append(TaskLabels(task.line, task.name, written, self._cell(task.rows[0], "id")))
        links = LinkReader(self._table, named, self._times)
        for column in columns_with(self._roles, *LINKS):
            links.require_unambiguous_zeros([task.rows[0] for task in tasks], column)
        stated = []
        for task in tasks:
            for column in self._roles.get("predecessors", []):
                line, cells = self._row_stating(task, column, "predecessors")
                for link in links.in_cell(line, cells[column], "predecessor"):
                    stated.append(StatedLink(line, link, task.name))
            for column in self._roles.get("successors", []):
                line, cells = self._row_stating(task, column, "successors")
                for link in links.in_cell(line, cells[column], "successor"):
                    stated.append(StatedLink(line, Link(task.name, link.lag, link.kind), link.activity))
        return stated
