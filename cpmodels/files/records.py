"""A user's table as rows with named cells."""

import csv
import re
from collections.abc import Iterable
from typing import Any

from cpmodels.errors import quoted
from cpmodels.files.documents import Document, read_document
from cpmodels.files.streams import Path
from cpmodels.files.tables import Header, find_header, key_of, number_in, rows_under

_NUMBER = r"[-+$€£]* ?[.,]?\d[\d.,'’_ ]*(?:[eE][-+]?\d+)? ?[%$€£]?"
_WORDS = {"true": True, "false": False, "": None}


class Row(dict[Any, Any]):
    """A row of a table. A column is a key, and also an attribute. `origin` names its file and line."""

    origin = "the table"

    def __getattr__(self, name: str) -> Any:
        if name not in self:
            raise AttributeError(f"the table has no column {quoted(name)}")
        return self[name]


def read_table(path: Path, columns: Iterable[str] = (), optional: Iterable[str] = ()) -> list[Row]:
    """Return the rows of a CSV file, however it was saved.

    A cell is a number, a bool, text, or None if empty.

    The header must have the `columns`. These and the `optional` ones are found in any letter case, and are in
    every row.
    """
    document, wanted, optional = read_document(path), list(columns), list(optional)
    spellings = {key_of(name): name for name in (*wanted, *optional)}
    header = (
        find_header(document, lambda names: set(map(key_of, wanted)) <= set(map(key_of, names)))
        if wanted
        else _header(document)
    )
    if header is None:
        raise document.error("found no line that names the columns" + f" {', '.join(wanted)}" * bool(wanted))
    # A column with no name has the rows' numbers, or is what a closing separator leaves.
    names = {i: spellings.get(key_of(name), name) for i, name in enumerate(header.names) if name}
    for name in (name for name in names.values() if list(names.values()).count(name) > 1):
        raise document.error(f"there are two columns named {quoted(name)}", header.line)
    rows = []
    for line, cells in rows_under(document, header):
        row = Row(dict.fromkeys(optional))
        for i, name in names.items():
            is_number = (
                len(cells[i]) < 100
                and re.fullmatch(_NUMBER, cells[i])
                and not re.search(r"\d,? \d\d?(?!\d)|, ", cells[i])
            )
            row[name] = (
                number_in(document, line, f"the {name}", cells[i], header.delimiter)
                if is_number
                else _WORDS.get(cells[i].lower(), cells[i])
            )
        row.origin = f"{document.name}, line {line}"
        rows.append(row)
    first = next((cell for cell in rows[-1].values() if cell is not None), "") if rows[1:] else ""
    if re.fullmatch(r"(?i)(grand )?totals?:?", str(first)):
        document.warn(f"line {line} is taken for the totals, and is left out")
        rows.pop()
    return rows


def _header(document: Document) -> Header | None:
    """It is the last line before any that has a number."""
    lines = [
        (number, line)
        for number, line in enumerate(document.head.split("\n")[:200], 1)
        if line.strip(" \t,;|`-=:+") and not line.startswith("# ")
    ]
    numeric = (
        i
        for i, (_, line) in enumerate(lines)
        if re.search(rf'(?:^|[,;\t|])[ "]*{_NUMBER}[ "]*(?:$|[,;\t|])', line)
    )
    for number, line in lines[: next(numeric, 1)][-1:]:
        mark = max("\t,;|", key=line.count)
        return Header(
            number,
            mark,
            [
                " ".join(name.split())
                for name in next(csv.reader([line], delimiter=mark, skipinitialspace=True))
            ],
        )
    return None
