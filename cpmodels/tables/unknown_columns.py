"""Columns that a reader does not understand. Each is harmless, or is refused with advice on what to do."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from enum import Enum

from cpmodels.errors import quoted
from cpmodels.frozen import frozen
from cpmodels.tables.cells import Row, folded, is_empty, key_of, without_zero_decimals
from cpmodels.tables.numbers import is_number
from cpmodels.tables.table import EVERY_OTHER, IGNORE, Table, column_flag

_REMARKS = (
    r"((task|activity|job) )?(notes?|comments?|descriptions?|remarks?|details)|url|colou?r"
    r"|bemerkung(en)?|notizen|beschreibung|commentaires?|notas"
)
_ROW_NUMBERS = r"|id|no|nr|index|row|unnamed 0( \d+)?"
_MARKS = ("x", "y", "n", "yes", "no", "true", "false")
# An amount, a date or a time, with any currency or unit: "$1,500", "3 days", "Mon 5/1/26".
_QUANTITY = re.compile(
    r"\W{0,2}\d[\d\W]*(?:[^\W\d]{1,9}[\d\W]*){0,2}"
    r"|[^\W\d]{3,9}\.?,? (?:[^\W\d]{3,9} )?\d[\d\W]*(?:[AaPp][Mm])?"
)
# The kind and the lag of a precedence link, as in "FS+2 days".
_LINK_SUFFIX = re.compile(r"\s*(?:[fs][fs])?\s*(?:[-+]\s*\d+\s*\w*)?$")
_LONGEST_LABEL = 8  # words; what is longer is free text
_MOST_EXPLAINED = 3  # columns


class Kind(Enum):
    """What makes a column suspect: its numbers, names of other rows, shared labels, or its heading."""

    QUANTITIES = "quantities"
    NAMES = "names"
    LABELS = "labels"
    HEADING = "heading"


@frozen
class SuspectColumn:
    """A column that could change the answer, and why."""

    column: int
    kind: Kind
    cause: str  # it follows the column's name


Advice = Callable[[SuspectColumn], list[str]]  # sentences such as "if it lists links, give --column ..."


def is_remark(table: Table, column: int) -> bool:
    """Return whether the heading marks the column as one for people, or the user has said to ignore it."""
    if column in table.meanings:
        return table.is_ignored(column)
    return re.fullmatch(_REMARKS, key_of(table.headings[column])) is not None


def numbers_the_rows(table: Table, rows: Sequence[Row], column: int) -> bool:
    """Return whether it is a first column of row numbers, such as pandas writes."""
    key = key_of(table.headings[column])
    is_first = key.startswith("unnamed 0") or not any(table.headings[:column])
    if not (is_first and re.fullmatch(_ROW_NUMBERS, key)):
        return False
    return all(without_zero_decimals(row.cells[column]).isdecimal() for row in rows if row.cells[column])


def suspect_column(
    table: Table, rows: Sequence[Row], column: int, naming: Sequence[int]
) -> SuspectColumn | None:
    """Return why the cells of a column could change the answer. `naming` are the columns that hold names."""
    if is_remark(table, column) or numbers_the_rows(table, rows, column):
        return None
    filled = [row for row in rows if not is_empty(row.cells[column])]
    for row in filled:
        if _is_quantity(row.cells[column]):
            return SuspectColumn(column, Kind.QUANTITIES, f"holds {_shown(table, row, row.cells[column])}")
    if not filled:
        return None
    names = {folded(without_zero_decimals(row.cells[place])) for row in rows for place in naming} - {""}
    for row in filled:
        own = [folded(row.cells[place]) for place in naming]
        name = name_in(row.cells[column], names, own)
        if name:
            return SuspectColumn(column, Kind.NAMES, f"names {_shown(table, row, name)}")
    label = _repeated_label(row.cells[column] for row in filled)
    if label:
        return SuspectColumn(column, Kind.LABELS, f"has {quoted(label)} in several rows")
    return None


def require_no_other_columns(
    table: Table,
    rows: Sequence[Row],
    columns: Mapping[str, int],
    naming: Sequence[int],
    optional: Iterable[str],
) -> None:
    """Refuse any but the known `columns`, if it could be one of the `optional` ones or change the answer."""
    missing = [name for name in optional if name not in columns]

    def advice(suspect: SuspectColumn) -> list[str]:
        return [f"if it holds the {name}, give {table.flag(suspect.column, name)}" for name in missing]

    others = [column for column in range(len(table.headings)) if column not in columns.values()]
    suspects = [suspect_column(table, rows, column, naming) for column in others]
    refuse(table, list(filter(None, suspects)), advice)


def refuse(table: Table, suspects: Sequence[SuspectColumn], advice: Advice) -> None:
    """Raise one error for all the suspect columns, so that the user need not meet them one by one."""
    if not suspects or EVERY_OTHER in table.document.meanings:
        return
    distinct = list({table.label(suspect.column): suspect for suspect in suspects}.values())
    sentences = []
    for suspect in distinct[:_MOST_EXPLAINED]:
        ways = [
            *advice(suspect),
            f"if it has no bearing on the answer, give {table.flag(suspect.column, IGNORE)}",
        ]
        label = quoted(table.label(suspect.column), 80)
        sentences.append(f"the column {label} is not understood, and {suspect.cause}; {'; '.join(ways)}")
    others = [quoted(table.label(suspect.column)) for suspect in distinct[_MOST_EXPLAINED:]]
    if others:
        sentences.append(
            f"nor are {', '.join(others[:100])} understood; once you have given a meaning to each that has a "
            f"bearing, {column_flag(EVERY_OTHER, IGNORE)} leaves out the rest"
        )
    raise table.error("\n".join(sentences))


def _shown(table: Table, row: Row, text: str) -> str:
    return f"{quoted(text)} in {table.document.place(row.line)}"


def _is_quantity(cell: str) -> bool:
    """Return whether the cell holds an amount, a date, a time or a tick mark.

    >>> [_is_quantity(cell) for cell in ("2", "$1,500", "3 days", "Mon 5/1/26", "x", "Install 2 doors")]
    [True, True, True, True, True, False]
    """
    if cell.lower() in _MARKS or is_number(cell):
        return True
    return len(cell) < 40 and _QUANTITY.fullmatch(cell) is not None


def name_in(cell: str, names: Collection[str], own: Collection[str] = ()) -> str | None:
    """Return a name that the cell gives, with any kind of link and lag, and not just as a word of prose.

    >>> [name_in(cell, {"a", "dig out"}) for cell in ("Dig out FS+1", "after dig out", "b; a", "buy a saw")]
    ['dig out', 'dig out', 'a', None]
    """
    text = folded(cell[:1000])
    items = [text, *re.split(r"[,;|/&]| and ", text)]
    items += [item.strip().partition(" ")[2] for item in items]  # after a word such as "after"
    words = re.findall(r"\w+", text)
    is_mostly_names = 2 * sum(word in names for word in words) >= len(words)
    if is_mostly_names:
        items += words
    for item in map(str.strip, items):
        for spelling in item, _LINK_SUFFIX.sub("", item[:300], count=1):
            if spelling in names and spelling not in own:
                return spelling
    return None


def _repeated_label(cells: Iterable[str]) -> str | None:
    """Return a label that two cells share, as they would if it named a machine or a group.

    >>> _repeated_label(["Ann, Bob", "Cy", "bob"]), _repeated_label(["urgent", "ask first"])
    ('bob', None)
    """
    seen: set[str] = set()
    for cell in cells:
        items = {folded(item) for item in re.split(r"[,;|/&+\n]", cell)} - {""}
        if any(item.count(" ") >= _LONGEST_LABEL for item in items):
            continue
        if items & seen:
            return min(items & seen)
        seen |= items
    return None
