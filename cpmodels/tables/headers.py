"""Finding the header of a table, by the headings that it must have or else by its look."""

import re
from collections.abc import Collection, Sequence
from itertools import pairwise

from cpmodels.errors import quoted
from cpmodels.files.documents import Document
from cpmodels.tables.cells import folded, is_blank_or_rule, key_of
from cpmodels.tables.numbers import is_number
from cpmodels.tables.sheets import Sheet
from cpmodels.tables.table import Table, column_flag, find_table, possible_tables

_MOST_SHOWN = 30  # headings, in a message


def is_called(heading: str, name: str) -> bool:
    """Return whether a heading has this name. A unit in brackets counts only if the name has one too.

    >>> is_called("Price (EUR)", "price"), is_called("Price (EUR)", "price (USD)")
    (True, False)
    """
    if re.search(r"[(\[]", name):
        return folded(heading).replace(" ", "") == folded(name).replace(" ", "")
    return key_of(heading) == key_of(name)


def _has_column(table: Table, name: str) -> bool:
    return any(is_called(heading, name) for heading in table.names)


def _lacking(table: Table, wanted: Sequence[str]) -> list[str]:
    return [name for name in wanted if not _has_column(table, name)]


def table_with(document: Document, wanted: Sequence[str]) -> Table | None:
    """Return the table under the first line that has all these headings, or None."""
    return find_table(document, lambda table: not _lacking(table, wanted))


def columns_called(table: Table, names: Collection[str]) -> dict[str, int]:
    """Return the column of each of these names that the table has."""
    columns: dict[str, int] = {}
    for column, heading in enumerate(table.names):
        for name in names:
            if not is_called(heading, name):
                continue
            if columns.get(name, column) != column:
                raise table.error(f"there are two columns named {quoted(name)}")
            columns[name] = column
    return columns


def missing_columns(document: Document, wanted: Sequence[str]) -> str:
    """Return what to say of a table that lacks some of these columns."""
    table = any_table(document)
    missing = _lacking(table, wanted) if table else []
    if table is None or not missing:
        return f"found no line that names the columns {', '.join(wanted)}"
    headings = list(dict.fromkeys(filter(None, table.headings)))
    shown = ", ".join(map(quoted, headings[:_MOST_SHOWN]))
    if len(headings) > _MOST_SHOWN:
        shown += ", ..."
    flags = " ".join(column_flag("HEADING", name) for name in missing)
    return f"found no column {' or '.join(missing)} among {shown}; say which it is with {flags}"


def any_table(document: Document) -> Table | None:
    """Return the table under the first line that is plainly no title, or None if there is no text."""
    if isinstance(document, Sheet) and document.is_frame:
        return next(possible_tables(document), None)
    lines = _possible_headers(document)
    if not lines:
        return None
    return _header_above_numbers(lines) or _header_above_text(lines)


def _possible_headers(document: Document) -> list[Table]:
    """Return the table under each of the first lines that is neither a rule nor a comment."""
    lines = []
    for table in possible_tables(document):
        if table.dialect.delimiter == " ":  # a title, or the heading of the only column
            table = table.as_one_column()
        filled = _filled(table)
        if not is_blank_or_rule(filled) and not re.match("#( |$)", filled[0]):
            lines.append(table)
    return lines


def _header_above_numbers(lines: Sequence[Table]) -> Table | None:
    """Return the first line that heads numbers, if all the lines above it are titles."""
    for place, (line, below) in enumerate(pairwise(lines)):
        if _heads_numbers(line, below):
            has_only_titles_above = all(_is_title(lines, above, line) for above in range(place))
            return line if has_only_titles_above else None
    return None


def _header_above_text(lines: Sequence[Table]) -> Table:
    """Return the header of a table without numbers. Only a lone cell above a wider table is a title."""
    for line, below in pairwise(lines):
        if len(_filled(line)) > 1 or _has_empty_corner(line, below):
            return line if len(below.headings) > 1 else lines[0]
    return lines[0]


def _filled(line: Table) -> list[str]:
    return [cell for cell in line.headings if cell]


def _heads_numbers(line: Table, below: Table) -> bool:
    """Return whether the line has no numbers, and the one below it has some."""
    columns = [column for column, cell in enumerate(below.headings) if is_number(cell)]
    if not columns or any(map(is_number, line.headings)):
        return False
    # A header such as `item,2025,2026` has nothing above its numbers.
    return len(columns) == 1 or columns[0] == 0 or any(line.headings[columns[0] :])


def _has_empty_corner(line: Table, below: Table) -> bool:
    """Return whether the line lacks a heading above the labels that start the next line."""
    start = line.headings.index(_filled(line)[0])
    return any(below.headings[:start]) and below.line == line.line + 1


def _is_title(lines: Sequence[Table], place: int, header: Table) -> bool:
    """Return whether the line at this place is a title above the `header`."""
    line = lines[place]
    below = lines[place + 1]
    if _has_empty_corner(line, below):
        return False
    if len(_filled(line)) == 1 or line.dialect != header.dialect:
        return True
    stands_apart = below.line > line.line + 1
    is_narrow = 2 * len(_filled(line)) <= len(_filled(header)) or len(line.headings) < len(header.headings)
    return stands_apart or is_narrow or (place == 0 and any(map(is_number, line.headings)))
