"""Scenarios with their probabilities, from a list or a table."""

from __future__ import annotations

import os
import pickle
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from cpmodels.errors import Error, one_line, quoted, quoted_if_needed, unknown_name
from cpmodels.model.variables import Array, real_array
from cpmodels.stochastic.probabilities import HEADINGS, exact_probabilities, require_none_ignored
from cpmodels.tables.cells import TypedCell, key_of
from cpmodels.tables.records import Record, read_table, records_in
from cpmodels.tables.sheets import frame_sheet, is_frame

_MOST_TITLES = 4  # in one message
_LONGEST_TITLE = 60


class Merged(NamedTuple):
    """Each distinct scenario once, with its total probability, and each original's place among those."""

    distinct: Scenarios
    places: Array


@dataclass(frozen=True)
class Scenarios:
    """Scenarios as they were given, with any repeats."""

    items: Sequence[Any]
    probabilities: Sequence[Fraction]
    numbers: Sequence[int]  # their places in the user's list, for messages
    names: Sequence[str] = ()  # by those numbers, if a file names them

    @staticmethod
    def of(
        given: Any,
        probabilities: Any = None,
        names: Sequence[str] = (),
        build: Callable[[Any], object] | None = None,
    ) -> Scenarios:
        """Read a list or a table. `build` is the user's function, if these are the user's own scenarios."""
        is_table = isinstance(given, str | os.PathLike) or is_frame(given)
        if not is_table and (isinstance(given, Mapping) or not isinstance(given, Iterable)):
            raise Error(
                f"scenarios are a list, a table or a function that draws one, not {type(given).__name__}"
            )
        items: list[Any] = _rows(given) if is_table else list(given)
        if not items:
            raise Error("there are no scenarios")
        if is_table and probabilities is None:
            probabilities = next((name for name in items[0] if key_of(str(name)) in HEADINGS), None)
        if isinstance(probabilities, str) and all(isinstance(item, Mapping) for item in items):
            column = probabilities
            if not all(column in item for item in items):
                raise unknown_name("column of probabilities", column, map(str, items[0]))
            # A table's rows lose the column, so that rows which differ only there are merged.
            probabilities = [item.pop(column) if is_table else item[column] for item in items]
        if probabilities is None and build is not None:
            require_none_ignored(given, items, build)
        return Scenarios(items, exact_probabilities(given, items, probabilities), range(len(items)), names)

    def part(self, places: Iterable[int]) -> Scenarios:
        """Return the scenarios at these places, as equally likely."""
        chosen = list(places)
        return self._selection(chosen, [Fraction(1, len(chosen))] * len(chosen))

    def _selection(self, places: Sequence[int], probabilities: Sequence[Fraction]) -> Scenarios:
        items = [self.items[place] for place in places]
        numbers = [self.numbers[place] for place in places]
        return Scenarios(items, probabilities, numbers, self.names)

    @cached_property
    def merged(self) -> Merged:
        place_of: dict[Any, int] = {}
        places = [place_of.setdefault(identity(item), len(place_of)) for item in self.items]
        if len(place_of) == len(places):
            return Merged(self, np.array(places))
        totals = [Fraction(0)] * len(place_of)
        for place, probability in zip(places, self.probabilities, strict=True):
            totals[place] += probability
        first_occurrences = np.unique(places, return_index=True)[1].tolist()
        return Merged(self._selection(first_occurrences, totals), np.array(places))

    @cached_property
    def weights(self) -> Array:
        """The probabilities as floats."""
        return np.array([each.numerator / each.denominator for each in self.probabilities])

    def title(self, place: int) -> str:
        """Return what a message calls the scenario at this place."""
        number = self.numbers[place]
        if self.names:
            return f"the scenario {quoted_if_needed(self.names[number])}"
        text = one_line(" ".join(repr(self.items[place]).split()))
        if len(text) > _LONGEST_TITLE:
            text = text[:_LONGEST_TITLE] + "..."
        return f"scenario {number} ({text})"

    def titles(self, places: Sequence[int]) -> str:
        """Return a phrase that names the first few of these scenarios, and counts the rest."""
        titles = [self.title(place) for place in places[:_MOST_TITLES]]
        if len(places) > _MOST_TITLES:
            titles.append(f"{len(places) - _MOST_TITLES:,} more")
        if len(titles) == 1:
            return titles[0]
        return f"{', '.join(titles[:-1])} and {titles[-1]}"

    def mean(self) -> Any:
        """Return the weighted mean, or None unless they are numbers, arrays of one shape or rows."""
        first = self.items[0]
        if isinstance(first, Record):
            return Record({heading: self._column_mean(heading) for heading in first})
        mean = self._weighted_mean(self.items)
        if mean is None or not isinstance(first, list | tuple):
            return mean
        if hasattr(first, "_fields"):  # a named tuple
            return type(first)(*mean.tolist())
        return type(first)(mean.tolist())

    def _column_mean(self, heading: str) -> Any:
        """A column of labels has no mean, and keeps its first."""
        column = [row[heading] for row in self.items]
        mean = self._weighted_mean(column)
        return column[0] if mean is None else mean

    def _weighted_mean(self, items: Sequence[Any]) -> Any:
        try:
            given = np.array(items)
            values = real_array(given)
        except (Error, ValueError):
            return None
        if (values == values[0]).all():
            return np.array(items[0]) if values[0].shape else items[0]
        # Without the noise in its last digits, the mean is a short decimal, which an integer model can take.
        without_noise = np.vectorize(lambda number: float(f"{number:.15g}"), [float])
        mean = without_noise(np.tensordot(self.weights, values, 1))
        if given.dtype.kind in "iu" and (mean == np.round(mean)).all():
            mean = mean.astype(int)
        return mean if mean.shape else mean.item()


def identity(item: Any) -> Any:
    """Return a hashable key that only equal scenarios share. One that cannot be compared gets its own."""
    if type(item) is np.ndarray and item.dtype.kind != "O":
        return item.shape, item.dtype.str, item.tobytes()
    if isinstance(item, list | tuple):
        return type(item), *map(identity, item)
    if isinstance(item, dict):
        return type(item), frozenset((name, identity(value)) for name, value in item.items())
    try:
        hash(item)
    except TypeError:
        try:
            return type(item), pickle.dumps(item)
        except (pickle.PickleError, TypeError, AttributeError):
            return object()
    return item


def _rows(table: Any) -> list[Record]:
    if not is_frame(table):
        rows = read_table(table)
        _require_numeric_columns(rows)
        return rows
    # The index stays with the frame, where it matches scenarios with their probabilities.
    sheet = frame_sheet(table, with_index=False)
    for place, row in enumerate(sheet.rows[1:]):
        for heading, cell in zip(table.columns, row.cells, strict=True):
            if not isinstance(cell, TypedCell):
                raise Error(f"scenario {place} has no value in the column {quoted(heading)}")
    return records_in(sheet)


def _require_numeric_columns(rows: list[Record]) -> None:
    """A column that is mostly numbers, or has only numbers and blanks, must be all numbers."""
    if not rows:
        return
    for heading in rows[0]:
        others = [row for row in rows if not isinstance(row[heading], int | float)]
        is_mostly_numbers = 2 * len(others) <= len(rows)
        if others and (is_mostly_numbers or all(row[heading] is None for row in others)):
            cell = others[0][heading] or ""
            raise Error(f"{others[0].origin}: the {heading} must be a number, not {quoted(cell)}")
