"""MS Project's workbook, whose three sheets of tasks, resources and assignments make one table of tasks."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from itertools import compress

from cpmodels.errors import Error, quoted
from cpmodels.tables.cells import Row, key_of

_SHEETS = ("task table", "resource table", "assignment table")


def is_export(sheets: Mapping[str, list[Row]]) -> bool:
    """Return whether these are the three sheets that MS Project exports, and none is empty."""
    return sorted(map(_kind, sheets)) == sorted(_SHEETS) and all(sheets.values())


def _kind(title: str) -> str:
    return key_of(title).rstrip("0123456789")


def joined(name: str, sheets: Mapping[str, list[Row]]) -> tuple[str, list[Row]]:
    """Return the title and rows of the tasks, with a column of resources and a row of their capacities."""
    titles = {_kind(title): title for title in sheets}
    tasks_title, resources_title, assignments_title = (titles[kind] for kind in _SHEETS)
    header, *tasks = sheets[tasks_title]
    name_column = _column(f"{name}#{tasks_title}", header, "name", "task name")
    counts = Counter(row.cells[name_column] for row in tasks)
    capacities = _capacities(f"{name}#{resources_title}", sheets[resources_title])

    needs = defaultdict(list)
    place = f"{name}#{assignments_title}"
    assignments = _cells(place, sheets[assignments_title], "task name", "resource name", "units")
    for line, (task, resource, share) in assignments:
        if resource and resource not in capacities:
            raise Error(f"{place}, row {line}: the resource {quoted(resource)} is not in {resources_title}")
        if not capacities.get(resource):
            continue
        if counts[task] != 1:
            raise Error(
                f"{place}, row {line}: {counts[task]} tasks are named {quoted(task)}, so it is open which "
                f"needs {quoted(resource)}; give each a name of its own, or export the column 'Resource "
                f"Names' with the tasks and read {quoted(f'{name}#{tasks_title}', 300)}"
            )
        needs[task].append(_with_units(resource, share))

    rows = [Row(header.line, [*header.cells, "Resources"])]
    for line, cells in tasks:
        rows.append(Row(line, [*cells, ";".join(needs[cells[name_column]])]))
    last_cells = [""] * len(header.cells)
    last_cells[name_column] = "capacity"
    rows.append(Row(len(rows) + 1, [*last_cells, ";".join(filter(None, capacities.values()))]))
    return tasks_title, _without_resource_names(rows)


def _capacities(place: str, rows: list[Row]) -> dict[str, str | None]:
    """Return each resource with its units, or with None if it is a material or a cost, which has no limit."""
    capacities: dict[str, str | None] = {}
    for _, (resource, kind, units) in _cells(place, rows, "name", "type", "max units"):
        if resource:
            capacities[resource] = _with_units(resource, units) if kind.lower() == "work" else None
    return capacities


def _without_resource_names(rows: list[Row]) -> list[Row]:
    """Drop the column "Resource Names", since the assignments say all that it does."""
    kept = [key_of(heading) != "resource names" for heading in rows[0].cells]
    return [Row(line, list(compress(cells, kept))) for line, cells in rows]


def _with_units(resource: str, units: str) -> str:
    """Return a resource as a cell names it, where commas and semicolons split the list."""
    plain = " ".join(resource.replace(",", " ").replace(";", " ").split())
    return f"{plain}[{units or 1}]"


def _column(place: str, header: Row, *keys: str) -> int:
    """Return the first column that has one of these headings."""
    for column, heading in enumerate(header.cells):
        if key_of(heading) in keys:
            return column
    raise Error(f"{place}: MS Project's sheet lacks the column {quoted(keys[0])}; export it too")


def _cells(place: str, rows: list[Row], *keys: str) -> Iterator[Row]:
    """Yield each row below the header, with only the cells under these headings."""
    columns = [_column(place, rows[0], key) for key in keys]
    for line, cells in rows[1:]:
        yield Row(line, [cells[column] for column in columns])
