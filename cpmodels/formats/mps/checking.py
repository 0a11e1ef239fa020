"""Checks a solution against the rows and columns that were read from MPS or SMPS.

It knows nothing of the model, so that one mistake cannot pass both. An MPS file is checked as a problem with
one scenario, in which nothing is random.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from cpmodels.arrays import distinct_values
from cpmodels.errors import Error, quoted, quoted_if_needed
from cpmodels.formats.mps.cards import RHS
from cpmodels.formats.mps.reader import Core
from cpmodels.frozen import frozen
from cpmodels.model.decimals import exact, is_rounded
from cpmodels.model.reals import RELATIVE_TOLERANCE, ROUNDING_TOLERANCE, TOLERANCE
from cpmodels.model.variables import Array, real_array

# The arrays of a solution that hold the other columns: a row for each scenario, in the order of the file.
SECOND_INTEGERS = "second-stage integers"
SECOND_REALS = "second-stage reals"

_WIDEST_EXACT = 2**31  # a column with a larger bound is solved in floating point
_LARGEST_EXACT = 2**58  # and so may be a row that can pass this, once it is scaled to integers
_EXACT_IN_FLOATS = 2**53  # up to this, floats add integers exactly


@frozen
class Uncertainty:
    """The scenarios of an SMPS problem. The default is that of a plain MPS file."""

    places: Sequence[tuple[int, int]] = ()  # the row and the column of each random number
    scenarios: Sequence[Any] = ((),)  # each has a number for each of the places
    chances: Sequence[Fraction] = (Fraction(1),)
    title: Callable[[int], str] | None = None
    later: Array | None = None  # for each column, whether it is of the second stage
    total: Fraction = Fraction(1)  # of the probabilities as written, which weighs the second stage's costs


_CERTAINTY = Uncertainty()


class FileChecker:
    """Checks solutions that name the `first` columns one by one, and have the others in two arrays."""

    def __init__(self, core: Core, first: Sequence[str], uncertainty: Uncertainty = _CERTAINTY) -> None:
        self._uncertainty = uncertainty
        self._count = len(uncertainty.scenarios)
        self._row_names = list(core.rows)
        self._column_names = list(core.columns)
        self._objective_row = core.objective
        self.maximises = core.maximise
        self._read_columns(core, first)
        self._read_numbers(core)
        self._read_ranges(core)

    def _read_columns(self, core: Core, first: Sequence[str]) -> None:
        columns = range(len(core.columns))
        self._integral = np.array(core.integral, bool)
        self._low = np.array([core.lower.get(column, 0) for column in columns], float)
        self._high = np.array([core.upper.get(column, math.inf) for column in columns], float)
        extent = np.maximum(-self._low, self._high)
        self._is_exact = self._integral & (extent <= _WIDEST_EXACT)
        # A column's tolerance is relative to this unit: 1, unless its bounds keep the column smaller.
        self._unit = np.where(extent > 0, np.minimum(extent, 1), 1)
        self._extent = np.where(self._is_exact, extent, self._unit)
        self._first = {name: core.columns[name] for name in first}
        is_other = np.ones(len(columns), bool)
        is_other[list(self._first.values())] = False
        arrays = {SECOND_INTEGERS: is_other & self._integral, SECOND_REALS: is_other & ~self._integral}
        self._arrays = {name: np.flatnonzero(chosen) for name, chosen in arrays.items() if chosen.any()}

    def _read_numbers(self, core: Core) -> None:
        """Store the matrix in compressed rows. Each starts with its right-hand side, so none is empty."""
        sides = {(row, RHS): core.rhs.get(row, 0.0) for row in range(len(core.rows))}
        numbers = dict.fromkeys(self._uncertainty.places, 0.0) | core.entries | sides
        places = sorted(numbers)
        rows, self._columns = np.array(places, np.int64).reshape(-1, 2).T
        # RHS is -1, so it sorts first in each row.
        self._starts = np.flatnonzero(self._columns == RHS)
        self._ends = np.append(self._starts[1:], len(places))
        self._is_random = np.zeros(len(places), bool)
        self._numbers = np.tile([numbers[place] for place in places], (self._count, 1))  # scenario, entry
        if self._uncertainty.places:
            position = {place: i for i, place in enumerate(places)}
            random = [position[place] for place in self._uncertainty.places]
            self._is_random[random] = True
            self._numbers[:, random] = np.array(self._uncertainty.scenarios).reshape(self._count, -1)
        self._rhs = self._numbers[:, self._starts]  # scenario, row
        self._is_shared = np.ones(len(core.rows), bool)  # whether a row is the same in all scenarios
        is_own = self._is_random | ~np.isin(self._columns, [RHS, *self._first.values()])
        self._is_shared[rows[is_own]] = False

    def _read_ranges(self, core: Core) -> None:
        """Store how far each row's activity may be below its right-hand side, and how far above."""
        self._below = np.full(len(core.rows), math.inf)
        self._above = np.full(len(core.rows), math.inf)
        for row, kind in enumerate(core.row_types):
            if kind == "L":
                self._below[row] = abs(core.ranges.get(row, math.inf))
                self._above[row] = 0
            elif kind == "G":
                self._below[row] = 0
                self._above[row] = abs(core.ranges.get(row, math.inf))
            elif kind == "E":
                self._below[row] = max(-core.ranges.get(row, 0), 0)
                self._above[row] = max(core.ranges.get(row, 0), 0)

    def violation(self, solution: Any) -> str | None:
        """Return the first thing that is wrong with the solution, or None."""
        if not isinstance(solution, Mapping):
            return "a solution maps each column's name to its value"
        try:
            values = self._values(solution)
        except Error as error:
            return str(error)
        return self._broken_bound(values) or self._broken_row(values)

    def _values(self, solution: Mapping[str, Any]) -> Array:
        """Return each column's value in each scenario."""
        values = np.empty((self._count, len(self._column_names)))
        values[:, list(self._first.values())] = [_value_in(solution, name, ()) for name in self._first]
        for name, columns in self._arrays.items():
            values[:, columns] = _value_in(solution, name, (self._count, len(columns)))
        if len(solution) > len(self._first) + len(self._arrays):
            extra = next(name for name in solution if name not in self._first and name not in self._arrays)
            raise Error(f"the file has no column named {quoted(extra)}")
        return values

    def _broken_bound(self, values: Array) -> str | None:
        slack = np.where(self._is_exact, 0, TOLERANCE * self._unit)
        outside = (values < self._low - slack) | (values > self._high + slack)
        broken = outside | (self._integral & (values != np.round(values)))
        if not broken.any():
            return None
        scenario, column = np.argwhere(broken)[0].tolist()
        name = self._column_names[column]
        place = self._scenario_prefix(scenario, name in self._first)
        start = f"{place}{quoted_if_needed(name)} is {values[scenario, column]:.15g}"
        if outside[scenario, column]:
            return f"{start}, outside its bounds {self._low[column]:.15g} to {self._high[column]:.15g}"
        return f"{start}, but must be an integer"

    def _at_entries(self, values: Array, at_rhs: float) -> Array:
        """Return the value of each entry's column. RHS is -1, so it picks the column that is added."""
        return np.column_stack([values, np.full(self._count, at_rhs)])[:, self._columns]

    def _activities(self, weights: Array, values: Array) -> Array:
        """Return each row's sum in each scenario. A right-hand side may be infinite, so it is masked out."""
        terms = np.where(self._columns == RHS, 0, weights) * self._at_entries(values, 0)
        return np.add.reduceat(terms, self._starts, axis=1)

    def _broken_row(self, values: Array) -> str | None:
        if not self._row_names:
            return None
        # An infinite right-hand side and range give inf - inf, but only for a limit that does not apply.
        with np.errstate(invalid="ignore", over="ignore"):
            broken, close = self._compared_in_floats(values)
        # Bounded integers get no tolerance, so where floats cannot tell, fractions do.
        if self._is_exact.all():
            for scenario, row in np.argwhere(close & ~broken).tolist():
                if not self._holds_exactly(values[scenario], scenario, row) and self._is_exact_row(row):
                    broken[scenario, row] = True
        if not broken.any():
            return None
        scenario, row = np.argwhere(broken)[0].tolist()
        place = self._scenario_prefix(scenario, self._is_shared[row])
        return f"{place}the row {quoted_if_needed(self._row_names[row])} does not hold"

    def _compared_in_floats(self, values: Array) -> tuple[Array, Array]:
        """Return, by scenario and row, which fail by more than the tolerance, and which may fail at all."""
        activities = self._activities(self._numbers, values)
        # A row's size is the sum of the magnitudes of its terms.
        magnitudes = np.abs(self._numbers)
        sizes = self._activities(magnitudes, np.abs(values))
        real_sizes = self._activities(magnitudes, np.abs(values) * ~self._integral)
        # The terms may be small only because their columns are near 0 in this solution.
        possible_sizes = self._activities(magnitudes, np.maximum(np.abs(values), self._extent))
        broken = np.zeros(activities.shape, bool)
        close = np.zeros(activities.shape, bool)
        for sign, width in (1, self._above), (-1, self._below):
            limits = self._rhs + sign * width
            applies = np.isfinite(width) & (sign * limits != math.inf)
            excess = sign * (activities - limits)
            size = sizes + np.abs(limits)

            # The absolute tolerance shrinks for a row that is smaller than 1 in every solution.
            tolerance = TOLERANCE * np.minimum(possible_sizes + np.abs(limits), 1)
            tolerance += RELATIVE_TOLERANCE * real_sizes + ROUNDING_TOLERANCE * size
            broken |= applies & ~(np.isfinite(excess) & (excess <= tolerance))

            # A row that seems to hold by less than its rounding error may fail in exact arithmetic.
            largest = size + np.abs(self._rhs)
            is_computed_exactly = self._is_integer_row & (largest < _EXACT_IN_FLOATS)
            rounding_error = np.where(is_computed_exactly, 0, RELATIVE_TOLERANCE * largest)
            close |= applies & (excess > -rounding_error)
        return broken, close

    @cached_property
    def _is_integer_row(self) -> Array:
        is_integer = (self._numbers == np.round(self._numbers)).all(axis=0)
        rows = np.logical_and.reduceat(is_integer, self._starts)
        for width in self._below, self._above:
            rows &= width == np.round(width)
        return np.asarray(rows)

    def _entries(self, row: int) -> slice:
        return slice(self._starts[row] + 1, self._ends[row])

    @cached_property
    def _fractions(self) -> dict[float, Fraction]:
        numbers = distinct_values(np.concatenate([self._numbers.ravel(), self._below, self._above]))
        return {number: exact(number) for number in numbers[np.isfinite(numbers)].tolist()}

    def _exact_sum(self, weights: Array, values: Array) -> Fraction:
        used = values != 0
        pairs = zip(weights[used].tolist(), values[used].tolist(), strict=True)
        return sum((self._fractions[weight] * int(value) for weight, value in pairs), Fraction(0))

    def _holds_exactly(self, values: Array, scenario: int, row: int) -> bool:
        entries = self._entries(row)
        total = self._exact_sum(self._numbers[scenario, entries], values[self._columns[entries]])
        excess = total - self._fractions[self._rhs[scenario, row]]
        below = self._fractions.get(self._below[row], math.inf)
        above = self._fractions.get(self._above[row], math.inf)
        return -below <= excess <= above

    def _is_exact_row(self, row: int) -> bool:
        """Return whether the row gets no tolerance: none of its numbers is rounded, and 64 bits hold it."""
        entries = self._entries(row)
        weights = self._numbers[:, entries]
        widths = [width for width in (self._below[row], self._above[row]) if math.isfinite(width)]
        numbers = distinct_values(np.concatenate([weights.ravel(), self._rhs[:, row], widths])).tolist()
        if any(map(is_rounded, numbers)):
            return False
        denominator = math.lcm(*(exact(number).denominator for number in numbers if math.isfinite(number)))
        largest = np.abs(weights) @ np.maximum(self._extent[self._columns[entries]], 1)
        largest += np.abs(self._rhs[:, row]) + sum(widths)
        return bool(largest.max() <= _LARGEST_EXACT / denominator)

    def _scenario_prefix(self, scenario: int, is_shared: bool) -> str:
        title = self._uncertainty.title
        return "" if title is None or is_shared else f"in {title(scenario)}, "

    def objective(self, solution: Mapping[str, Any]) -> Fraction | float:
        """Return a valid solution's expected objective: a Fraction if all columns are bounded integers."""
        uncertainty = self._uncertainty
        costs, values, is_second_stage = self._objective_terms(solution)
        if not self._is_exact.all():
            weights = np.where(is_second_stage, float(uncertainty.total), 1)
            return float((costs * values * weights).sum(axis=1) @ self._float_probabilities)
        expectation = Fraction(0)
        for probability, own_costs, own_values in zip(uncertainty.chances, costs, values, strict=True):
            first = self._exact_sum(own_costs[~is_second_stage], own_values[~is_second_stage])
            second = self._exact_sum(own_costs[is_second_stage], own_values[is_second_stage])
            expectation += probability * (first + uncertainty.total * second)
        return expectation

    def objective_size(self, solution: Mapping[str, Any]) -> float:
        """Return the sum of the magnitudes of the objective's terms, which bounds its rounding error."""
        costs, values, _ = self._objective_terms(solution)
        return float(np.abs(costs * values).sum(axis=1) @ self._float_probabilities)

    def _objective_terms(self, solution: Mapping[str, Any]) -> tuple[Array, Array, Array]:
        """Return the costs and the values by scenario, and which of the terms are of the second stage."""
        row = self._objective_row
        entries = slice(0) if row is None else slice(self._starts[row], self._ends[row])
        # The objective's right-hand side is the negative of its constant.
        values = self._at_entries(self._values(solution), -1)[:, entries]
        is_second_stage = self._is_random[entries]
        if self._uncertainty.later is not None:
            is_second_stage = (
                is_second_stage | np.append(self._uncertainty.later, False)[self._columns[entries]]
            )
        return self._numbers[:, entries], values, is_second_stage

    @cached_property
    def _float_probabilities(self) -> Array:
        return np.array([float(probability) for probability in self._uncertainty.chances])


def _value_in(solution: Mapping[str, Any], name: str, shape: tuple[int, ...]) -> Any:
    if name not in solution:
        raise Error(f"{name} has no value")
    value = solution[name]
    if not shape and type(value) in (int, float) and abs(value) < 1e300:
        return value
    try:
        array = real_array(value)
    except Error as error:
        raise Error(f"{name}: {error}") from None
    if array.shape != shape:
        raise Error(f"{name} has the shape {array.shape}, not {shape}")
    return array
