"""The resources that the cells of a table of tasks name, such as `saw` or `Ann[50%], Crane`.

A resource has one unit, unless a row named `capacity` gives it more. A task may need a share of a unit, so
each unit is split into as many parts as make every need an integer.
"""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from fractions import Fraction
from math import lcm

from cpmodels.errors import Error, quoted
from cpmodels.tables.cells import Row, is_empty, label_key, without_zero_decimals
from cpmodels.tables.numbers import Numbers, is_number
from cpmodels.tables.table import Table

_LIST_ITEM = re.compile(r"(?:\[[^\]]*\]|[^,;\n])+")
_UNITS = re.compile(r"(.*?)(\s*)\[([^\]]*)\]", re.DOTALL)  # as in MS Project's Ann[50%]
# What may join several names, what may stand in for a name, and a name with a count such as "2 x crane".
_JOINED = re.compile(r"\s+(?:or|and)\s+|[,;/|&+\n]", re.IGNORECASE)
_UNDECIDED = re.compile(r"tb[acd]|any|all|same|ditto|[〃\x22]|\{.*|\?+|#[A-Z/0]+[!?]|#N/A", re.IGNORECASE)
_COUNTED = re.compile(r"\d+ ?[x×*]? \D.*|.*\D(?: [x×*] ?\d+| ?\(\d+%?\)| ?[:=] ?\d+%?| \d+%)", re.IGNORECASE)


def _name_and_units(item: str) -> tuple[str, str | None]:
    """Split an item of a list. A material or a cost has no limit, and so None for its units.

    >>> [_name_and_units(item) for item in ("Ann[50%]", "Crane [50 t]", "Sand[5 tons]", "Travel[$90]")]
    [('Ann', '50%'), ('Crane [50 t]', '1'), ('Sand', None), ('Travel', None)]
    """
    match = _UNITS.fullmatch(item) if len(item) < 300 else None
    if match is None:
        return item, "1"
    name, space, units = match.groups()
    if re.fullmatch(r"[\d.,]+ ?%" if space else r"[\d.,]+ ?%?", units):
        return name, units
    if not space and re.fullmatch(r"[\d.,]+ \D.*|[^\w\s] ?[\d.,]+", units):
        return name, None
    return item, "1"


def _pieces_of(key: str) -> set[str]:
    """Return the names that this one would be, if it were a list."""
    return {piece.strip() for piece in _JOINED.split(key)}


class NamedResources:
    """The resources in the columns whose role is "machine", for one name, or "resources", for a list."""

    def __init__(self, table: Table, role_of: Mapping[int, str], numbers: Numbers) -> None:
        self._table = table
        self._role_of = role_of
        self._numbers = numbers
        self._columns: Sequence[int] = ()
        self._needs: dict[tuple[int, str], dict[str, int]] = {}  # by the column and the cell
        self._uses: Counter[str] = Counter()  # for each piece of a name, how many names have it
        # These are by a resource's key, which is the `label_key` of its name.
        self._spellings: dict[str, str] = {}  # the name as it first occurs
        self._units: dict[str, Fraction] = {}  # how many there are, if a row of capacities says so
        self._parts: dict[str, int] = {}  # into how many parts a unit is split

    @property
    def keys(self) -> Collection[str]:
        return self._parts.keys()

    def capacities(self) -> dict[str, int]:
        return {
            self._spellings[key]: int(self._units.get(key, 1) * parts) for key, parts in self._parts.items()
        }

    def needs(self, row: Row) -> dict[str, int]:
        needs = {}
        for column in self._columns:
            needs.update(self._needs[column, row.cells[column]])
        return needs

    def read_capacities(self, row: Row, column: int) -> None:
        """Read a cell such as `Crane[300%]` in a row of capacities."""
        self._units.update(self._named_in(row, column))

    def read_needs(self, rows: Sequence[Row], columns: Sequence[int]) -> None:
        """Read what the tasks name in these columns. Each distinct cell is read once, in its first row."""
        self._columns = columns
        first_rows: dict[tuple[int, str], Row] = {}
        for row in rows:
            for column in columns:
                first_rows.setdefault((column, row.cells[column]), row)

        for (column, _), row in first_rows.items():
            for key, share in self._named_in(row, column):
                self._split_unit(key, share)
                if share > self._units.get(key, 1):
                    raise self._too_few(row, key, share)
        self._require_distinct_names()
        for key, units in self._units.items():
            self._split_unit(key, units)

        self._uses.update(piece for key in self._spellings for piece in _pieces_of(key))
        for (column, cell), row in first_rows.items():
            # If the user has said that the column holds machines, each cell is one name.
            if column not in self._table.meanings or self._role_of[column] == "resources":
                self._require_unambiguous(row, column)
            shares = self._named_in(row, column)
            needs = {self._spellings[key]: int(share * self._parts[key]) for key, share in shares}
            self._needs[column, cell] = needs

    def _split_unit(self, key: str, share: Fraction) -> None:
        self._parts[key] = lcm(self._parts.get(key, 1), share.denominator)

    def _require_distinct_names(self) -> None:
        """If 'Saw 1' and 'saw-1' were taken for two machines, one saw would be booked twice."""
        by_letters: dict[str, str] = {}
        for key in self._parts:
            # Leave out separators, and the leading zeros of numbers.
            letters = re.sub(r"[\s_-]|\.(?!\d)|(?<![\d.])0+(?=\d)", "", key)
            twin = by_letters.setdefault(letters, key)
            both_have_capacities = twin in self._units and key in self._units
            if twin != key and not both_have_capacities:
                raise self._table.error(
                    f"{quoted(self._spellings[twin])} and {quoted(self._spellings[key])} may be one resource "
                    "or two; spell them alike, or more differently"
                )

    def _named_in(self, row: Row, column: int) -> Iterator[tuple[str, Fraction]]:
        """Yield each resource's key, and how many of its units are meant."""
        cell = row.cells[column]
        is_list = self._role_of[column] == "resources"
        items = _LIST_ITEM.findall(cell) if is_list else [cell]
        for item in map(str.strip, items):
            may_have_units = is_list or item.endswith("%]")
            name, units = _name_and_units(item) if may_have_units else (item, "1")
            if is_empty(name) or name.lower() == "unassigned" or units is None:
                continue
            if _UNDECIDED.fullmatch(name):
                cause = f"{quoted(name)} is no resource; name one, or empty the cell"
                raise self._table.document.error(cause, row.line)
            name = without_zero_decimals(str(name))
            self._spellings.setdefault(label_key(name), name)
            share = self._numbers.real(row.line, f"the share of {quoted(name)}", units)
            yield label_key(name), Fraction(str(share))

    def _too_few(self, row: Row, key: str, share: Fraction) -> Error:
        name = self._spellings[key]
        return self._table.document.error(
            f"the task needs {float(share):.0%} of {quoted(name)}, which has "
            f"{float(self._units.get(key, 1)):.0%}; say how much there is in a row named 'capacity', with a "
            f"cell such as {quoted(name + '[300%]')}",
            row.line,
        )

    def _require_unambiguous(self, row: Row, column: int) -> None:
        """Refuse a cell that may be an amount, or a list, and not a name."""
        table = self._table
        cell = row.cells[column]
        is_machine = self._role_of[column] == "machine"
        is_numbering = column in table.meanings or re.search(
            r"(?i)cent|\b(id|no|number)\b|#", table.headings[column]
        )
        if (is_number(cell) or cell.lower() == "x") and not is_numbering:
            cause = (
                f"may be a name or an amount; for a name give {table.flag(column, self._role_of[column])}, "
                f"and for an amount {table.flag(column, 'capacity N')}, where N is how many there are"
            )
        elif is_machine and not is_empty(cell) and _JOINED.search(cell):
            cause = (
                f"may be one name or several; if it is one, give {table.flag(column, 'machine')}; if the "
                f"task needs all, split them by commas and give {table.flag(column, 'resources')}; if it "
                "needs any one, give it a row for each, with a column 'mode' that numbers them"
            )
        elif not is_machine and any(self._is_compound(key) for key, _ in self._named_in(row, column)):
            cause = (
                "may hold amounts, or several names in one; write a list such as 'Ann, Crane[200%]', and "
                "list any name that only looks like that in a row named 'capacity'"
            )
        else:
            return
        raise table.document.error(
            f"in the column {quoted(table.label(column))}, {quoted(cell)} {cause}", row.line
        )

    def _is_compound(self, key: str) -> bool:
        """Return whether a name may be several, or hold an amount. One with a capacity is just a name."""
        if key in self._units:
            return False
        # 'R&D' is a name, but not if 'R' is in another name too.
        pieces = _pieces_of(key)
        if len(pieces) > 1 and (" " in key or any(self._uses[piece] > 1 for piece in pieces)):
            return True
        words = key.split()
        if len(words) > 1 and all(word in self._spellings for word in words):
            return True
        return re.search(r"\S\[", key) is not None or _COUNTED.fullmatch(key[:300]) is not None
