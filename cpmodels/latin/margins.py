"""What surrounds the square in a grid: titles, column names, and the empty cells that spreadsheets add.

Nothing is dropped that could be part of the square. A grid that is still not square is refused by the caller.
"""

import re
import string
from collections import Counter

from cpmodels.latin.symbols import HOLE_MARKS


def _is_number_or_hole(entry: str) -> bool:
    return (
        entry.lower() in HOLE_MARKS
        or re.fullmatch(r"[-+]?[0-9]+(\.0*|\.[0-9]+e[-+][0-9]+)?|[xX]|[._-]+", entry) is not None
    )


def heading(rows: list[list[str]]) -> tuple[int, int | None]:
    """Return how many of the first rows are a title, column names or the order; and the order, if given."""
    width = Counter(len(row) for row in reversed(rows)).most_common(1)[0][0]
    side = width - (
        width > 1 and all(all(row[:-1]) and not row[-1] for row in rows[-2:])
    )  # a closing separator
    labels = [[str(i) for i in range(start, start + width)] for start in (0, 1)] + [
        list(string.ascii_uppercase[:width])
    ]
    order = None
    for skipped, row in enumerate(rows[: min(5, len(rows))]):
        filled, body = [entry for entry in row if entry], rows[skipped + 1 :]
        entries = {entry for line in body[-side:] for entry in line}
        wordy = any(not _is_number_or_hole(e) and e not in entries and e[0] != "#" for e in filled)
        is_count = len(filled) in (1, 2) and len(set(filled)) == 1 and re.fullmatch("[0-9]{1,18}", filled[0])
        if is_count and order is None and (len(row) < width or int(filled[0]) == len(body) == width):
            order = int(filled[0])
        elif wordy and len(row) != width and max(map(len, filled)) > 1:
            continue
        elif len(body) < side:
            break
        elif wordy:  # beside symbols that are words too, it is a title only if no empty row could go instead
            if (
                not all(map(_is_number_or_hole, entries))
                and not any(body[-1])
                and not any(" " in e for e in filled)
            ):
                break
            if all(len(entry) == 1 for entry in filled) and row not in labels:
                break
        elif not any(body[-1]) or (filled and not (row in labels and len(body) == width)):
            break
    return skipped, order


def without_margins(
    rows: list[list[str]], lines: list[int], order: int | None
) -> tuple[list[list[str]], list[int]]:
    filled = [(row, line) for row, line in zip(rows, lines, strict=True) if any(row)]
    # If no cell of a block is empty, then empty cells are not holes, and those around it are margins.
    side = order or len(filled)
    if len(filled) == side and all(all(row[:side]) and not any(row[side:]) for row, _ in filled):
        marked = any(entry == "0" or entry.lower() in HOLE_MARKS for row, _ in filled for entry in row[:side])
        if order or marked or len(rows) != len(rows[0]):
            return [row[:side] for row, _ in filled], [line for _, line in filled]
    side = order or max(map(len, rows), default=0)
    if len(filled) == side:
        rows, lines = [row for row, _ in filled], [line for _, line in filled]
    while len(rows) > side and not any(rows[-1]):
        rows = rows[:-1]
    return [row if any(row[side:]) else row[:side] for row in rows], lines
