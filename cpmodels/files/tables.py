"""Tables with a header, as spreadsheets and people save them."""

import csv
import io
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from cpmodels.errors import quoted
from cpmodels.files.documents import Document

FORMULA_STARTS = ("=", "+", "-", "@", "'")  # such text is written after a ', or a spreadsheet would run it
_LONGEST_PREAMBLE = 30  # lines


@dataclass(frozen=True)
class Header:
    line: int
    delimiter: str
    names: list[str]


def key_of(name: str) -> str:
    """
    >>> key_of(" Task_Name (days):")
    'task name'
    """
    return " ".join(re.sub(r"[(\[].*|[-_:.#*]", " ", name).lower().split())


def folded(name: str) -> str:
    """Return the same for names that differ only in letter case, or in how their letters are coded."""
    return unicodedata.normalize("NFKC", name).casefold()


def _cells(text: str, delimiter: str) -> Any:
    return csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)


def find_header(document: Document, fits: Callable[[list[str]], object]) -> Header | None:
    """Return the first line whose cells fit. Any before it are a title."""
    lines = document.head.split("\n")[:_LONGEST_PREAMBLE]
    for number, line in enumerate(lines, 1):
        while line.count('"') % 2 and number < len(lines):  # a heading with a line break
            line, number = f"{line} {lines[number]}", number + 1
        for delimiter in (
            sorted((mark for mark in ",;\t|" if mark in line), key=line.count, reverse=True) or " "
        ):
            names = [" ".join(name.split()) for name in next(_cells(line.rstrip(" "), delimiter), [])]
            if fits(names):
                return Header(number, delimiter, names)
    return None


def rows_under(document: Document, header: Header) -> Iterator[tuple[int, list[str]]]:
    """Yield each row's line and a cell for each column, leaving out blank rows, comments and rules."""
    reader = _cells(document.text.split("\n", header.line)[-1] * ("\n" in document.text), header.delimiter)
    rows, line, width = [], header.line + 1, len(header.names)
    try:
        for row in reader:
            cells = [cell.strip() for cell in row]
            is_comment = (
                any(cells[:1])
                and re.match(r"(#|//)( |$)", cells[0])
                and not any(cell[:1].isdigit() for cell in cells[1:])
            )
            if "".join(cells).strip("-=:+`") and not is_comment and cells[:width] != header.names:
                rows.append((line, cells))
            line = header.line + reader.line_num + 1
    except csv.Error as error:
        raise document.error(str(error), line) from None
    usual = max([width, *(length for length, _ in Counter(len(cells) for _, cells in rows).most_common(1))])
    for line, cells in rows:
        document.require_legible("".join(cells), line)
        if any(cells[width:]) or (len(cells) > usual and header.delimiter in ",;"):
            raise document.error(
                f"the row has {len(cells)} cells, and the header {width}; "
                f"put quotes around a cell that holds {quoted(header.delimiter)}",
                line,
            )
        plain = [
            cell[1:] if cell[:1] == "'" and cell[1:].startswith(FORMULA_STARTS) else cell for cell in cells
        ]
        yield line, (plain + [""] * width)[:width]


def whole_number(document: Document, line: int, what: str, text: str) -> int:
    """Read a whole number, with any marks between thousands and any decimals that are zero."""
    plain = re.sub(r"(?<=\d)[ '’_](?=\d{3}(?!\d))|^[€$£] ?| ?[€$£]$", "", unicodedata.normalize("NFKC", text))
    if re.fullmatch(r"[-+]?[0-9](\.[0-9]{1,20})?[eE]\+?[0-9][0-9]?", plain):
        plain = f"{Decimal(plain):.20f}"
    if re.fullmatch(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", plain):
        raise document.error(
            f"{what} {text} may be in thousands or have decimals; write it with digits alone", line
        )
    for marks, grouping in (",", r"\."), (r"\.", ","):
        digits = rf"[0-9]{{1,30}}|[0-9]{{1,3}}(?:{grouping}[0-9]{{3}}){{1,9}}"
        if match := re.fullmatch(rf"([-+]?(?:{digits}))(?:{marks}0*)?", plain):
            return int(re.sub("[.,]", "", match[1]))
    advice = "; use a smaller unit" * bool(re.fullmatch(r"[-+]?\d*[.,]\d+", plain))
    raise document.error(f"{what} must be a whole number, not {quoted(text)}{advice}", line)


def number_in(document: Document, line: int, what: str, text: str, delimiter: str) -> float:
    """Read a number, as an int if it is written as one.

    With commas between the cells, a point marks decimals.
    """
    plain = re.sub(
        r"(?<=\d)[ '’_](?=\d{3}(?!\d))|^[€$£] ?| ?[€$£%]$", "", unicodedata.normalize("NFKC", text)
    )
    if re.fullmatch(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", plain) and ("," in plain or delimiter == ";"):
        raise document.error(
            f"{what} {text} may be in thousands or have decimals; write it another way", line
        )
    for mark, grouping in ".,", ",.":
        digits = rf"[0-9]{{0,30}}|[0-9]{{1,3}}(?:[{grouping}][0-9]{{3}}){{1,9}}"
        if (
            match := re.fullmatch(
                rf"([-+]?(?:{digits}))((?:[{mark}][0-9]*)?(?:[eE][-+]?[0-9][0-9]?)?)", plain
            )
        ) and re.search(r"^[^eE]*\d", plain):
            number = Decimal(match[1].replace(grouping, "") + match[2].replace(mark, "."))
            return float(number / 100) if text.endswith("%") else float(number) if match[2] else int(number)
    raise document.error(f"{what} must be a number, not {quoted(text)}", line)


def csv_text(rows: Iterable[Iterable[Any]]) -> str:
    """
    >>> print(csv_text([["=a", -1, "b,c", None]]), end="")
    '=a,-1,"b,c",
    """
    csv.writer(text := io.StringIO(), lineterminator="\n").writerows(
        ["'" + cell if isinstance(cell, str) and cell.startswith(FORMULA_STARTS) else cell for cell in row]
        for row in rows
    )
    return text.getvalue()
