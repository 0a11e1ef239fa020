"""A table: its header, below any title, and the rows under it."""

import re
import shlex
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from itertools import chain, islice

from cpmodels.errors import Error, quoted, unknown_name
from cpmodels.files.documents import Document, locating_errors
from cpmodels.frozen import frozen
from cpmodels.limits import require_size
from cpmodels.tables.cells import Row, TypedCell, folded, is_blank_or_rule
from cpmodels.tables.dialects import STRAY_QUOTE, Dialect, dialect_of, split_rows
from cpmodels.tables.numbers import Numbers, is_number
from cpmodels.tables.sheets import Sheet
from cpmodels.tables.writing import FORMULA_STARTS

IGNORE = "ignore"  # the meaning of a column that the user wants left out
EVERY_OTHER = "*"  # in place of a heading
_LONGEST_TITLE = 30  # lines
_ROWS_TO_TELL_THE_WIDTH = 1000
_ROWS_BETWEEN_CHECKS = 10_000  # of the size limit
_UNSPLIT = Dialect("\t")  # for what has no separator of its own
_NOTHING = "(?!)"  # a pattern that never matches
_AMOUNT = re.compile(r"\W{0,2}\d[\d.,]{0,30} ?\w{0,9}\??")
_LIMIT_WORDS = re.compile(r"capacit|budget|deadline|limit|available", re.IGNORECASE)


@frozen
class Table:
    """A document, with one of its lines taken as the header."""

    document: Document
    line: int  # of the header
    dialect: Dialect
    headings: list[str]  # as they are written
    meanings: dict[int, str]  # by column, where the user has given one

    @cached_property
    def names(self) -> list[str]:
        """For each column, the meaning that the user gave it, or else its heading."""
        return [self.meanings.get(column, heading) for column, heading in enumerate(self.headings)]

    def label(self, column: int) -> str:
        """Return what a message and the user call a column: its heading, if that tells it from the others."""
        heading = self.headings[column]
        is_plain = 0 < len(heading) <= 80 and heading.isprintable() and heading != EVERY_OTHER
        return heading if is_plain else f"column {column + 1}"

    def flag(self, column: int, meaning: str) -> str:
        """Return the option that gives a column a meaning, as it can be pasted into a shell."""
        return column_flag(self.label(column), meaning)

    def is_ignored(self, column: int) -> bool:
        return self.meanings.get(column) == IGNORE

    def error(self, cause: str) -> Error:
        """Return an error that names the header's line."""
        return self.document.error(cause, self.line)

    def as_one_column(self) -> "Table":
        """Return the table with its lines not split at spaces."""
        return _table_at(self.document, self.line, _UNSPLIT)

    def require_meanings(self, known: Iterable[str], pattern: str = _NOTHING) -> None:
        """Refuse a meaning that is neither `known` nor fits the pattern."""
        choices = [*known, IGNORE]
        for column, meaning in self.meanings.items():
            # Meanings are in lower case, but a choice may end in N for a number.
            template = meaning[:-1] + "N"
            if meaning.endswith(" n") and template in choices:
                raise self.error(f"put a number in place of N in {self.flag(column, template)}")
            if meaning not in choices and not re.fullmatch(pattern, meaning):
                cause = unknown_name("meaning", meaning, choices)
                raise self.error(f"the column {quoted(self.label(column))} is given an {cause}")

    def numbers(self, rows: Sequence[Row], columns: Iterable[int]) -> Numbers:
        """Return a reader for the numbers in these columns."""
        cells = (row.cells[column] for column in columns for row in rows)
        return Numbers(self.document, cells, self.dialect.delimiter)

    def rows(self, complete: bool = False) -> Iterator[Row]:
        """Yield rows with a cell for each column, but no blank rows, comments, rules or repeated headers.

        Cells may be missing at the end of a row, unless it must be `complete`.
        """
        self._require_known_headings()
        self._require_only_a_title_above()
        cells = self.document.data.count(b"\n") * len(self.headings)
        require_size(cells, "cells", f"{self.document.name}: a table this large")
        rows = filter(self._holds_data, map(self._cleaned, self._as_written()))
        first = list(islice(rows, _ROWS_TO_TELL_THE_WIDTH))
        # Some programs end every row but the header with a separator.
        lengths = Counter(len(row.cells) for row in first)
        usual = max(lengths, key=lambda length: lengths[length], default=0)
        for row in chain(first, rows):
            yield self._fitted(row, usual, complete)

    def rows_within(self, note: Callable[[Row], None], require_room: Callable[[int], None]) -> list[Row]:
        """Return the rows, but refuse a table that is far too large before most of it is read.

        `note` sees each row, and `require_room` is called now and then with their number so far.
        """
        rows = []
        for row in self.rows():
            rows.append(row)
            note(row)
            if len(rows) % _ROWS_BETWEEN_CHECKS == 0:
                with locating_errors(self.document):
                    require_room(len(rows))
        return rows

    def indents(self, column: int) -> dict[int, int]:
        """Return the number of spaces before each row's cell in this column, by the row's line."""
        indents = {}
        for line, cells in self._as_written(indented=True):
            cell = cells[column] if column < len(cells) else ""
            text = cell.value if isinstance(cell, TypedCell) and isinstance(cell.value, str) else cell
            indents[line] = len(text) - len(text.lstrip(" "))
        return indents

    def _as_written(self, indented: bool = False) -> Iterator[Row]:
        """Return the rows below the header, before any cleaning."""
        if isinstance(self.document, Sheet):
            return islice(self.document.rows, self.line, None)
        return islice(split_rows(self.document, self.dialect, self.line, indented), 1, None)

    def _cleaned(self, row: Row) -> Row:
        """Strip the cells, and the apostrophes that keep a spreadsheet from running them as formulas."""
        if isinstance(self.document, Sheet):
            return Row(
                row.line, [cell if isinstance(cell, TypedCell) else cell.strip() for cell in row.cells]
            )
        cells = [cell.strip() for cell in row.cells]
        text = "".join(row.cells)
        if "\n" in text:
            self._require_closed_quotes(row)
        if "'" in text:
            cells = list(map(_without_formula_guard, cells))
        return Row(row.line, cells)

    def _require_closed_quotes(self, row: Row) -> None:
        """Refuse a cell whose lines look like rows: a stray quote takes in all up to the next quote."""
        delimiter = self.dialect.delimiter
        first, *others = (line.split(delimiter) for line in delimiter.join(row.cells).split("\n"))
        numeric = _columns_with_amounts(first)
        # Prose has a space after a comma. A row has one only if the header has.
        is_spaced = any(cell.startswith(" ") for cell in self._header_as_written[1:])
        for cells in others:
            if len(cells) == 1 or (cells[1].startswith(" ") and not is_spaced):
                continue
            if numeric & _columns_with_amounts(cells) or len(first) == len(cells) == len(self.headings):
                raise self.document.error(STRAY_QUOTE, row.line)

    @cached_property
    def _header_as_written(self) -> list[str]:
        return next(split_rows(self.document, self.dialect, self.line, indented=True)).cells

    def _holds_data(self, row: Row) -> bool:
        """Return False for a blank row, a rule, a repeated header or a comment."""
        cells = row.cells
        if isinstance(self.document, Sheet) and self.document.is_frame:
            return any(cells)
        if is_blank_or_rule(cells) or self._repeats_the_header(cells):
            return False
        is_like_a_comment = cells[0] in ("#", "//") or cells[0].startswith(("# ", "// "))
        if not is_like_a_comment:
            return True
        has_numbers = any(cell[:1].isdigit() for cell in cells[1:])
        # In "# of doors" and "# 3", the mark stands for "number".
        if has_numbers and not re.match(r"# (of |\d)", cells[0]):
            cause = f"{quoted(cells[0])} may start a comment or a row of data; delete the row, or the mark"
            raise self.document.error(cause, row.line)
        return has_numbers

    def _repeats_the_header(self, cells: list[str]) -> bool:
        """Return whether the row is the header again, or the lower half of one that is merged over two."""
        if cells[: len(self.headings)] == self.headings:
            return True
        if not isinstance(self.document, Sheet):
            return False
        repeated = sum(
            bool(cell) and cell == heading for cell, heading in zip(cells, self.headings, strict=True)
        )
        return repeated > 1 and not any(map(is_number, cells))

    def _fitted(self, row: Row, usual: int, complete: bool) -> Row:
        """Return the row with one cell for each column. `usual` is the length that most rows have."""
        line, cells = row
        width = len(self.headings)
        if len(cells) == width:
            return row
        cause = f"the row has {len(cells)} cells, and the header {width}"
        is_shifted = len(cells) > max(width, usual) and self.dialect.delimiter in ",;"
        if is_shifted or any(cells[width:]):
            advice = f"put quotes around a cell that holds {quoted(self.dialect.delimiter)}"
            raise self.document.error(f"{cause}; {advice}", line)
        if complete and any(self.headings[len(cells) :]):
            raise self.document.error(cause, line)
        return Row(line, cells[:width] + [""] * (width - len(cells)))

    def _require_known_headings(self) -> None:
        """Refuse a meaning that the user gave to a heading which the table lacks."""
        for heading, meaning in self.document.meanings.items():
            if heading == EVERY_OTHER:
                if folded(meaning) != IGNORE:
                    raise self.error(f"{EVERY_OTHER} can only be given the meaning {IGNORE!r}")
            elif not _columns_called(heading, self.headings):
                raise self.error(str(unknown_name("column", heading, filter(None, self.headings))))

    def _require_only_a_title_above(self) -> None:
        """Refuse a line above the header that looks like data, which would be lost in silence."""
        for line in range(1, self.line):
            cells = _row_at(self.document, line, self.dialect)
            filled = [cell for cell in cells if cell]
            if not any(map(is_number, filled)) or filled[0].startswith(("#", "//")):
                continue
            is_like_a_row = 2 * len(filled) >= max(len(self.headings), 6) and not filled[0].endswith(":")
            if is_like_a_row or _LIMIT_WORDS.search(filled[0]):
                raise self.document.error(
                    f"this row has numbers, but stands above the header in {self.document.place(self.line)}; "
                    "move it below the header, or delete it if it is only a title",
                    line,
                )


def column_flag(label: str, meaning: str) -> str:
    """Return the option that gives a column a meaning, quoted for a shell.

    >>> print(column_flag("Blocked by", "predecessors"), column_flag("Cost $", "ignore"))
    --column "Blocked by=predecessors" --column 'Cost $=ignore'
    """
    word = f"{label}={meaning}"
    return f"--column {shlex.quote(word)}" if re.search(r'["$`\\!]', word) else f'--column "{word}"'


def _columns_with_amounts(cells: Sequence[str]) -> set[int]:
    return {column for column, cell in enumerate(cells) if _AMOUNT.fullmatch(cell.strip())}


def _without_formula_guard(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and cell[1:].startswith(FORMULA_STARTS) else cell


def _columns_called(label: str, headings: list[str]) -> list[int]:
    """Return the columns with this heading; or else with one like it; or else the one of "column 3"."""
    exact = [column for column, heading in enumerate(headings) if heading == label]
    alike = [column for column, heading in enumerate(headings) if folded(heading) == folded(label)]
    numbered = [column for column in range(len(headings)) if folded(label) == f"column {column + 1}"]
    return exact or alike or numbered


def _row_at(document: Document, line: int, dialect: Dialect) -> list[str]:
    """Return the cells of one line, as they would be headings."""
    if isinstance(document, Sheet):
        cells = document.rows[line - 1].cells
        if document.is_frame:  # its headings are keys, and need not be text
            return cells
    else:
        try:
            cells = next(split_rows(document, dialect, line)).cells
        except Error:  # a title may have a lone quote
            return []
    return [" ".join(cell.split()) for cell in cells]


def possible_tables(document: Document) -> Iterator[Table]:
    """Yield the table as it would be with each of the first lines as its header."""
    if isinstance(document, Sheet):
        count = min(len(document.rows), 1 if document.is_frame else _LONGEST_TITLE)
        for line in range(1, count + 1):
            yield _table_at(document, line, _UNSPLIT)
        return
    rest = document.head
    for line in range(1, _LONGEST_TITLE + 1):
        first, _, after = rest.partition("\n")
        if first.strip():
            yield _table_at(document, line, dialect_of(rest))
        rest = after


def _table_at(document: Document, line: int, dialect: Dialect) -> Table:
    headings = _row_at(document, line, dialect)
    if dialect.delimiter == " " and len(headings) == 1:
        dialect = _UNSPLIT
    meanings = {}
    for heading, meaning in document.meanings.items():
        for column in _columns_called(heading, headings):
            meanings[column] = folded(meaning)
    return Table(document, line, dialect, headings, meanings)


def find_table(document: Document, fits: Callable[[Table], object]) -> Table | None:
    """Return the table under the first line that fits as a header. Any lines above it are a title."""
    first = None
    for table in filter(fits, possible_tables(document)):
        if not any(map(is_number, table.headings)):  # or else it may be a title, such as `Job,4711,Days,9`
            return table
        first = first or table
    return first
