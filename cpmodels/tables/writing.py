"""Writing CSV that a spreadsheet can open safely."""

import csv
import io
from collections.abc import Iterable
from typing import Any

FORMULA_STARTS = ("=", "+", "-", "@", "'")  # such text is written after a ', or a spreadsheet would run it


def csv_text(rows: Iterable[Iterable[Any]]) -> str:
    """Return the rows as CSV, with an apostrophe before any text that a spreadsheet would run.

    >>> print(csv_text([["=a", -1, "b,c", None]]), end="")
    '=a,-1,"b,c",
    """
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    for row in rows:
        writer.writerow(map(_guarded, row))
    return text.getvalue()


def _guarded(cell: Any) -> Any:
    return "'" + cell if isinstance(cell, str) and cell.startswith(FORMULA_STARTS) else cell
