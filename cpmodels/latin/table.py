"""Rows of entries as a file gives them, before they are taken as symbols."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from cpmodels.errors import Error
from cpmodels.files.documents import Document
from cpmodels.latin.symbols import CellError, Symbol


@dataclass
class Table:
    """The entries of a square, with what its file says or implies about them."""

    document: Document
    rows: list[list[Any]]
    lines: list[int] = field(default_factory=list)  # of each row, where they are known
    order: int | None = None  # if the file states it
    first_symbol: int = 1  # by the format's custom
    zero_is_hole: bool | None = None  # by the format's custom; None if it has none
    symbols: tuple[Symbol, ...] = ()  # if labels state them
    top: tuple[str, ...] = ()  # the line above the rows, if it was taken for a title

    def line(self, row: int) -> int | None:
        """Return the number of the line that a row is on, if it is known."""
        return self.lines[row] if row < len(self.lines) else None

    def require_square(self) -> None:
        if not any(self.rows):
            raise self.document.error("found no rows")
        widths = [len(row) for row in self.rows]
        # Of the commonest widths, prefer one that makes a square.
        counts = Counter(widths)
        usual_width = max(set(widths), key=lambda width: (counts[width], width == len(widths)))
        order = self.order or usual_width
        for r, width in enumerate(widths):
            if width != order:
                raise self.document.error(
                    f"row {r + 1} has {width} entries, but the order is {order}", self.line(r)
                )
        if len(widths) != order:
            raise self.document.error(
                f"the square has {len(widths)} rows, but the order is {order}", self.line(order)
            )

    @contextmanager
    def locating_errors(self) -> Iterator[None]:
        """Add the file's name to an error, and the line if the error is in one cell."""
        try:
            yield
        except CellError as error:
            raise self.document.error(str(error), self.line(error.row)) from None
        except Error as error:
            located = self.document.error(str(error))
            raise type(error)(str(located)) from None  # a LimitError stays one
