"""Squares as lines of entries: .pls files, plain grids and CSV."""

import io
import math
import re
from collections.abc import Sequence
from typing import Any

from cpmodels.files.documents import Document
from cpmodels.latin import json_squares, matrices
from cpmodels.latin.margins import heading, without_margins
from cpmodels.latin.symbols import has_minus_one
from cpmodels.latin.table import Table
from cpmodels.limits import current_size_limit, require_size
from cpmodels.tables.cells import Row
from cpmodels.tables.dialects import cells_in, dialect_of
from cpmodels.tables.sheets import Sheet

_ORDER_LINE = re.compile(r'"?(order|n|size)\b[\s=:,;"]*([0-9]{1,18})[\s,;"]*', re.IGNORECASE)
_COMMENT = re.compile(r"(#(?!N/A|[A-Z/0]+[!?])|%|//|```).*")  # but not a spreadsheet's error, such as #REF!
_RULE = re.compile(r"[-+=|:\s]*(?:---|===|-\+-)[-+=|:\s]*")  # a line drawn between rows
_HOLE_WORD = re.compile(r"(?i)\b(none|null|nan)\b")
_PROSE = re.compile(r"(?![xX]{3})[^\W\d_]{3}|[<>{}=()]")  # three letters in a row, or a program's punctuation
_SEPARATOR = re.compile(r" *[,;\t] *| +")
_TWO_ENTRIES = re.compile(r"\S[ ,;\t|]+\S")

_Line = tuple[int, str]  # its number, from 1, and its text


def grid_text(rows: Sequence[Sequence[Any]], hole: str = ".") -> str:
    """Return the rows in aligned columns."""
    entries = [[hole if entry is None else str(entry) for entry in row] for row in rows]
    width = max(len(entry) for row in entries for entry in row)
    return "\n".join(" ".join(entry.rjust(width) for entry in row) for row in entries)


def is_pls(document: Document) -> bool:
    return re.search(r"(?im)^[ \t]*order[ \t]+\d+\s*$", document.head) is not None


def is_grid(document: Document) -> bool:
    """Return whether most lines hold only short entries, or there are as many lines as entries in each."""
    lines = [text for _, text in _content_lines(document.head.encode())[:50]]
    if not lines:
        return False
    prose_lines = sum(1 for text in lines if _PROSE.search(_HOLE_WORD.sub(".", text)))
    if 2 * prose_lines <= len(lines):
        return True
    widths = [_entry_count(text) for text in lines]
    order = widths[-1]
    return widths[-order:] == [order] * order


def _entry_count(line: str) -> int:
    """In a line with no separators, each character is an entry."""
    count = len(_SEPARATOR.split(line.strip(" ")))
    return count if count > 1 else len(line)


def read_rows(document: Document) -> Table:
    """Read a square in any of the formats."""
    if json_squares.is_json(document):
        return json_squares.read_json(document)
    if matrices.is_essence(document) or matrices.is_minizinc(document):
        return matrices.read_matrix(document)
    return read_grid(document)


def read_grid(document: Document) -> Table:
    if isinstance(document, Sheet) and not document.is_frame:
        return _read_sheet(document)
    return _read_text(document)


def _read_sheet(sheet: Sheet) -> Table:
    """A sheet does not show where its empty cells end, so the givens or a row `size N` must."""
    rows = [row for row in sheet.rows if any(row.cells)]
    for row in rows[:5]:
        if stated := _ORDER_LINE.fullmatch(" ".join(row.cells).strip()):
            return _read_text(_padded(sheet, row.line, order=int(stated[2])))

    left = min(_first_filled(row.cells) for row in rows)
    trimmed = [Row(line, cells[left:] if line >= rows[0].line else []) for line, cells in sheet.rows]
    table = _read_text(Sheet.of(sheet.name, trimmed))
    givens = [entry for row in table.rows for entry in row if entry]
    order = len(table.rows)
    is_full = len(givens) >= order * order
    has_last_symbol = len(set(givens)) >= order or str(order) in givens
    if is_full or (has_last_symbol and len(givens) > order):
        return table
    raise sheet.error("empty cells leave the order of this square open; put 'size N' in a row above it")


def _first_filled(cells: Sequence[str]) -> int:
    return next(column for column, cell in enumerate(cells) if cell)


def _padded(sheet: Sheet, order_line: int, order: int) -> Sheet:
    """Return the sheet with enough empty cells for a square of this order, below the line that states it."""
    require_size(order**3, "cell values", f"{sheet.name}: a square of order {order:,}")
    missing_rows = order_line + order - len(sheet.rows)
    below = [*sheet.rows[order_line:], *[Row(0, [])] * missing_rows]
    padded = [Row(line, cells + [""] * (order - len(cells))) for line, cells in below]
    return Sheet.of(sheet.name, [*sheet.rows[:order_line], *padded])


def _read_text(document: Document) -> Table:
    lines = _content_lines(document.data, _most_lines(document))
    order = None
    pls_format = False
    for index, (number, text) in enumerate(lines[:5]):
        if stated := _ORDER_LINE.fullmatch(text.strip()):
            order = int(stated[2])
            pls_format = stated[1].lower() == "order"
            subject = f"{document.name}, line {number}: a square of order {order:,}"
            require_size(order**3, "cell values", subject)
            lines = lines[index + 1 :]
            break
    rows, numbers = _rows_of(document, lines, order)

    title: list[str] = []
    if order is None:
        if len(rows) == 1:
            rows = _unfolded(document, rows[0])
            numbers = [lines[0][0]] * len(rows)
        skipped, order = heading(rows)
        if skipped:
            title = rows[skipped - 1]
        rows = rows[skipped:]
        numbers = numbers[skipped:]
    rows, numbers = without_margins(rows, numbers, order)
    if order is None and len(rows) > 1 and all(len(row) == len(rows) + 1 and not row[-1] for row in rows):
        rows = _without_closing_separators(document, rows)

    first_symbol = 0 if pls_format or has_minus_one(rows) else 1
    zero_is_hole = False if pls_format else None
    return Table(document, rows, numbers, order, first_symbol, zero_is_hole, top=tuple(title))


def _most_lines(document: Document) -> int | None:
    """Return how many lines it takes to show that a square is past the size limit; None for a small file."""
    largest_order = round(current_size_limit() ** (1 / 3))
    if len(document.data) <= (largest_order + 2) ** 2:
        return None
    return int(3 * largest_order + 100)  # even with a rule under each row


def _content_lines(data: bytes, most: int | None = None) -> list[_Line]:
    """Return the lines that are not blank, a comment or a rule. It stops reading after `most` of them."""
    lines: list[_Line] = []
    for number, raw in enumerate(io.BytesIO(data), 1):
        text = _COMMENT.sub("", raw.decode(errors="replace").removesuffix("\n"))
        if text.strip() or "\t" in text:
            lines.append((number, text))
        if len(lines) == most:
            break
    # Where each character is a cell, what looks like a rule is a row of holes.
    separated_lines = sum(1 for _, text in lines if _TWO_ENTRIES.search(text))
    if 2 * separated_lines <= len(lines) // 2:
        return lines
    return [(number, text) for number, text in lines if not _RULE.fullmatch(text)]


def _rows_of(document: Document, lines: list[_Line], order: int | None) -> tuple[list[list[str]], list[int]]:
    """Return the entries of each line that has any, and the numbers of those lines."""
    likely_order = min(len(lines), math.isqrt(len(document.data)))
    require_size(likely_order**3, "cell values", f"{document.name}: the square")
    is_only_separators = len(lines) == 1 and not lines[0][1].strip(",;\t ")
    if not lines or (is_only_separators and not order):
        raise document.error("found no rows")

    split = _split(document, [re.sub(r"[\[\]]", " ", text).rstrip(" ") for _, text in lines])
    numbers = [number for (number, _), row in zip(lines, split, strict=True) if row]
    rows = [row for row in split if row]
    if not rows:
        raise document.error("found no rows")
    if len(rows) > 1 and all(len(row) == 1 for row in rows[len(rows) // 2 :]):
        rows = _split_into_characters(rows)
    return rows, numbers


def _split(document: Document, lines: list[str]) -> list[list[str]]:
    """Return each line's entries. Where cells have spaces, the separators only mark boxes or lists."""
    middle = len(lines) // 2
    dialect = dialect_of("\n".join(lines[middle : middle + 50]))
    if dialect.delimiter != " " and 2 * sum(dialect.delimiter in line for line in lines) >= len(lines):
        if dialect.delimiter == "|":
            lines = [line.strip().removeprefix("|").removesuffix("|") for line in lines]
        rows = [[cell.strip() for cell in cells_in(document, line, dialect)] for line in lines]
        if not any(" " in cell for cell in rows[middle]):
            return rows
    return [re.sub(r"[|,;\"']", " ", line).split() for line in lines]


def _split_into_characters(rows: list[list[str]]) -> list[list[str]]:
    """Make a cell of each character of a one-word row. A first row of another length is a title."""
    split = [list(row[0]) if len(row) == 1 else row for row in rows]
    if len(rows[0][0]) != len(rows[-1][0]):
        split[0] = rows[0]
    return split


def _unfolded(document: Document, row: list[str]) -> list[list[str]]:
    """Return the rows of a square that is on one line, as a Sudoku of 81 characters often is."""
    cells = list(row[0]) if len(row) == 1 else row
    side = math.isqrt(len(cells))
    if side < 4 or side * side != len(cells):
        return [row]
    document.warn(
        f"the one line is taken as a Latin square of order {side}; "
        "for the boxes of a Sudoku, add --streamliner sudoku"
    )
    return [cells[start : start + side] for start in range(0, len(cells), side)]


def _without_closing_separators(document: Document, rows: list[list[str]]) -> list[list[str]]:
    """Drop an empty last column, if the symbols show that it is not part of a square with a row missing."""
    order = len(rows)
    used = {entry.upper() for row in rows for entry in row}
    zero_based = "0" in used and str(order) not in used
    last_number = str(order - 1 if zero_based else order)
    last_letter = chr(ord("A") + order - 1)
    words = {entry for entry in used if len(entry) > 1 and entry.isalpha()}
    has_last_symbol = last_number in used or last_letter in used or len(words) == order
    if not has_last_symbol or str(order + 1) in used:
        raise document.error(
            f"the square has {order} rows, but the order is {order + 1}; add the missing row or, "
            "if each line only ends in a separator, remove those"
        )
    document.warn(f"each line ends in a separator; the square is taken to have order {order}")
    return [row[:-1] for row in rows]
