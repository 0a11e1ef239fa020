"""A schedule as text and as a table, and back."""

from typing import Any

from cpmodels.errors import one_line, quoted, unknown_name
from cpmodels.files.documents import Document
from cpmodels.problems.assignments import read_assignment
from cpmodels.scheduling.checker import starts_and_modes
from cpmodels.scheduling.definition import Project
from cpmodels.tables.cells import key_of, label_key
from cpmodels.tables.table import Table, find_table

_NAME_HEADINGS = ("task", "activity", "name", "task name", "activity name", "operation", "job")
_NUMBER_HEADINGS = {"starts": ("start", "begin"), "ends": ("end", "finish"), "modes": ("mode",)}


def is_shop(project: Project) -> bool:
    """Return whether each mode needs one machine, which is a resource of capacity 1, and nothing else."""
    if project.budgets or set(project.capacities.values()) != {1}:
        return False
    return all(len(mode.needs) == 1 for activity in project.activities for mode in activity.modes)


def as_rows(project: Project, solution: dict[str, list[int]]) -> list[list[Any]]:
    """Return a header and a row for each activity, with its machine or what it needs of each resource."""
    shop = is_shop(project)
    resource_headings = ["machine"] if shop else list(project.limits)
    rows: list[list[Any]] = [["task", "start", "end", "mode", *resource_headings]]
    starts, modes = starts_and_modes(project, solution)
    for activity, number, start, mode in zip(
        project.activities, solution["modes"], starts, modes, strict=True
    ):
        needs = list(mode.needs) if shop else [mode.needs.get(name, 0) for name in project.limits]
        rows.append([activity.name, start, start + mode.duration, number, *needs])
    return rows


def as_text(project: Project, solution: dict[str, list[int]]) -> str:
    """Return the first columns of `as_rows`, aligned."""
    if is_shop(project):
        columns = 5  # up to the machine
    elif any(len(activity.modes) > 1 for activity in project.activities):
        columns = 4  # up to the mode
    else:
        columns = 3
    rows = [[_cell_text(cell) for cell in row[:columns]] for row in as_rows(project, solution)]
    name_width, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    lines = []
    for name, *cells in rows:
        aligned = [cell.rjust(width) for cell, width in zip(cells, widths, strict=True)]
        lines.append("  ".join([name.ljust(name_width), *aligned]))
    return "\n".join(lines)


def _cell_text(cell: Any) -> str:
    """Quote a cell as CSV does, if it has a character that a reader could take for a separator or comment."""
    text = one_line(str(cell))
    if set(' ",;|#').isdisjoint(text):
        return text
    return '"' + text.replace('"', '""') + '"'


def read(project: Project, document: Document) -> dict[str, Any]:
    """Read a table with the tasks in any order, or `starts` and `modes` as lists."""
    is_json = document.head.lstrip().startswith("{")
    table = None if is_json else find_table(document, _is_schedule)
    if table is None:
        return read_assignment(document, ("starts", "modes"))
    solution = _read_table(project, document, table)
    if "modes" not in solution:
        solution["modes"] = [None if len(activity.modes) > 1 else 1 for activity in project.activities]
    return solution


def _column(table: Table, headings: tuple[str, ...]) -> int | None:
    """Return the first column that has one of these headings."""
    return next((column for column, name in enumerate(table.names) if key_of(name) in headings), None)


def _is_schedule(table: Table) -> bool:
    has_names = _column(table, _NAME_HEADINGS) is not None
    return has_names and _column(table, _NUMBER_HEADINGS["starts"]) is not None


def _read_table(project: Project, document: Document, table: Table) -> dict[str, list[int | None]]:
    name_column = _column(table, _NAME_HEADINGS)
    assert name_column is not None
    columns = {}
    for key, headings in _NUMBER_HEADINGS.items():
        column = _column(table, headings)
        if column is not None:
            columns[key] = column
    places = _places_by_spelling(project)
    rows = list(table.rows())
    numbers = table.numbers(rows, columns.values())

    solution: dict[str, list[int | None]] = {key: [None] * len(project.activities) for key in columns}
    seen = set()
    for line, cells in rows:
        name = cells[name_column]
        place = places.get(name, places.get(label_key(name)))
        if place is None:
            raise document.error(str(unknown_name("task", name, project.places)), line)
        if place in seen:
            raise document.error(f"the task {quoted(name)} is given twice", line)
        seen.add(place)
        for key, column in columns.items():
            if cells[column]:
                solution[key][place] = numbers.integer(line, f"the {key.removesuffix('s')}", cells[column])
    return solution


def _places_by_spelling(project: Project) -> dict[str, int]:
    """Return each activity's place, by each way in which a file may spell it. A more exact spelling wins."""
    places = {}
    for spell in label_key, str.strip, one_line, str:
        for name, place in project.places.items():
            places[spell(name)] = place
    return places
