"""Tables that come already split into cells, and those of them that are data frames."""

import csv
import io
from collections.abc import Iterable, Sequence
from typing import Any

from cpmodels.errors import Error, quoted
from cpmodels.files.documents import Document
from cpmodels.files.frames import is_blank
from cpmodels.frozen import frozen
from cpmodels.limits import require_size
from cpmodels.tables.cells import Row, TypedCell

UNITS_PER_CELL = 10  # of the size limit


@frozen
class Sheet(Document):
    """A sheet of a workbook, or a data frame. For readers of other things than tables, its `data` is CSV."""

    rows: Sequence[Row] = ()
    is_frame: bool = False  # its first row is then its header, and the others are numbered from 0

    @staticmethod
    def of(name: str, rows: Sequence[Row], is_frame: bool = False) -> "Sheet":
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows(row.cells for row in rows)
        return Sheet(name, text.getvalue().encode(errors="replace"), rows=rows, is_frame=is_frame)

    def place(self, line: int) -> str:
        if not self.is_frame:
            return f"row {line}"
        return f"row {line - 2}" if line > 1 else "header"


def is_frame(source: object) -> bool:
    """Return whether it is a data frame of pandas or Polars."""
    return hasattr(source, "columns") and hasattr(source, "dtypes")


def frame_sheet(frame: Any, with_index: bool = True) -> Sheet:
    """Return a data frame as a sheet. With `with_index`, an index that holds data gives the first columns."""
    headings = list(frame.columns)
    require_size(UNITS_PER_CELL * len(frame) * len(headings), "units", "the data frame")
    for heading in headings:
        if headings.count(heading) > 1:
            raise Error(f"the data frame has two columns named {quoted(heading)}")
    columns = [[heading, *frame[heading].to_list()] for heading in headings]
    if with_index and hasattr(frame, "index"):
        columns = [*_index_columns(frame.index, headings), *columns]
    grid = zip(*columns, strict=True)
    rows = [Row(line, list(map(_cell, values))) for line, values in enumerate(grid, 1)]
    return Sheet.of("the data frame", rows, is_frame=True)


def _index_columns(index: Any, headings: list[Any]) -> Iterable[list[Any]]:
    """Yield the heading and the values of each level of the index that has a name or labels."""
    for level, name in enumerate(index.names):
        values = index.get_level_values(level)
        only_numbers_the_rows = name is None and values.dtype.kind in "iu"
        if name not in headings and not only_numbers_the_rows:
            yield [name, *values.to_list()]


def _cell(value: Any) -> str:
    return "" if is_blank(value) else TypedCell(value)
