"""The columns of a table of tasks that give how much each task needs of one resource.

Such a resource has a limit. It is a capacity if tasks hold the resource while they run, and a budget if they
use it up. The limit stands in the heading, as in `crew (4)`, in a row of limits, or in the user's options.
"""

import re

from cpmodels.errors import quoted
from cpmodels.formats.scheduling.columns import LIMIT_MEANING, RESOURCE_NAMES
from cpmodels.tables.cells import Row, is_empty, key_of
from cpmodels.tables.numbers import Numbers
from cpmodels.tables.table import Table

_ASIDE = re.compile(r"notes?|comments?|description|remarks|index|task mode|unnamed 0( \d+)?")
_WITH_LIMIT = re.compile(
    r"(.*?\S)\s*(?:<=|≤|[(\[=:])\s*(?:budget|capacity|cap|max)?[\s=:]*([\d.,]+)\s*[)\]]?", re.IGNORECASE
)
_PEOPLE = "analyst|officer|manager|clerk|planner|controller|accountant|reviewer|staff|team|crew|people"


class AmountColumns:
    """The columns of amounts. `limits` has the limit of each, by its number."""

    def __init__(self, table: Table, numbers: Numbers) -> None:
        self._table = table
        self._numbers = numbers
        self.limits: dict[int, int] = {}
        self._kinds: dict[int, str] = {}  # "capacity" or "budget"
        self._names: dict[int, str] = {}

    def read_heading(self, column: int, role: str | None) -> None:
        """Take the limit that the user or the heading gives a column, if there is one."""
        table = self._table
        heading = table.headings[column]
        stated = limit_in(heading)
        if given := re.fullmatch(LIMIT_MEANING, table.meanings.get(column, "")):
            self.set_limit(table.line, column, given[1], given[2])
        elif column in table.meanings or role not in (None, *RESOURCE_NAMES) or is_aside(table, column):
            return
        elif _is_cut_at_comma(heading):
            raise table.error(
                f"the heading {quoted(heading)} has no closing bracket; if it holds a comma, quote it"
            )
        elif stated:
            name, kind, amount = stated
            _require_unambiguous(table, column, name, amount)
            self.set_limit(table.line, column, kind, amount)
        if stated:
            self._names[column] = stated[0]  # the heading without its limit

    def set_limit(self, line: int, column: int, kind: str, cell: str) -> None:
        label = self._table.label(column)
        if column in self.limits:
            raise self._table.document.error(f"the column {quoted(label)} has a limit already", line)
        self.limits[column] = self._numbers.integer(line, f"the {kind} of {quoted(label)}", cell)
        self._kinds[column] = kind
        self._names[column] = str(self._table.headings[column]) or label

    @property
    def names(self) -> list[str]:
        return [self._names[column] for column in self.limits]

    def of_kind(self, kind: str) -> dict[str, int]:
        """Return the capacities or the budgets, by name and in the order of the columns."""
        columns = sorted(column for column in self.limits if self._kinds[column] == kind)
        return {self._names[column]: self.limits[column] for column in columns}

    def needs(self, row: Row) -> dict[str, int]:
        """Return the amounts in a row, where a cross counts as 1."""
        needs = {}
        for column in sorted(self.limits):
            name = self._names[column]
            cell = row.cells[column]
            if cell.lower() == "x":
                needs[name] = 1
            elif not is_empty(cell):
                needs[name] = self._numbers.integer(row.line, f"the need of {quoted(name)}", cell)
        return needs


def is_aside(table: Table, column: int) -> bool:
    """Return whether the column holds notes or an index, so that a number in it is never a limit."""
    key = key_of(table.names[column])
    is_unnamed_index = column == 0 and not key
    return table.is_ignored(column) or _ASIDE.fullmatch(key) is not None or is_unnamed_index


def limit_in(heading: str) -> tuple[str, str, str] | None:
    """Return the name, the kind of limit and the amount that a heading states.

    >>> limit_in("crew (4)"), limit_in("cost [budget 900]")
    (('crew', 'capacity', '4'), ('cost', 'budget', '900'))
    """
    heading = heading.replace("（", "(").replace("）", ")")
    match = _WITH_LIMIT.fullmatch(heading) if len(heading) < 200 else None
    if not match:
        return None
    name, amount = match.groups()
    after_name = heading[len(name) :].lower()
    if "cap" in after_name:
        is_budget = False
    elif "budget" in after_name:
        is_budget = True
    else:  # `Travel budget` is used up, but `Budget analysts` are not
        is_budget = "budget" in name.lower() and not re.search(rf"(?i)({_PEOPLE})s?\W*$", name)
    return name, "budget" if is_budget else "capacity", amount


def _require_unambiguous(table: Table, column: int, name: str, amount: str) -> None:
    """Refuse a heading that `limit_in` takes, if it could mean something else."""
    heading = table.headings[column]
    after_name = heading[len(name) :]
    if re.search("(?i)budget|cap", after_name):
        return
    as_limit = f"{table.flag(column, f'capacity {amount}')} or {table.flag(column, f'budget {amount}')}"
    if re.fullmatch("(19|20)[0-9][0-9]", amount) and not re.search("<=|≤|max", after_name):
        raise table.error(
            f"in the heading {quoted(heading)}, {amount} may be a year or a limit; for a limit give "
            f"{as_limit}, and if the column has no bearing on the answer, {table.flag(column, 'ignore')}"
        )
    # `Budget hours` could be either.
    if "budget" in name.lower() and not re.search(rf"(?i)(budget|{_PEOPLE})s?\W*$", name):
        raise table.error(
            f"in the heading {quoted(heading)}, {amount} may be a capacity or a budget; give {as_limit}"
        )


def _is_cut_at_comma(heading: str) -> bool:
    """Return whether a comma in a number, as in `cost (budget 1,500)`, has split the heading."""
    return bool(re.search(r"[(\[][^)\]]*\d$", heading[:200]))
