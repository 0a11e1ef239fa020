"""The resources in a table of tasks, which columns give as amounts or by name.

task      duration  crew (4)  machine
walls     3         2         saw
"""

from collections.abc import Sequence

from cpmodels.errors import quoted
from cpmodels.formats.scheduling.amounts import AmountColumns, is_aside
from cpmodels.formats.scheduling.columns import LINKS, RESOURCE_NAMES, Roles, columns_with
from cpmodels.formats.scheduling.named_resources import NamedResources
from cpmodels.tables.cells import Row, is_empty, key_of, label_key
from cpmodels.tables.numbers import Numbers, is_number
from cpmodels.tables.table import Table

_LIMIT_ROWS = {
    "capacity": "capacity",
    "capacities": "capacity",
    "available": "capacity",
    "availability": "capacity",
    "budget": "budget",
    "budgets": "budget",
}


def kind_of_limits(roles: Roles, row: Row) -> str | None:
    """Return "capacity" or "budget" if the row gives the limits of resources, or None if it is a task."""
    labels = [row.cells[column] for column in columns_with(roles, "task", "id")]
    label = next((label for label in labels if not is_empty(label)), "")
    kind = _LIMIT_ROWS.get(key_of(label))
    if kind is None:
        return None
    is_task = any(_is_filled(row.cells[column]) for column in columns_with(roles, "duration", *LINKS))
    return None if is_task else kind


def _is_filled(cell: str) -> bool:
    """Return whether the cell is neither empty nor zero."""
    return not is_empty(cell) and bool(cell.strip("0.,"))


class Resources:
    """Both sorts of resource together. `columns` are all the columns that state one.

    `limit_rows` are the rows for which `kind_of_limits` gives a kind, each with that kind.
    """

    def __init__(self, table: Table, roles: Roles, limit_rows: Sequence[tuple[str, Row]], numbers: Numbers):
        self._table = table
        self._role_of = {column: role for role, columns in roles.items() for column in columns}
        self.amounts = AmountColumns(table, numbers)
        self.named = NamedResources(table, self._role_of, numbers)
        for kind, row in limit_rows:
            self._read_limit_row(kind, row)
        for column in range(len(table.headings)):
            self.amounts.read_heading(column, self._role_of.get(column))
        # A column that is headed like one of names, but has a limit, holds amounts.
        self._name_columns = [
            column for column in columns_with(roles, *RESOURCE_NAMES) if column not in self.amounts.limits
        ]
        self.columns = {*self.amounts.limits, *self._name_columns}

    def _read_limit_row(self, kind: str, row: Row) -> None:
        for column, cell in enumerate(row.cells):
            role = self._role_of.get(column)
            if (
                is_empty(cell)
                or role in ("task", "id", "wbs", "outline level")
                or is_aside(self._table, column)
            ):
                continue
            if role in RESOURCE_NAMES and not is_number(cell) and kind == "capacity":
                self.named.read_capacities(row, column)
            elif role is None or role in RESOURCE_NAMES:
                self.amounts.set_limit(row.line, column, kind, cell)
            elif _is_filled(cell):
                raise self._table.document.error(
                    f"the column {quoted(self._table.label(column))} holds each task's {role}, and can have "
                    f"no {kind}; rename it",
                    row.line,
                )

    def read_tasks(self, rows: Sequence[Row]) -> None:
        """Find the resources that the rows of tasks name. This must come before the methods below."""
        self.named.read_needs(rows, self._name_columns)

    def needs(self, row: Row) -> dict[str, int]:
        return self.amounts.needs(row) | self.named.needs(row)

    def limits(self) -> tuple[dict[str, int], dict[str, int]]:
        """Return the capacities and the budgets, by the resources' names."""
        seen = set()
        for name in self.amounts.names:
            if name in seen or label_key(name) in self.named.keys:
                raise self._table.error(f"two resources are named {quoted(name)}")
            seen.add(name)
        return self.amounts.of_kind("capacity") | self.named.capacities(), self.amounts.of_kind("budget")
