"""Translates a two-stage SMPS problem into its extensive form: a second stage for each scenario."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from cpmodels.errors import quoted_if_needed
from cpmodels.formats.mps.cards import RHS
from cpmodels.formats.mps.checking import SECOND_INTEGERS, SECOND_REALS
from cpmodels.formats.mps.models import SparseProgram, Title
from cpmodels.formats.mps.randomness import Place
from cpmodels.formats.mps.reader import Core
from cpmodels.model.expression import Expr
from cpmodels.model.model import Model
from cpmodels.model.rearranging import join, spread, stack
from cpmodels.model.requirements import Constraint, LazyNames
from cpmodels.model.variables import Array, Reals
from cpmodels.stochastic.extensive_form import ExtensiveForm, Group

_ARRAY_NAMES = {"integers": SECOND_INTEGERS, "reals": SECOND_REALS}


class ExtensiveFormBuilder:
    """Builds the constraints of all the scenarios at once, as they differ only in their numbers.

    `total` is the sum of the probabilities as written, which rounding may have left a little off 1. The
    problem's own probabilities are normalised, so the second stage's costs are scaled by it instead.
    """

    def __init__(
        self, core: Core, is_second_stage: Array, random_places: Sequence[Place], total: float
    ) -> None:
        self._core = core
        self._program = SparseProgram(core, random_places)
        self._random = [self._program.places[place] for place in random_places]
        self._scales = np.ones(len(self._program.numbers))
        self._row_varies = np.zeros(len(core.rows), bool)  # whether each scenario needs a copy of the row
        random = set(random_places)
        for (row, column), position in self._program.places.items():
            if (row, column) in random or (column != RHS and is_second_stage[column]):
                self._row_varies[row] = True
                if row == core.objective:
                    self._scales[position] = total

    def __call__(self, scenarios: Sequence[Any], title: Title, first: Sequence[str]) -> ExtensiveForm:
        """Return the extensive form in which the scenarios share the columns named in `first`."""
        program = self._program
        model = Model()
        count = len(scenarios)
        values, unshared = self._declare(model, first, count)  # (scenarios, columns)
        numbers = np.tile(program.numbers, (count, 1))
        numbers[:, self._random] = np.array(scenarios).reshape(count, -1)

        # If no column is shared, then no row is.
        varies = self._row_varies if first else np.ones_like(self._row_varies)
        program.add_rows(model, values, np.flatnonzero(varies), numbers, title)
        objectives = program.objective(values, numbers * self._scales)
        array_names = {kind: _ARRAY_NAMES[kind] for kind in unshared}
        group = Group(np.arange(count), objectives, array_names, range(len(model.requirements)))
        program.add_rows(model, values[0], np.flatnonzero(~varies), program.numbers, None)

        column_names = np.array(list(self._core.columns), object)
        cells = {kind: column_names[columns].tolist() for kind, columns in unshared.items()}
        return ExtensiveForm(model, [group], self._core.maximise, cells)

    def _declare(self, model: Model, first: Sequence[str], count: int) -> tuple[Expr, dict[str, Array]]:
        """Declare a variable for each shared column, and an array each for the other integers and reals.

        Return every column in every scenario, and the columns that each of those arrays holds.
        """
        program = self._program
        shared = np.array([self._core.columns[name] for name in first], np.int64)
        parts = []
        if first:
            decision = stack([program.declare(model, name, self._core.columns[name]) for name in first])
            parts.append(spread(decision, (count, len(first))))
        others = np.setdiff1d(np.arange(len(self._core.columns)), shared)
        is_integral = program.integral[others]
        unshared = {}
        for kind, columns in ("integers", others[is_integral]), ("reals", others[~is_integral]):
            if len(columns):
                parts.append(self._declare_array(model, _ARRAY_NAMES[kind], columns, count))
                unshared[kind] = columns
        file_order = np.argsort(np.concatenate([shared, *unshared.values()]))
        return join(parts, partial(np.concatenate, axis=1))[:, file_order], unshared

    def _declare_array(self, model: Model, name: str, columns: Array, count: int) -> Expr:
        program = self._program
        shape = (count, len(columns))
        low = program.low[columns]
        high = program.high[columns]
        if not program.is_exact(columns):
            return model.declare(name, shape, Reals(low, high, bool(program.integral[columns[0]])), False)
        # An array of integers has one domain, so each column's own bounds are a constraint.
        low = np.ceil(low)
        high = np.floor(high)
        array = model.int_array(name, shape, range(int(low.min()), int(high.max()) + 1))
        names = _BoundNames(list(self._core.columns), columns, array.size)
        model.requirements.append(Constraint((array >= low) & (array <= high), None, names))
        return array


@dataclass(frozen=True, eq=False)
class _BoundNames(LazyNames):
    """Names the elements of the constraint that bounds an array of the shape (scenarios, columns)."""

    names: list[str]  # of all the file's columns
    columns: Array
    size: int

    def __len__(self) -> int:
        return self.size

    def name_at(self, position: int) -> str:
        column = self.columns[position % len(self.columns)]
        return f"the bounds of {quoted_if_needed(self.names[column])}"
