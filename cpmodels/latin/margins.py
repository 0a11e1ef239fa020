"""What surrounds the square in a grid: titles, column names, and the empty cells that spreadsheets add.

Nothing is dropped that could be part of the square. A grid that is still not square is refused by the caller.
"""

import re
import string
from collections import Counter

from cpmodels.latin.symbols import HOLE_MARKS

_NUMBER_OR_MARK = re.compile(r"[-+]?[0-9]+(\.0*|\.[0-9]+e[-+][0-9]+)?|[xX]|[._-]+")


def counting_labels(count: int) -> list[list[str]]:
    """Return the ways to label columns by counting: from 0, from 1 and from A."""
    from_zero = [str(number) for number in range(count)]
    from_one = [str(number + 1) for number in range(count)]
    return [from_zero, from_one, list(string.ascii_uppercase[:count])]


def heading(rows: list[list[str]]) -> tuple[int, int | None]:
    """Return how many of the first rows are a title, column names or the order; and the order, if given."""
    width = Counter(len(row) for row in reversed(rows)).most_common(1)[0][0]
    has_closing_separator = width > 1 and all(all(row[:-1]) and not row[-1] for row in rows[-2:])
    side = width - 1 if has_closing_separator else width
    order = None
    for skipped, row in enumerate(rows[:5]):
        body = rows[skipped + 1 :]
        stated = _stated_order(row, body, width)
        if order is None and stated is not None:
            order = stated
        elif not _is_heading(row, body, width, side):
            break
    return skipped, order


def _stated_order(row: list[str], body: list[list[str]], width: int) -> int | None:
    """Return the order, if this row is just that number, once or twice."""
    filled = [entry for entry in row if entry]
    if len(filled) > 2 or len(set(filled)) != 1 or not re.fullmatch("[0-9]{1,18}", filled[0]):
        return None
    number = int(filled[0])
    return number if len(row) < width or number == len(body) == width else None


def _is_heading(row: list[str], body: list[list[str]], width: int, side: int) -> bool:
    """Return whether a row is no part of the square, given the rows below it.

    `width` is the usual number of entries in a row, and `side` is that without a closing separator.
    """
    filled = [entry for entry in row if entry]
    entries_below = {entry for line in body[-side:] for entry in line}
    has_own_word = any(
        not _is_number_or_hole(entry) and entry not in entries_below and not entry.startswith("#")
        for entry in filled
    )
    only_characters = all(len(entry) == 1 for entry in filled)
    if has_own_word and len(row) != width and not only_characters:
        return True
    if len(body) < side:  # the square needs this row
        return False

    counts_columns = row in counting_labels(width)
    last_row_is_empty = not any(body[-1])  # then that row could be the extra one
    if not has_own_word:
        return not last_row_is_empty and (not filled or (counts_columns and len(body) == width))
    symbols_are_words = not all(map(_is_number_or_hole, entries_below))
    if symbols_are_words and last_row_is_empty and not any(" " in entry for entry in filled):
        return False
    return counts_columns or not only_characters


def _is_number_or_hole(entry: str) -> bool:
    return entry.lower() in HOLE_MARKS or _NUMBER_OR_MARK.fullmatch(entry) is not None


def without_margins(
    rows: list[list[str]], lines: list[int], order: int | None
) -> tuple[list[list[str]], list[int]]:
    """Return the rows, and their line numbers, without the empty cells that are not holes."""
    filled_rows = [row for row in rows if any(row)]
    filled_lines = [line for row, line in zip(rows, lines, strict=True) if any(row)]

    # If no cell of a square block is empty, then empty cells are not holes, and those around it are margins.
    side = order or len(filled_rows)
    if len(filled_rows) == side and all(all(row[:side]) and not any(row[side:]) for row in filled_rows):
        block = [row[:side] for row in filled_rows]
        marks_holes = any(entry == "0" or entry.lower() in HOLE_MARKS for row in block for entry in row)
        if order or marks_holes or len(rows) != len(rows[0]):
            return block, filled_lines

    # Otherwise drop only the empty rows and cells that a square of this width has no room for.
    side = order or max(map(len, rows), default=0)
    if len(filled_rows) == side:
        rows = filled_rows
        lines = filled_lines
    while len(rows) > side and not any(rows[-1]):
        rows = rows[:-1]
    return [row if any(row[side:]) else row[:side] for row in rows], lines
