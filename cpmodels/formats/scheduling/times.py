"""Reads the durations, lags and deadlines in a table of tasks. They may have a unit, if it is always one."""

import re
from datetime import time as time_of_day
from datetime import timedelta
from functools import lru_cache

from cpmodels.errors import quoted
from cpmodels.tables.cells import TypedCell
from cpmodels.tables.numbers import Numbers, is_number
from cpmodels.tables.table import Table

_UNITS = {
    "seconds": "s|secs?|seconds?",
    "minutes": "m|mins?|minutes?",
    "hours": "h|hrs?|hours?|std|stunden?|heures?|horas?",
    "days": "d|days?|tage?|jours?|d[íi]as?",
    "weeks": "w|wks?|weeks?|wochen?|semaines?|semanas?",
    "months": "mo|mons?|months?",
}
UNIT = "|".join(_UNITS.values())
# MS Project marks an estimate with a question mark.
_WITH_UNIT = re.compile(rf"(.*\d)\s*(?:(?:{UNIT})\.?\??|\?)", re.IGNORECASE)
_DATE_MARK = r"[-/:]|\d{4}|\d\.\d+\."


@lru_cache(1024)
def unit_in(text: str) -> str | None:
    """Return the unit that the last word of a heading or a cell names, if it names one.

    >>> unit_in("Duration (hrs)"), unit_in("3d"), unit_in("5 Sep")
    ('hours', 'days', None)
    """
    words = re.findall(r"[^\W\d_]+", text.lower())
    if not words:
        return None
    return next((unit for unit, spellings in _UNITS.items() if re.fullmatch(spellings, words[-1])), None)


def is_date(cell: str) -> bool:
    """Return whether the cell looks like a date, a day of the week or a time of day.

    >>> [is_date(cell) for cell in ("Mon 1/5/26", "5 Jan", "8:00", "5", "day 5", "1.500")]
    [True, True, True, False, False, False]
    """
    if re.fullmatch(r"(?i)(mon|tues?|wed(nes)?|thu(rs)?|fri|sat(ur)?|sun)(day)?", cell):
        return True
    has_month = re.search(r"(?i)\b(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)", cell) is not None
    numbers = len(re.findall(r"\d+", cell))
    return not is_number(without_unit(cell)) and (numbers > 1 or (numbers == 1 and has_month))


def without_unit(cell: str) -> str:
    match = _WITH_UNIT.fullmatch(cell[:100])
    return match[1] if match else cell


class Times:
    """Reads times, and keeps the one unit that all of a table's times must have."""

    def __init__(self, table: Table, numbers: Numbers) -> None:
        self._table = table
        self._numbers = numbers
        self._unit: str | None = None

    def require_unit(self, line: int, what: str, text: str) -> None:
        """Refuse a second unit. Only a calendar can say how many hours make a day, and a table has none."""
        unit = unit_in(text)
        if unit and self._unit not in (None, unit):
            cause = f"{what} is in {unit}, and other times in {self._unit}; use one unit"
            raise self._table.document.error(cause, line)
        self._unit = unit or self._unit

    def read(self, line: int, what: str, cell: str, optional_column: int | None = None) -> int:
        """Return the time in a cell. If it is a date, the error suggests ignoring the `optional_column`."""
        number = without_unit(cell)
        if isinstance(cell, TypedCell) and isinstance(cell.value, timedelta | time_of_day):
            cause = f"{what} is a time, {quoted(cell)}; give it as a whole number, such as of minutes or days"
            raise self._table.document.error(cause, line)
        if not number.isdigit() and is_date(cell) and re.search(_DATE_MARK, cell):
            cause = f"{what} is a date, {quoted(cell)}; give the time since the project's start, as a number"
            if optional_column is not None:
                cause += f", or if it need not be kept, {self._table.flag(optional_column, 'ignore')}"
            raise self._table.document.error(cause, line)
        time = self._numbers.integer(line, what, number)
        if time and number != cell:  # a milestone of 0 days takes no hours either
            self.require_unit(line, what, cell)
        return time
