"""Squares as lines of entries: .pls files, plain grids and CSV."""

import csv
import re
from collections.abc import Sequence
from typing import Any

from cpmodels.files.documents import Document
from cpmodels.latin import matrices
from cpmodels.latin.symbols import cell
from cpmodels.latin.table import Table
from cpmodels.limits import require_size

_ORDER_LINE = re.compile(r'"?(order|n|size)\b[\s=:,;"]*([0-9]{1,18})[\s,;"]*', re.IGNORECASE)
_RULE = re.compile(r"[-+=|:\s]*(?:---|===|-\+-)[-+=|:\s]*")


def grid_text(rows: Sequence[Sequence[Any]], hole: str = ".") -> str:
    entries = [[hole if entry is None else str(entry) for entry in row] for row in rows]
    width = max(len(entry) for row in entries for entry in row)
    return "\n".join(" ".join(entry.rjust(width) for entry in row) for row in entries)


def is_pls(document: Document) -> bool:
    return re.search(r"(?im)^[ \t]*order[ \t]+\d+\s*$", document.head) is not None


def is_grid(document: Document) -> bool:
    """Most lines hold only short entries."""
    lines = [text for _, text in _lines(document.head)[:50]]
    words = [len(re.findall(r"[^\W\d]{3,}|[<>{}=()]", text)) > 0 for text in lines]
    widths = {len(re.split(r" *[,;\t] *| +", text.strip(" "))) for text in lines}
    return bool(lines) and (2 * sum(words) <= len(lines) or widths == {len(lines)})


def read_rows(document: Document) -> Table:
    if matrices.is_json(document):
        return matrices.read_json(document)
    if matrices.is_essence(document) or matrices.is_minizinc(document):
        return matrices.read_matrix(document)
    return read_grid(document)


def _lines(text: str) -> list[tuple[int, str]]:
    lines = enumerate((re.sub(r"(#|%|//).*", "", line) for line in text.split("\n")), 1)
    return [
        (number, line)
        for number, line in lines
        if (line.strip() or "\t" in line) and not _RULE.fullmatch(line)
    ]


def _split(lines: list[str]) -> list[list[str]]:
    """Try each separator that most lines have, and keep the first that gives rows of one width."""
    candidates = []
    for separator in ",;\t|":
        if 2 * sum(separator in line for line in lines) >= len(lines):
            texts = [
                line.strip().removeprefix("|").removesuffix("|") if separator == "|" else line
                for line in lines
            ]
            rows = [
                [
                    entry.strip()
                    for entry in next(csv.reader([text], delimiter=separator, skipinitialspace=True), [])
                ]
                for text in texts
            ]
            if not any(" " in entry for entry in rows[len(rows) // 2]):
                candidates.append(rows)
    candidates.append([re.sub(r"[\[\]|,;\"']", " ", line).split() for line in lines])
    return next(
        (rows for rows in candidates if len({len(row) for row in rows[2:] if any(row)}) <= 1), candidates[0]
    )


def _is_entry(text: str, numeric: bool) -> bool:
    try:
        return not (numeric and isinstance(cell(text), str) and text.lower() != "x")
    except ValueError:
        return False


def read_grid(document: Document) -> Table:
    numbered = _lines(document.text)
    order, pls = None, False
    for i, (number, line) in enumerate(numbered[:5]):
        if stated := _ORDER_LINE.fullmatch(line.strip()):
            order, pls, numbered = int(stated[2]), stated[1].lower() == "order", numbered[i + 1 :]
            require_size(
                order**3, "cell values", f"{document.name}, line {number}: a square of order {order:,}"
            )
            break
    require_size(
        len(numbered) ** 2 * min(len(numbered), len(document.data) / len(numbered) / 2) if numbered else 0,
        "cell values",
        f"{document.name}: the square",
    )
    try:
        rows = _split([re.sub(r"[\[\]]", " ", line).rstrip(" ") for _, line in numbered]) if numbered else []
    except csv.Error as error:
        raise document.error(f"not a grid: {error}") from None
    lines = [number for number, _ in numbered]
    if order is None and rows:
        skipped, order = _preamble(rows)
        rows, lines = rows[skipped:], lines[skipped:]
    if len(rows) > 1 and all(len(row) == 1 for row in rows):  # one character a cell
        rows = [list(row[0]) for row in rows]
    rows, lines = _without_margins(rows, lines, order)
    _refuse_labels(document, rows, lines)
    return Table(
        document, rows, lines, order, first_symbol=0 if pls or any("-1" in row for row in rows) else 1
    )


def _preamble(rows: list[list[str]]) -> tuple[int, int | None]:
    """Return how many of the first rows are a title, column names or the order; and the order, if given."""
    body = rows[len(rows) // 2 :]
    width = max(len(row) if len(row) > 1 else len("".join(row)) for row in body)
    numeric = all(_is_entry(entry, True) for entry in body[0])
    skipped, order = 0, None
    for row in rows[: min(4, len(rows) - 1)]:
        filled, left = [entry for entry in row if entry], len(rows) - skipped - 1
        counts = len(filled) in (1, 2) and len(set(filled)) == 1 and re.fullmatch("[0-9]{1,18}", filled[0])
        if counts and order is None and (len(row) < len(body[-1]) or int(filled[0]) == left == width):
            order = int(filled[0])
        elif left < width - 1 or (left < width and len(row) == width and any(row[1:])):
            break
        elif (
            filled
            and all(_is_entry(entry, numeric) for entry in row)
            and (numeric or len(row) == width or len(filled[0]) == width)
        ):
            column_numbers = left == width and row in ([str(i) for i in range(s, s + width)] for s in (0, 1))
            if not (column_numbers or (left == width and not numeric and len(row) == width)) or not any(
                rows[-1]
            ):
                break
        elif not filled and left < width:
            break
        skipped += 1
    return skipped, order


def _without_margins(
    rows: list[list[str]], lines: list[int], order: int | None
) -> tuple[list[list[str]], list[int]]:
    """Drop the empty rows and columns that spreadsheets add, as long as the rest is then square."""
    kept = [(row, line) for row, line in zip(rows, lines, strict=True) if row]
    if not kept:
        return [], []
    used = max(
        len(row) - next((i for i, entry in enumerate(reversed(row)) if entry), len(row)) for row, _ in kept
    )
    side = order or max(
        used, sum(any(row) for row, _ in kept), min(len(kept), max(len(row) for row, _ in kept))
    )
    while len(kept) > side and not any(kept[-1][0]):
        kept.pop()
    if sum(any(row) for row, _ in kept) == side:
        kept = [(row, line) for row, line in kept if any(row)]
    return [row[:side] if not any(row[side:]) else row for row, _ in kept], [line for _, line in kept]


def _refuse_labels(document: Document, rows: list[list[str]], lines: list[int]) -> None:
    if len(rows) > 2 and rows[0][0] == "" and all(rows[0][1:]):
        side = [row[0] for row in rows[1:]]
        if side in ([str(i) for i in range(start, start + len(side))] for start in (0, 1)):
            raise document.error(
                "the first row and column look like labels; remove them, or write '.' in the corner",
                lines[0],
            )
