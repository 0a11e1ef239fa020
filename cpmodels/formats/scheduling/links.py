"""Reads the links in a table of tasks, such as `walls`, `3;4` or `walls SS+2 days`.

A link names a task, and may add a kind and a lag. The kind says which ends it joins: FS is from the
predecessor's finish to the successor's start, and SS, FF and SF are the others.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from cpmodels.errors import Error, quoted, unknown_name
from cpmodels.formats.scheduling.columns import columns_with, roles_of
from cpmodels.formats.scheduling.times import UNIT, Times
from cpmodels.scheduling.definition import KINDS, Link
from cpmodels.tables.cells import Row, is_empty, label_key, without_zero_decimals
from cpmodels.tables.table import Table

_WITH_LAG = re.compile(
    r"(?P<stem>.+?)(?P<space>\s*)"
    rf"(?P<lag>[-+]\s*[0-9]+(?:\.[0-9]+)?(?:(?P<space_before_unit>\s*)(?P<unit>{UNIT})\??)?)",
    re.IGNORECASE | re.DOTALL,
)
_GERMAN_KINDS = {"EA": "FS", "AA": "SS", "EE": "FF", "AE": "SF"}
_SEPARATORS = (r"[;|\n]", ",", r"\s+(?:and|&)\s+|\s+")  # in the order in which a cell is split by them


class TaskLabels(NamedTuple):
    """The names and the id by which a link can refer to a task."""

    line: int
    name: str  # as it is in the problem, where no two are the same
    written: str  # as it is in the table
    id: str


class LinkReader:
    """Reads cells of links. A task is found by its exact id or name, or else regardless of case."""

    def __init__(self, table: Table, tasks: Sequence[TaskLabels], times: Times) -> None:
        self._table = table
        self._document = table.document
        self._times = times
        self._tasks = tasks
        self._resolved: dict[str, str | None] = {}
        self._by_id: dict[str, TaskLabels] = {}
        self._by_name: defaultdict[str, list[TaskLabels]] = defaultdict(list)
        self._by_folded_name: defaultdict[str, list[TaskLabels]] = defaultdict(list)
        for task in tasks:
            self._by_name[task.written].append(task)
            self._by_folded_name[label_key(task.written)].append(task)
            if task.name != task.written:
                self._by_name[task.name].append(task)
            if task.id and self._by_id.setdefault(task.id, task) is not task:
                other = self._by_id[task.id].name
                raise self._document.error(f"{quoted(other)} has the id {quoted(task.id)} too", task.line)
        self._by_folded_id: defaultdict[str, list[TaskLabels]] = defaultdict(list)
        for task in self._by_id.values():
            self._by_folded_id[label_key(task.id)].append(task)

    def in_cell(self, line: int, cell: str, role: str) -> list[Link]:
        """Return the links in a cell. `role` is "predecessor" or "successor", for a message."""
        if is_empty(cell) and cell not in self._by_name and cell not in self._by_id:
            return []
        return list(self._split(line, cell, role, _SEPARATORS))

    def _split(self, line: int, text: str, role: str, separators: Sequence[str]) -> Iterator[Link]:
        """Yield the links in a text, splitting it no further than needed, as a name may hold a separator."""
        text = text.strip()
        if link := self._link(line, text):
            yield link
            return
        if without_zero_decimals(text) in ("", "0"):
            return
        if not separators:
            raise self._unknown(line, text, role)
        is_bracketed = text[0] + text[-1] in ("[]", "()", "{}")
        parts = re.split(separators[0], text[1:-1] if is_bracketed else text)
        # If not all its words are tasks, it is more likely one misspelt name.
        if len(separators) == 1 and not all(self._link(line, part) for part in parts):
            raise self._unknown(line, text, role)
        for part in parts:
            yield from self._split(line, part, role, separators[1:])

    def _unknown(self, line: int, text: str, role: str) -> Error:
        if re.search(r"[-+] ?\d+ ?e?%$", text):
            cause = f"the lag in {quoted(text)} is a share of a duration; give it as a time"
        elif (column := self._column_with(text)) is not None:
            cause = (
                f"the {role} {quoted(text)} is no task's name or id, but the column "
                f"{quoted(self._table.label(column))} has it; if that holds the ids, give "
                f"{self._table.flag(column, 'id')}"
            )
        elif text[0].isdigit() and not self._by_id and not self._tasks[0].name[0].isdigit():
            cause = (
                f"the {role} {quoted(text)} is a number, but the table has no column 'ID' to number the tasks"
            )
        else:
            cause = str(unknown_name(role, text, [task.name for task in self._tasks]))
        return self._document.error(cause, line)

    def _column_with(self, text: str) -> int | None:
        """Return a column with a different label for every row, of which this is one."""
        rows = list(self._table.rows())
        roles = roles_of(self._table)
        taken = columns_with(roles, *(role for role in roles if role != "wbs"))
        for column in range(len(self._table.headings)):
            if column in taken:
                continue
            labels = [label_key(row.cells[column]) for row in rows if row.cells[column]]
            if label_key(text) in labels and len(self._tasks) <= len(labels) == len(set(labels)):
                return column
        return None

    def require_unambiguous_zeros(self, rows: Sequence[Row], column: int) -> None:
        """Refuse a column of blanks and zeros. A 0 usually means no link, but here it may number a row."""
        cells = {without_zero_decimals(row.cells[column]) for row in rows}
        if cells == {"", "0"} and self._task_named(0, "0") is None:
            line = next(row.line for row in rows if row.cells[column])
            raise self._unknown(line, "0", "link")

    def _link(self, line: int, text: str) -> Link | None:
        """Return the link that the whole text states, or None if it is not one link."""
        if name := self._task_named(line, text):
            return Link(name)
        parts = _WITH_LAG.fullmatch(text) if len(text) < 300 else None
        if parts and parts["space_before_unit"] and self._task_named(line, parts["unit"]):
            return None  # what looks like a unit is the next task
        label, kind = self._label_and_kind(line, parts["stem"] if parts else text)
        if kind and kind not in KINDS:
            return None
        name = self._task_named(line, label)
        if name is None:
            return None
        if parts is None:
            return Link(name, 0, kind or "FS")
        lag = parts["lag"]
        has_bare_minus = lag.startswith("-") and not kind
        if has_bare_minus and (not parts["space"] or self._task_named(line, lag[1:].strip())):
            raise self._document.error(
                f"{quoted(text)} may be a negative lag, a range of tasks or another name; for a lag write "
                f"{quoted(f'{label} FS{lag}')}, and for a range list each task",
                line,
            )
        return Link(name, self._times.read(line, "the lag", lag.replace(" ", "")), kind or "FS")

    def _label_and_kind(self, line: int, text: str) -> tuple[str, str]:
        """Split off the last two letters as the kind, unless the whole text names a task."""
        if self._task_named(line, text):
            return text.strip(), ""
        label = text[:-2].strip()
        kind = text[-2:].upper()
        if label[-1:].isdigit():
            kind = _GERMAN_KINDS.get(kind, kind)
        return label, kind

    def _task_named(self, line: int, text: str) -> str | None:
        """Return the problem's name for the one task that has this id or name, or None if there is none."""
        if text not in self._resolved:
            self._resolved[text] = self._look_up(line, text)
        return self._resolved[text]

    def _look_up(self, line: int, text: str) -> str | None:
        found = [self._by_id[text]] if text in self._by_id else []
        found += self._by_name.get(text, [])
        # Where there is a task 0, the text 1,0 is a list and not the number 1.
        is_list = text.endswith(",0") and ("0" in self._by_folded_id or "0" in self._by_folded_name)
        if not found and text and not is_list:
            loose = label_key(text.strip("'\""))
            found = self._by_folded_id.get(loose, []) + self._by_folded_name.get(loose, [])
        tasks = list(dict.fromkeys(found))
        if len(tasks) > 1:
            raise self._document.error(self._ambiguity(text, tasks), line)
        return tasks[0].name if tasks else None

    def _ambiguity(self, text: str, tasks: list[TaskLabels]) -> str:
        first, second = tasks[:2]
        if label_key(first.written) != label_key(second.written):
            places = [self._document.place(task.line) for task in (first, second)]
            return f"{quoted(text)} is the id in {places[0]} and the name in {places[1]}; change one of them"
        cause = f"{len(tasks)} tasks are named {quoted(first.written)}"
        if not (first.id and second.id):
            return f"{cause}, but for letter case; spell the link as the task is spelt"
        return f"{cause}; link to one by its id, such as {quoted(first.id)} or {quoted(second.id)}"
