"""Sets of values, such as domains."""

import re
from collections.abc import Iterable
from typing import Any

from cpmodels.terms.parsing import number_in

_INTERVAL = re.compile(r"([-+]?[0-9]+)\.\.([-+]?[0-9]+)")


def word_value(word: str) -> int | str:
    number = number_in(word)
    return word if number is None else number


def interval_of(word: str) -> range | None:
    """Return the range that a word stands for, or None if it is no interval.

    >>> interval_of("-1..2"), interval_of("7")
    (range(-1, 3), None)
    """
    match = _INTERVAL.fullmatch(word)
    return range(int(match[1]), int(match[2]) + 1) if match else None


def _words(text: str) -> list[str]:
    return re.sub(r"\s*\.\.\s*", "..", text).replace(",", " ").split()


def values_listed(text: str) -> list[int | str]:
    """Return the values in a list of values and intervals.

    >>> values_listed("7 1..3")
    [7, 1, 2, 3]
    """
    values: list[int | str] = []
    for word in _words(text):
        interval = interval_of(word)
        values += [word_value(word)] if interval is None else interval
    return values


class ValueSet:
    """Single values, and intervals that may be too long to list."""

    def __init__(self, members: Iterable[Any] = (), intervals: Iterable[range] = ()) -> None:
        self.members = frozenset(members)
        self.intervals = list(intervals)

    @staticmethod
    def from_text(text: str) -> "ValueSet":
        """Parse a list of values and intervals.

        >>> [value in ValueSet.from_text("1 .. 3, 7 red") for value in (3, 4, 7, "red")]
        [True, False, True, True]
        """
        members = []
        intervals = []
        for word in _words(text):
            interval = interval_of(word)
            if interval is None:
                members.append(word_value(word))
            else:
                intervals.append(interval)
        return ValueSet(members, intervals)

    def __contains__(self, value: object) -> bool:
        # Asked for anything but an integer, a range would search itself from end to end.
        if isinstance(value, int):
            for interval in self.intervals:
                if value in interval:
                    return True
        return value in self.members

    def listed(self) -> set[Any]:
        return set(self.members).union(*self.intervals)
