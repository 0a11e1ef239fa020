"""A Cayley table or a data frame: a square with labels above it and at its left."""

from dataclasses import replace

from cpmodels.latin.margins import counting_labels
from cpmodels.latin.symbols import HOLE_MARKS, Cell, CellError, cells_of
from cpmodels.latin.table import Table


def without_labels(table: Table) -> Table | None:
    """Return the square inside, if the first row and column could be its labels."""
    rows = _as_text(table)
    lines = table.lines
    if not rows:
        return None
    if table.top and len(rows[-1]) == len(rows) + 1:  # the labels above were taken for a title
        rows = [list(table.top), *rows]
        lines = [0, *lines]
    top, *body = rows
    order = len(body)
    if order < 2 or len(top) not in (order, order + 1) or any(len(row) != order + 1 for row in body):
        return None

    corner = top[0] if len(top) > order else ""
    inner = [row[1:] for row in body]
    entries = {entry for row in inner for entry in row}
    try:
        across, down = cells_of([top[-order:], [row[0] for row in body]])
        used = {cell for row in cells_of(inner) for cell in row} - {None}
    except CellError:
        return None
    if not _are_labels(across, down, used, has_corner=bool(corner)):
        return None
    if corner and (corner in entries or corner in top[1:] or not _is_operator(corner)):
        return None

    labels = tuple(label for label in across if label is not None)
    # If nothing else marks a hole, a 0 may do so, whatever the labels say.
    zero_may_be_hole = 0 in labels and not any(entry.lower() in HOLE_MARKS for entry in entries)
    symbols = labels if used <= set(labels) and not zero_may_be_hole else ()
    return replace(table, rows=inner, lines=lines[1:], order=order, symbols=symbols, top=())


def _as_text(table: Table) -> list[list[str]]:
    return [[str(entry) for entry in row] for row in table.rows]


def _are_labels(across: list[Cell], down: list[Cell], used: set[Cell], has_corner: bool) -> bool:
    """A Cayley table has the same labels on both sides. A data frame has column names and row numbers."""
    order = len(across)
    if None in across or None in down or len(set(across)) < order or len(set(down)) < order:
        return False
    if set(across) == set(down):
        return True
    rows_are_numbered = down in (list(range(order)), list(range(1, order + 1)))
    column_names = set(across) - set(down)
    return rows_are_numbered and not has_corner and used.isdisjoint(column_names)


def _is_operator(corner: str) -> bool:
    """The corner of a Cayley table may name its operation, but is neither a symbol nor the mark of a hole."""
    if corner.lower() in ("x", "o", "op", "*", "·"):
        return True
    return not corner.isalnum() and corner not in HOLE_MARKS


def could_be_cells(table: Table) -> bool:
    """Return whether what `without_labels` takes for labels is as likely to be a row and column of givens.

    It is not if the corner is unlike the holes, or if the labels count up from 0, 1 or A as headings do.
    """
    first_row, *body = _as_text(table)
    corner, *labels = first_row
    holes = {entry for row in body for entry in row if entry.lower() in HOLE_MARKS or entry == "0"}
    if holes and corner not in holes:
        return False
    return [label.upper() for label in labels] not in counting_labels(len(labels))
