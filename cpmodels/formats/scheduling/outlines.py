"""Finds the outline of a table of tasks: which rows are summaries of others, as planning tools export them.

An outline is shown by a column of levels, by codes of a work breakdown structure (WBS), or by indented names.
A table that only hints at one is refused, since a summary that was taken for a task would change the answer.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import pairwise

from cpmodels.errors import quoted
from cpmodels.formats.scheduling.columns import RESOURCE_NAMES, Roles, columns_with
from cpmodels.tables.cells import Row, is_empty, key_of, without_zero_decimals
from cpmodels.tables.table import Table

Parents = dict[int, int]  # for each row in a summary, the place of the nearest such summary
Duration = Callable[[Row], float | None]  # None if the row has none that can be compared
_DEEPEST = 100


def parents_in(table: Table, roles: Roles, rows: Sequence[Row], duration: Duration) -> Parents:
    """Return the summary that each row is directly in, if it is in one. Rows are known by their places."""
    if "outline level" in roles:
        parents = _by_levels([_level(table, row, roles["outline level"][0]) for row in rows])
    elif "wbs" in roles:
        parents = _by_codes(rows, roles["wbs"][0], separators="[-_/.]")
        _require_long_enough(table, roles["wbs"][0], rows, parents, duration)
    else:
        parents = _by_indents(table, roles, rows, duration)
        if not parents:
            _require_no_outline_in_ids(table, roles, rows)
            _require_no_outline_in_dates(table, roles, rows, duration)
    _require_as_marked(table, roles, rows, parents)
    _require_shallow(table, rows, parents)
    return parents


def _level(table: Table, row: Row, column: int) -> int:
    cell = without_zero_decimals(row.cells[column])
    if not re.fullmatch("[0-9]{1,9}", cell):
        raise table.document.error(f"the outline level must be a whole number, not {quoted(cell)}", row.line)
    return int(cell)


def _by_levels(levels: Sequence[int]) -> Parents:
    parents = {}
    above: list[int] = []  # the rows that the next one could be in, the innermost last
    for place, level in enumerate(levels):
        while above and levels[above[-1]] >= level:
            above.pop()
        if above:
            parents[place] = above[-1]
        above.append(place)
    return parents


def _by_codes(rows: Sequence[Row], column: int, separators: str = "[.]") -> Parents:
    """Nest the row 2.1 in the row 2, which may be written 2.0. If the first row is 0, all are in that."""
    dotted = (re.sub(separators, ".", row.cells[column][:1000]) for row in rows)
    codes = [re.sub(r"(\.0)+$|\.$", "", code) for code in dotted]
    places = {code: place for place, code in enumerate(codes) if code}
    has_top = codes[0] == "0" and codes.count("0") == 1 and any("." in code for code in codes)
    parents = {}
    for place, code in enumerate(codes):
        outer = code.rpartition(".")[0]
        while outer and outer not in places:
            outer = outer.rpartition(".")[0]
        if outer:
            parents[place] = places[outer]
        elif has_top and place:
            parents[place] = 0
    return parents


def _require_long_enough(
    table: Table, column: int, rows: Sequence[Row], parents: Parents, duration: Duration
) -> None:
    for place, parent in parents.items():
        inner = duration(rows[place])
        outer = duration(rows[parent])
        if inner and outer and inner > outer:
            raise table.document.error(
                "by its code this row is a summary, but it is shorter than a task in it; if it is a summary, "
                f"empty its duration, and if every row is a task, give {table.flag(column, 'ignore')}",
                rows[parent].line,
            )


def _by_indents(table: Table, roles: Roles, rows: Sequence[Row], duration: Duration) -> Parents:
    """A plan that is pasted from MS Project shows its outline only by spaces before the names."""
    column = roles["task"][0]
    by_line = table.indents(column)
    indents = [by_line.get(row.line, 0) for row in rows]
    steps = {below - above for above, below in pairwise(indents) if below > above}
    ends = {indent + len(row.cells[column]) for indent, row in zip(indents, rows, strict=True)}
    if not steps or len(ends) == 1:  # the names may be aligned on the right
        return {}
    parents = _by_levels(indents)
    members = defaultdict(list)
    for place, parent in parents.items():
        members[parent].append(duration(rows[place]))
    has_dates = _dates(table) is not None
    implausible = [
        parent
        for parent, inner in members.items()
        if not _could_span(duration(rows[parent]), inner, has_dates)
    ]
    # A single space is more likely a slip, unless the durations bear it out.
    if steps == {1} and (implausible or max(map(len, members.values())) == 1):
        return {}
    if implausible or len(steps) > 1 or steps == {1}:
        raise table.document.error(
            "the names below this row are indented, so it may be a summary of them; if so, add a column "
            "'Outline Level', and if not, remove the indents",
            rows[min(implausible or members)].line,
        )
    return parents


def _could_span(summary: float | None, inner: Sequence[float | None], has_dates: bool) -> bool:
    """Return whether this could be the duration of a summary of tasks with the `inner` durations."""
    known = [duration for duration in inner if duration is not None]
    if summary is None or len(known) < len(inner):
        return True
    may_have_gaps = has_dates and len(known) > 1
    return max(known) <= summary and (summary <= sum(known) or may_have_gaps)


def _dates(table: Table) -> tuple[int, int] | None:
    """Return the columns of the start and the finish."""
    columns = {key_of(name).removesuffix(" date"): column for column, name in enumerate(table.names)}
    start = columns.get("start", columns.get("begin"))
    finish = columns.get("finish", columns.get("end"))
    return None if start is None or finish is None else (start, finish)


def _require_no_outline_in_ids(table: Table, roles: Roles, rows: Sequence[Row]) -> None:
    for column in roles.get("id", []):
        if column in table.meanings:
            continue
        if parents := _by_codes(rows, column):
            raise table.document.error(
                f"by its id, this row may be a summary of others; if so, give {table.flag(column, 'wbs')}, "
                f"and if every row is a task, {table.flag(column, 'id')}",
                rows[min(parents.values())].line,
            )


def _require_no_outline_in_dates(table: Table, roles: Roles, rows: Sequence[Row], duration: Duration) -> None:
    """With no outline, a summary shows only in its dates: it starts with the next row, and ends later."""
    dates = _dates(table)
    if dates is None:
        return
    start, finish = dates
    naming = columns_with(roles, *RESOURCE_NAMES)
    next_alike: dict[str, int] = {}  # for each finish date, the nearest row below that has it
    for place in reversed(range(len(rows) - 1)):
        row = rows[place]
        first = rows[place + 1]
        next_alike[first.cells[finish]] = place + 1
        last = next_alike.get(row.cells[finish])
        if last is None or last == place + 1:
            continue
        if is_empty(row.cells[start]) or row.cells[start] != first.cells[start]:
            continue
        has_resources = any(row.cells[column] for column in naming)
        is_longer = all((duration(row) or 0) > (duration(other) or 0) for other in (first, rows[last]))
        if is_longer and not has_resources:
            raise table.document.error(
                "by its dates, this row may be a summary of those below it; export the column 'Outline "
                f"Level' too, or if every row is a task, give {table.flag(start, 'ignore')}",
                row.line,
            )


def _require_as_marked(table: Table, roles: Roles, rows: Sequence[Row], parents: Parents) -> None:
    """Refuse a row that MS Project's column `Summary` marks, if the outline puts no task in it."""
    summaries = set(parents.values())
    for column, name in enumerate(table.names):
        if key_of(name) != "summary" or column in roles["task"]:
            continue
        for place, row in enumerate(rows):
            if row.cells[column].lower() in ("yes", "true") and place not in summaries:
                raise table.document.error(
                    "this row is marked as a summary, but no tasks are in it; export them, and the column "
                    "'Outline Level'",
                    row.line,
                )


def _require_shallow(table: Table, rows: Sequence[Row], parents: Parents) -> None:
    for place in parents:
        outer = place
        for _ in range(_DEEPEST):
            outer = parents.get(outer, -1)
            if outer < 0:
                break
        else:
            raise table.document.error(f"summaries are nested more than {_DEEPEST} deep", rows[place].line)
