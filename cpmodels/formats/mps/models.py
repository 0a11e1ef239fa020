"""Translates the rows and columns of an MPS file into a model."""

import math
import operator
from collections.abc import Callable, Iterable
from typing import TypeAlias

import numpy as np

from cpmodels.arrays import distinct_values
from cpmodels.errors import quoted_if_needed
from cpmodels.files.documents import Document, locating_errors
from cpmodels.formats.mps.cards import RHS
from cpmodels.formats.mps.checking import FileChecker
from cpmodels.formats.mps.problem import MpsProblem
from cpmodels.formats.mps.reader import Core
from cpmodels.frozen import frozen
from cpmodels.model.decimals import exact, is_rounded
from cpmodels.model.expression import Expr, as_expr
from cpmodels.model.model import Model
from cpmodels.model.rearranging import stack
from cpmodels.model.requirements import Constraint, LazyNames
from cpmodels.model.variables import LARGEST_VALUE, Array, Domain, Reals

Title: TypeAlias = Callable[[int], str]  # names the scenario with this number, for a message

_LARGEST_BOUND = 2**31  # of an integer column that is kept exact


def read_mps(document: Document) -> MpsProblem:
    core = Core.read(document)
    model = Model()
    with locating_errors(document):
        program = SparseProgram(core)
        variables = [program.declare(model, name, column) for name, column in core.columns.items()]
        values = stack(variables or [as_expr(0)])
        program.add_rows(model, values, np.arange(len(core.rows)), program.numbers, None)
        if core.objective is not None:
            objective = program.objective(values, program.numbers)
            if core.maximise:
                model.maximize(objective)
            else:
                model.minimize(objective)
    problem = MpsProblem(model, FileChecker(core, list(core.columns)))
    problem.source = document
    return problem


class SparseProgram:
    """The core as a matrix in compressed rows, from which the constraints of a model are made.

    `numbers` has the matrix's entries, row by row, and then the right-hand side of each row. `places` maps a
    row and a column to its position there, and `columns` has the column of each entry.

    The methods take `numbers` in that layout, and an expression `values` with an element for each column.
    Both may have a first axis for scenarios, which share the layout and differ only in numbers.
    """

    def __init__(self, core: Core, random_places: Iterable[tuple[int, int]] = ()) -> None:
        self._core = core
        self._row_names = list(core.rows)
        # A random entry needs a position even if the core leaves it out.
        entries = {(row, column): 0.0 for row, column in random_places if column != RHS} | core.entries
        entry_places = sorted(entries)
        rhs_places = [(row, RHS) for row in core.rows.values()]
        self.places = {place: position for position, place in enumerate(entry_places + rhs_places)}
        coefficients = [entries[place] for place in entry_places]
        rhs = [core.rhs.get(row, 0.0) for row in core.rows.values()]
        self.numbers = np.array(coefficients + rhs, float)

        rows, self.columns = np.array(entry_places, np.int64).reshape(-1, 2).T
        self._starts = np.searchsorted(rows, np.arange(len(core.rows) + 1))
        self._lengths = np.diff(self._starts)

        self.integral = np.array(core.integral, bool)
        self.low = np.array([core.lower.get(column, 0) for column in core.columns.values()], float)
        self.high = np.array([core.upper.get(column, np.inf) for column in core.columns.values()], float)

    def is_exact(self, columns: int | Array) -> bool:
        """Return whether all these columns can be integer variables, which need a finite domain."""
        low = np.ceil(self.low[columns])
        high = np.floor(self.high[columns])
        is_bounded = (low >= -_LARGEST_BOUND) & (low <= high) & (high <= _LARGEST_BOUND)
        return bool((self.integral[columns] & is_bounded).all())

    def declare(self, model: Model, name: str, column: int) -> Expr:
        low = self.low[column]
        high = self.high[column]
        if self.is_exact(column):
            return model.declare(name, (), Domain(math.ceil(low), math.floor(high)), False)
        domain = Reals(np.array(low), np.array(high), bool(self.integral[column]))
        return model.declare(name, (), domain, False)

    def objective(self, values: Expr, numbers: Array) -> Expr:
        row = self._core.objective
        if row is None:
            return as_expr(np.zeros(numbers.shape[:-1], int))
        # The right-hand side of the objective is the negative of its constant.
        rhs = numbers[..., [self.places[row, RHS]]]
        activity, offset = self._both_sides(values, np.array([row]), numbers, rhs)
        return (activity - offset)[..., 0]

    def add_rows(self, model: Model, values: Expr, rows: Array, numbers: Array, title: Title | None) -> None:
        """Add these rows to the model. `title` names a scenario, if the rows are repeated for each."""
        types = np.array(self._core.row_types, "U1")[rows]
        below, above = self._ranges(rows, types)
        rhs = numbers[..., len(self.columns) + rows]
        is_constraint = types != "N"
        is_equation = is_constraint & (below == 0) & (above == 0)
        is_inequality = is_constraint & ~is_equation

        lower, has_lower = _limits(rhs, -below, is_inequality, -np.inf)
        upper, has_upper = _limits(rhs, above, is_inequality, np.inf)
        lengths = self._lengths[rows]
        for compare, limits, applies in (
            (operator.eq, rhs, is_equation),
            (operator.ge, lower, has_lower),
            (operator.le, upper, has_upper),
        ):
            # The rows of one length make one array of constraints.
            for length in distinct_values(lengths[applies]).tolist():
                chosen = applies & (lengths == length)
                activity, limit = self._both_sides(values, rows[chosen], numbers, limits[..., chosen])
                holds = compare(activity, limit)
                names = _RowNames(self._row_names, rows[chosen], title, holds.size)
                model.requirements.append(Constraint(holds, None, names))

    def _ranges(self, rows: Array, types: Array) -> tuple[Array, Array]:
        """Return how far each row's activity may be below its right-hand side, and how far above.

        NaN stands for no limit. With the value R in RANGES, the limits are:

            type   below        above
            L      |R|          0
            G      0            |R|
            E      max(-R, 0)   max(R, 0)
        """
        ranges = np.array([self._core.ranges.get(row, np.nan) for row in rows.tolist()])
        below = np.select([types == "E", types == "G"], [np.fmax(-ranges, 0), 0], np.abs(ranges))
        above = np.select([types == "E", types == "L"], [np.fmax(ranges, 0), 0], np.abs(ranges))
        return below, above

    def _both_sides(self, values: Expr, rows: Array, numbers: Array, limits: Array) -> tuple[Expr, Expr]:
        """Return the activities of rows that have one length, and their limits, as expressions.

        They are exact, unless a number is rounded or the sum could overflow.
        """
        positions = self._starts[rows, None] + np.arange(self._lengths[rows[0]])  # (rows, length)
        columns = self.columns[positions]
        coefficients = numbers[..., positions]
        is_real = values.real or self._needs_floats(columns, coefficients, limits)
        activities = (values[..., columns] * as_expr(coefficients, is_real)).sum(-1)
        return activities, as_expr(limits, is_real or activities.real)

    def _needs_floats(self, columns: Array, coefficients: Array, limits: Array) -> bool:
        magnitudes = np.maximum(np.maximum(-self.low, self.high), 1)[columns]
        largest = (np.abs(coefficients) * magnitudes).sum(-1) + np.abs(limits)
        if (largest > LARGEST_VALUE / 2).any():
            return True
        return any(map(is_rounded, distinct_values(np.append(coefficients, limits)).tolist()))


def _limits(rhs: Array, offsets: Array, is_inequality: Array, no_limit: float) -> tuple[Array, Array]:
    """Return the limits rhs + offsets on one side of the rows, and whether each row has one."""
    applies = is_inequality & np.isfinite(offsets)
    limits = _decimal_sum(rhs, np.where(applies, offsets, 0))
    is_vacuous = np.atleast_2d(limits == no_limit).all(axis=0)  # in every scenario
    return limits, applies & ~is_vacuous


def _decimal_sum(rhs: Array, offsets: Array) -> Array:
    """Add as decimals, so that 0.1 + 0.2 is 0.3. A row over integers is exact, and has no tolerance."""
    sums: Array = rhs + offsets
    offsets = np.broadcast_to(offsets, sums.shape)
    is_ranged = (offsets != 0) & np.isfinite(sums)
    pairs = zip(rhs[is_ranged].tolist(), offsets[is_ranged].tolist(), strict=True)
    sums[is_ranged] = [float(exact(side) + exact(offset)) for side, offset in pairs]
    return sums


@frozen(eq=False)
class _RowNames(LazyNames):
    """Names the elements of a constraint of the shape (rows,) or, with a `title`, (scenarios, rows)."""

    names: list[str]  # of all the file's rows
    rows: Array
    title: Title | None
    size: int

    def __len__(self) -> int:
        return self.size

    def name_at(self, position: int) -> str:
        scenario, place = divmod(position, len(self.rows))
        label = f"the row {quoted_if_needed(self.names[self.rows[place]])}"
        return label if self.title is None else f"in {self.title(scenario)}, {label}"
