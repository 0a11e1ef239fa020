"""A planner's own table: a row for each task. docs/scheduling.md describes it."""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from cpmodels.errors import Error, quoted, unknown_name
from cpmodels.files.documents import Document, blamed
from cpmodels.files.tables import Header, csv_text, folded, key_of, rows_under, whole_number
from cpmodels.formats.scheduling.numbers import built
from cpmodels.formats.scheduling.telling import DURATION_COLUMNS, task_header
from cpmodels.scheduling.definition import Activity, Link, Mode, require_room
from cpmodels.scheduling.problem import Problem
from cpmodels.scheduling.schedules import NAME_COLUMNS

_ROLES = {  # the likelier headings first
    "name": NAME_COLUMNS,
    "id": ("id", "task id", "activity id", "no", "nr", "number", "code"),
    "duration": DURATION_COLUMNS,
    "predecessors": (
        *("predecessors", "predecessor", "immediate predecessors", "immediate predecessor", "preds", "pred"),
        *("depends on", "dependencies", "dependency", "depends", "deps", "after", "prerequisites"),
    ),
    "successors": ("successors", "successor", "succs", "succ", "before"),
    "release": ("release", "release time", "release date", "earliest start", "not before"),
    "deadline": ("deadline", "due", "due date", "latest end", "latest finish"),
    "mode": ("mode",),
}
_REMARKS = ("note", "notes", "comment", "comments", "description", "remarks")
_LIMIT_ROWS = dict.fromkeys(("capacity", "capacities", "available", "availability"), "capacity") | {
    "budget": "budget",
    "budgets": "budget",
}
_EMPTY = ("", "-", "—", "none", "n/a", "#n/a", "na", "nan", "null")
_LIMIT = re.compile(
    r"(.*?\S)\s*(?:<=|≤|[(\[=:])\s*(?:(budget)|capacity|cap|max)?[\s=:]*([\d.,]+)\s*[)\]]?", re.IGNORECASE
)
_LINK = re.compile(r"(.+?)\s*(FS|SS|FF|SF)?\s*(?:([-+]\s*[\d.,]+)\s*([^\W\d]*))?", re.IGNORECASE | re.DOTALL)

Cells = dict[str, str]  # by role


def _limit_in(heading: str) -> re.Match[str] | None:
    return _LIMIT.fullmatch(heading) if len(heading) < 200 else None


def _is_empty(text: str) -> bool:
    return text.lower() in _EMPTY


class _Reader:
    def __init__(self, document: Document, header: Header) -> None:
        self._document, self._header, self._unit = document, header, ""
        keys = [None if _limit_in(name) else key_of(name) for name in header.names]
        for name in (name for name in header.names if name and header.names.count(name) > 1):
            raise document.error(f"there are two columns named {quoted(name)}", header.line)
        found = {role: [keys.index(key) for key in known if key in keys] for role, known in _ROLES.items()}
        self._columns = {role: columns[0] for role, columns in found.items() if columns}
        self._columns.setdefault("name", self._columns.get("id", 0))
        if self._columns["name"] == self._columns["duration"]:
            raise document.error("found no column of names; head it 'task'", header.line)
        self._names: dict[str, str] = {}  # by what a link may call them
        self._limits: dict[str, dict[int, int]] = {"capacity": {}, "budget": {}}

    def problem(self) -> Problem:
        rows = self._task_rows()
        resources = self._resources(rows)
        groups = defaultdict[str, list[tuple[int, Cells, Mode]]](list)
        name = ""
        for line, row in rows:
            cells = {role: row[column] for role, column in self._columns.items()}
            name = cells["name"] or (name if cells.get("mode") else "")
            if not name or (name in groups and "mode" not in cells):
                cause = (
                    f"line {groups[name][0][0]} has a task {quoted(name)} too; "
                    f"for several modes, add a column 'mode'"
                    if name
                    else "the task has no name"
                )
                raise self._document.error(cause, line)
            groups[name].append((line, cells, self._mode(line, cells, row, resources, len(groups[name]) + 1)))
        self._learn_names(groups)
        links: dict[str, list[Link]] = {name: [] for name in groups}
        for name, group in groups.items():
            links[name] += self._links(group, "predecessors")
            for link in self._links(group, "successors"):
                links[link.activity].append(Link(name, link.lag, link.kind))
        activities = [self._activity(name, group, links[name]) for name, group in groups.items()]
        limits = (
            {resources[i]: amount for i, amount in sorted(each.items())} for each in self._limits.values()
        )
        return built(
            self._document, [group[0][0] for group in groups.values()], lambda: Problem(activities, *limits)
        )

    def _task_rows(self) -> list[tuple[int, list[str]]]:
        """Take out the rows of limits, and a last one of totals."""
        rows, duration = [], self._columns["duration"]
        for line, row in rows_under(self._document, self._header):
            labels = [key_of(row[self._columns[role]]) for role in ("name", "id") if role in self._columns]
            kind = next((_LIMIT_ROWS[label] for label in labels if label in _LIMIT_ROWS), None)
            if kind and (_is_empty(row[duration]) or (row[duration] == "0" and self._has_amounts(row))):
                for column in (
                    i for i, cell in enumerate(row) if not _is_empty(cell) and i not in self._columns.values()
                ):
                    if key_of(self._header.names[column]) not in _REMARKS:
                        self._limit(line, column, kind, row[column])
            else:
                rows.append((line, row))
        if rows and key_of(next(filter(None, rows[-1][1]))) in ("total", "totals", "sum"):
            self._document.warn(f"line {rows.pop()[0]} is taken as a row of totals, and left out")
        if not rows:
            raise self._document.error("the table has no tasks", self._header.line)
        with blamed(self._document):
            require_room(len({row[self._columns["name"]] for _, row in rows}))
        return rows

    def _has_amounts(self, row: list[str]) -> bool:
        """A spreadsheet may have filled a row of limits with zeros, which a milestone has for its needs."""
        return any(cell.strip("0.,") for i, cell in enumerate(row) if i not in self._columns.values())

    def _limit(self, line: int, column: int, kind: str, text: str) -> None:
        name = quoted(self._header.names[column])
        if any(column in limits for limits in self._limits.values()):
            raise self._document.error(f"the column {name} has a limit already", line)
        self._limits[kind][column] = whole_number(self._document, line, f"the {kind} of {name}", text)

    def _resources(self, rows: list[tuple[int, list[str]]]) -> dict[int, str]:
        """No column is dropped in silence, since the schedule would then break what the planner meant."""
        resources, has_row = {}, any(self._limits.values())
        for column, name in enumerate(self._header.names):
            if stated := _limit_in(name):
                self._limit(self._header.line, column, "budget" if stated[2] else "capacity", stated[3])
            cells = [row[column] for _, row in rows if not _is_empty(row[column])]
            if any(column in limits for limits in self._limits.values()):
                resources[column] = stated[1] if stated else name or f"column {column + 1}"
            elif (
                column in self._columns.values()
                or not cells
                or key_of(name) in _REMARKS
                or not (name or column)
            ):
                continue
            elif not has_row and all(re.fullmatch(r"[\d.,]+", cell) for cell in cells):
                raise self._document.error(
                    f"the column {quoted(name)} has no capacity; add a row named "
                    f"'capacity', or head the column "
                    f"as in {quoted(name + ' (3)')}",
                    self._header.line,
                )
            else:
                self._document.warn(f"the column {quoted(name)} has no capacity or budget, and is ignored")
        if len(set(resources.values())) < len(resources):
            raise self._document.error("two resources have the same name", self._header.line)
        return resources

    def _time(self, line: int, what: str, text: str) -> int:
        """Times may have a unit, if it is always the same."""
        match = re.fullmatch(r"(.*\d)\s*([^\W\d]+)[.?]?", text[:100])
        if match and (unit := match[2].lower())[0] in "dhwms":
            if not (self._unit.startswith(unit.rstrip("s")) or unit.startswith(self._unit.rstrip("s"))):
                raise self._document.error(
                    f"{what} is in {quoted(unit)}, and an earlier time in {quoted(self._unit)}; use one unit",
                    line,
                )
            self._unit, text = max(self._unit, unit, key=len), match[1]
        if re.fullmatch(r"\d+([-/.])\d\d?\1\d+.*", text):
            raise self._document.error(
                f"{what} is a date; give the time since the project's start, as a number", line
            )
        return whole_number(self._document, line, what, text)

    def _mode(self, line: int, cells: Cells, row: list[str], resources: dict[int, str], number: int) -> Mode:
        if (
            cells.get("mode", "").isdecimal()
            and whole_number(self._document, line, "the mode", cells["mode"]) != number
        ):
            raise self._document.error(
                f"this is the task's mode {number}; list its modes in order, from 1", line
            )
        if _is_empty(cells["duration"]):
            raise self._document.error(f"the task {quoted(cells['name'])} has no duration", line)
        needs = {
            name: 1
            if row[i].lower() == "x"
            else whole_number(self._document, line, f"the need of {quoted(name)}", row[i])
            for i, name in resources.items()
            if not _is_empty(row[i])
        }
        return Mode(self._time(line, "the duration", cells["duration"]), needs)

    def _learn_names(self, groups: dict[str, list[tuple[int, Cells, Mode]]]) -> None:
        """A link may give an id, a name, or a name in other letter case, in that order."""
        alike = defaultdict[str, list[str]](list)
        ids: dict[str, str] = {}
        for name, ((line, cells, _), *_) in groups.items():
            alike[folded(name)].append(name)
            if (label := cells.get("id")) and ids.setdefault(label, name) != name:
                raise self._document.error(f"{quoted(ids[label])} has the id {quoted(label)} too", line)
        self._names = {key: names[0] for key, names in alike.items() if len(names) == 1}
        self._names |= (
            {folded(label): name for label, name in ids.items()} | {name: name for name in groups} | ids
        )

    def _named(self, text: str) -> str | None:
        """A table that went through floats has 3.0 for 3."""
        spellings = (text, folded(text), text.strip("'\""), re.sub(r"(?<=\d)\.0+$", "", text))
        return next((self._names[spelling] for spelling in spellings if spelling in self._names), None)

    def _stated(self, group: list[tuple[int, Cells, Mode]], role: str) -> tuple[int, str]:
        """What holds for a whole task may stand in any of its rows."""
        texts = {cells.get(role, ""): line for line, cells, _ in group}
        given = [
            (line, text)
            for text, line in texts.items()
            if not _is_empty(text) or (role[-4:] == "sors" and text in self._names)
        ]
        if given[1:]:
            raise self._document.error(f"the modes of a task must agree on its {role}", given[1][0])
        return given[0] if given else (group[0][0], "")

    def _links(self, group: list[tuple[int, Cells, Mode]], role: str) -> list[Link]:
        line, text = self._stated(group, role)
        return list(self._split(line, text, role[:-1], [r"[;|\n]", ",", r"\s+(?:and|&)\s+|\s+"]))

    def _split(self, line: int, text: str, role: str, separators: list[str]) -> Iterator[Link]:
        """Split no further than it takes, since a name may hold a separator."""
        if not (text := text.strip()) or (text == "0" and text not in self._names):
            return
        match = _LINK.fullmatch(text) if len(text) < 300 else None
        if name := self._named(text):
            yield Link(name)
        elif match and (name := self._named(match[1])):
            lag = self._time(line, "the lag", match[3].replace(" ", "") + match[4]) if match[3] else 0
            yield Link(name, lag, match[2] or "FS")
        elif separators and (separators[1:] or all(map(self._is_link, re.split(separators[0], text)))):
            listed = text[1:-1] if text[0] + text[-1] in ("[]", "()", "{}") else text
            for part in re.split(separators[0], listed):
                yield from self._split(line, part, role, separators[1:])
        else:
            raise self._document.error(
                str(unknown_name(role, text, dict.fromkeys(self._names.values()))), line
            )

    def _is_link(self, text: str) -> bool:
        return bool(self._named(text) or ((match := _LINK.fullmatch(text[:300])) and self._named(match[1])))

    def _activity(self, name: str, group: list[tuple[int, Cells, Mode]], links: list[Link]) -> Activity:
        stated = {role: self._stated(group, role) for role in ("release", "deadline")}
        times = {role: self._time(line, f"the {role}", text) for role, (line, text) in stated.items() if text}
        with blamed(self._document, group[0][0]):
            modes = [mode for *_, mode in group]
            return Activity(
                name,
                modes=modes,
                after=links,
                release=times.get("release", 0),
                deadline=times.get("deadline"),
            )


def read_tasks(document: Document) -> Problem:
    if (header := task_header(document)) is None:
        raise document.error("found no header with the columns 'task' and 'duration'")
    return _Reader(document, header).problem()


def _link_text(link: Link) -> str:
    return link.activity + (f" {link.kind}{link.lag:+}" if link.lag or link.kind != "FS" else "")


def tasks_text(problem: Problem) -> str:
    """Names that the table's own rules would read otherwise are refused."""
    activities, limits = problem.activities, problem.project.limits
    rows: list[dict[str, Any]] = [
        {
            "task": activity.name,
            "mode": number if len(activity.modes) > 1 else None,
            "duration": mode.duration,
            "predecessors": "; ".join(map(_link_text, activity.after)),
            "release": activity.release or None,
            "deadline": activity.deadline,
            "needs": mode.needs,
        }
        for activity in activities
        for number, mode in enumerate(activity.modes, 1)
    ]
    for name, amounts in ("capacity", problem.capacities), ("budget", problem.budgets):
        rows += [{"task": name, "needs": amounts}] * bool(amounts)
    columns = (
        [key for key in rows[0] if key != "needs" and any(row.get(key) is not None for row in rows)]
        if rows
        else []
    )
    text = csv_text(
        [[*columns, *limits], *([*map(row.get, columns), *map(row["needs"].get, limits)] for row in rows)]
    )
    copy = read_tasks(Document("the table", text.encode()))
    if (copy.activities, copy.capacities, copy.budgets) != (activities, problem.capacities, problem.budgets):
        raise Error("a table cannot hold these names; give the tasks and resources plainer ones")
    return text
