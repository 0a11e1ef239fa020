"""A user's table as records with named cells."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from cpmodels.errors import quoted
from cpmodels.files.documents import Document
from cpmodels.tables.cells import Row, TypedCell
from cpmodels.tables.headers import any_table, columns_called, missing_columns, table_with
from cpmodels.tables.numbers import Numbers, is_number
from cpmodels.tables.sources import read_source
from cpmodels.tables.table import Table
from cpmodels.tables.totals import Label, label_among, without_totals
from cpmodels.tables.unknown_columns import numbers_the_rows, require_no_other_columns

_WORDS = {"true": True, "false": False, "": None}


class Record(dict[Any, Any]):
    """A row of a table, as a dictionary from the names of the columns to the cells.

    A column is also an attribute, so `row.cost` is `row["cost"]`. `origin` names the row's file and line,
    for use in a message.
    """

    origin = "the table"

    def __getattr__(self, name: str) -> Any:
        if name not in self:
            raise AttributeError(f"the table has no column {quoted(name)}")
        return self[name]


def read_table(
    path: Any,
    columns: Iterable[str] = (),
    optional: Iterable[str] = (),
    *,
    meanings: Mapping[str, str] | None = None,
    strict: bool = False,
) -> list[Record]:
    """Read a table, and return a `Record` for each of its rows.

    `path` names a CSV file or a workbook, or is a data frame of pandas or Polars. The encoding, the delimiter
    and the decimal mark of a file are detected. To choose a sheet, write `"book.xlsx#sheet"`. Titles above
    the header, blank rows and comments are left out, and so is a row of totals, with a warning.

    The header must have the `columns`, and may have the `optional` ones. Both are found in any letter case,
    and every record has them under the names given here. Other columns keep their headings. `meanings` maps
    a heading to one of these names, or to "ignore". With `strict`, any other column that holds more than
    free text is an error.

    A cell is an int, a float, a bool, a string, or None if it is empty. One that a workbook or a data frame
    holds as another type, such as a date, keeps that type.

    Raises `Error` if the file cannot be read, if a column is missing or named twice, or if a row or a number
    is ambiguous. Raises `LimitError` if the table is larger than the size limit allows.
    """
    return records_in(read_source(path, meanings), list(columns), list(optional), strict)


def table_rows(path: Any, columns: Iterable[str] = ()) -> Iterator[Record]:
    """Yield a `Record` for each row of a table, with every cell as a string.

    This suits ids, which must not become numbers, and long tables, whose records need not all be kept.
    `path` is as for `read_table`. The header must have the `columns`, which are found in any letter case and
    keep the names given here. The other headings are put in lower case. Rows of totals are not left out.

    The file is read when the first row is asked for. Raises `Error` if it cannot be read, if a column is
    missing or named twice, or if a row is malformed. Raises `LimitError` if the table is larger than the
    size limit allows.
    """
    wanted = list(columns)
    table = _table(read_source(path), wanted)
    names = {column: heading.lower() for column, heading in enumerate(table.headings) if heading}
    names |= {column: name for name, column in columns_called(table, wanted).items()}
    _require_distinct(table, names)
    for row in table.rows():
        yield _record(table, row, {name: str(row.cells[column]) for column, name in names.items()})


def records_in(
    document: Document, wanted: Sequence[str] = (), optional: Sequence[str] = (), strict: bool = False
) -> list[Record]:
    """Return the records of a table that has been read, as `read_table` does."""
    table = _table(document, wanted)
    known = [*wanted, *optional]
    if strict:
        table.require_meanings(map(str.lower, known))
    rows = list(table.rows())
    columns = columns_called(table, known)
    names = _names(table, rows, columns)
    numbers = table.numbers(rows, names)

    def values_of(row: Row) -> dict[int, Any]:
        return {column: _value(numbers, row.line, name, row.cells[column]) for column, name in names.items()}

    def amounts_of(row: Row) -> dict[int, float]:
        return {column: value for column, value in values_of(row).items() if type(value) in (int, float)}

    def label_of(row: Row) -> Label:
        first_cell = next(cell for cell in row.cells if cell)
        return label_among([first_cell])

    rows = without_totals(table, rows, label_of, amounts_of, sum_may_be_data=True)
    if strict:
        require_no_other_columns(table, rows, columns, list(columns.values()), optional)
    records = []
    for row in rows:
        values = {names[column]: value for column, value in values_of(row).items()}
        records.append(_record(table, row, dict.fromkeys(optional) | values))
    return records


def _record(table: Table, row: Row, values: dict[Any, Any]) -> Record:
    record = Record(values)
    record.origin = f"{table.document.name}, {table.document.place(row.line)}"
    return record


def _value(numbers: Numbers, line: int, name: Any, cell: str) -> Any:
    if isinstance(cell, TypedCell):
        return cell.value
    if is_number(cell):
        return numbers.real(line, f"the {name}", cell)
    return _WORDS.get(cell.lower(), cell)


def _names(table: Table, rows: Sequence[Row], known: Mapping[str, int]) -> dict[int, Any]:
    """Return the key of each column that is to be in the records."""
    spellings = {column: name for name, column in known.items()}
    names = {}
    for column, name in enumerate(table.names):
        if table.is_ignored(column):
            continue
        if name:
            as_written = name.value if isinstance(name, TypedCell) else name
            names[column] = spellings.get(column, as_written)
        elif any(row.cells[column] for row in rows) and not numbers_the_rows(table, rows, column):
            names[column] = table.label(column)
    _require_distinct(table, names)
    return names


def _require_distinct(table: Table, names: Mapping[int, Any]) -> None:
    seen = set()
    for name in names.values():
        if name in seen:
            raise table.error(f"there are two columns named {quoted(name)}")
        seen.add(name)


def _table(document: Document, wanted: Sequence[str]) -> Table:
    table = table_with(document, wanted) if wanted else any_table(document)
    if table is not None:
        return table
    if wanted:
        raise document.error(missing_columns(document, wanted))
    raise document.error("found no line that names the columns")
