"""Rows of totals, which are left out only if their numbers are the sums of the others."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from enum import Enum

from cpmodels.errors import quoted
from cpmodels.tables.cells import Row, key_of
from cpmodels.tables.table import Table

Amounts = Mapping[int, float]  # by column

# The labels that always mean a total, and those in several languages that usually do.
_TOTAL = (
    r"(grand |sub ?|project )?totals?( (duration|time|days|hours|weeks|cost|effort|work|project))?"
    r"|project duration|makespan"
)
_SUM = (
    r"sum|overall|average|(zwischen)?summe|gesamt(dauer|summe)?|totaal|total[et]|somme|suma|soma|razem|итого"
    r"|[合总總小][計计]|합계|[σ∑]"
)
_ANYWHERE = re.compile(f"{_TOTAL}|{_SUM}", re.IGNORECASE)


class Label(Enum):
    """What a row's label says of it."""

    DATA = "data"
    PERHAPS_TOTAL = "perhaps total"  # as "Phase 1 total" does, or "Total demolition"
    SUM = "sum"  # which is also the name of a rule or an operation
    TOTAL = "total"


def label_among(cells: Iterable[str]) -> Label:
    """Return what these cells say of their row.

    >>> [label_among([cell]).value for cell in ("TOTAL (days):", "Summe", "Phase 1 total", "Summer")]
    ['total', 'sum', 'perhaps total', 'data']
    """
    found = Label.DATA
    for cell in cells:
        if not _ANYWHERE.search(cell):  # which spares most rows the rest
            continue
        key = key_of(cell)
        if re.fullmatch(_TOTAL, key):
            return Label.TOTAL
        if re.fullmatch(_SUM, key):
            return Label.SUM
        if re.search(rf"^({_TOTAL}|{_SUM})\b|\b({_TOTAL}|{_SUM})$", key):
            found = Label.PERHAPS_TOTAL
    return found


def without_totals(
    table: Table,
    rows: Sequence[Row],
    label_of: Callable[[Row], Label],
    amounts_of: Callable[[Row], Amounts],
    besides: Amounts | None = None,
    sum_may_be_data: bool = False,
) -> list[Row]:
    """Return the rows that are not totals of others, or raise `Error` if that is in doubt for one.

    `besides` are amounts outside these rows, which the sum of an entire column takes in too. With
    `sum_may_be_data`, a row labelled as a sum is data if it does not add up.
    """
    labels = list(map(label_of, rows))
    if all(label is Label.DATA for label in labels):
        return list(rows)
    amounts = list(map(amounts_of, rows))
    # A row may add up the entire table, all the rows above it, or those since the last totals.
    everything = _Sums()
    for label, numbers in zip(labels, amounts, strict=True):
        if label in (Label.DATA, Label.PERHAPS_TOTAL):
            everything.add(numbers)
    above = _Sums()
    section = _Sums()
    kept = []
    for row, label, numbers in zip(rows, labels, amounts, strict=True):
        if label is not Label.DATA and numbers:
            candidates = [section, above] if label is Label.PERHAPS_TOTAL else [section, above, everything]
            rows_added = max(sums.rows_that_give(numbers, besides or {}) for sums in candidates)
            if _holds_totals(table, row, label, rows_added, sum_may_be_data):
                section = _Sums()
                continue
        kept.append(row)
        above.add(numbers)
        section.add(numbers)
    return kept


class _Sums:
    """The sum of each column over some rows."""

    def __init__(self) -> None:
        self._rows = 0
        self._sums: defaultdict[int, float] = defaultdict(float)

    def add(self, amounts: Amounts) -> None:
        self._rows += 1
        for column, amount in amounts.items():
            self._sums[column] += amount

    def rows_that_give(self, totals: Amounts, besides: Amounts) -> int:
        """Return how many rows were added, if these are their totals, and otherwise 0."""
        for column, total in totals.items():
            possible = self._sums[column], self._sums[column] + besides.get(column, 0)
            if not any(math.isclose(total, each, rel_tol=1e-9, abs_tol=1e-12) for each in possible):
                return 0
        return self._rows


def _holds_totals(table: Table, row: Row, label: Label, rows_added: int, sum_may_be_data: bool) -> bool:
    """Return whether a row is one of totals. Its numbers are the sums of `rows_added` rows, or of none."""
    if (label is Label.TOTAL and rows_added) or (label is Label.SUM and rows_added > 1):
        table.document.warn(
            f"{table.document.place(row.line)} holds the totals of other rows, and is left out"
        )
        return True
    if label is Label.PERHAPS_TOTAL and rows_added < 2:  # two rows often have the same numbers by chance
        return False
    if label is Label.SUM and sum_may_be_data and not rows_added:
        return False
    name = next(cell for cell in row.cells if label_among([cell]) is not Label.DATA)
    numbers = "are" if rows_added else "are not"
    raise table.document.error(
        f"{quoted(name)} may be data or a row of totals, as its numbers {numbers} the sums of those "
        "above; delete the row, or if it is data, give it another name",
        row.line,
    )
