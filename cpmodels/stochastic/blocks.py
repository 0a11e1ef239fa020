"""The whole linear program, taken apart by scenario. With the decision fixed, each part stands alone."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from cpmodels.compile.mip.program import Matrix, Program, remaining
from cpmodels.compile.mip.rewriting import LinearModel
from cpmodels.engines.floating.answers import Answer
from cpmodels.engines.floating.settling import settle_each
from cpmodels.engines.highs import PRELOAD
from cpmodels.limits import Deadline
from cpmodels.model.variables import Array
from cpmodels.runtime.executors import Executor, Job
from cpmodels.runtime.mapping import replies
from cpmodels.stochastic.extensive_form import ExtensiveForm

_CHUNK = 3000  # entries, rows and columns; small scenarios are solved side by side, in programs of this size
_JOBS_PER_SLOT = 2


def solved(
    programs: Sequence[Program], executor: Executor, deadline: Deadline, activity: str, bases: Any = None
) -> list[Answer]:
    """How they are shared out makes no difference to the answers."""
    orders = list(zip(programs, bases or [None] * len(programs), strict=True))
    step = max(-(-len(orders) // (_JOBS_PER_SLOT * executor.slots)), 1)
    tasks = [partial(settle_each, orders[start : start + step]) for start in range(0, len(orders), step)]
    jobs = [Job.calling("highs", task, PRELOAD) for task in tasks]
    return [answer for answers in replies(jobs, executor, deadline, activity) for answer in answers]


def _rows(matrix: Matrix, rows: Array, numbers: Array) -> Matrix:
    """Return these rows, with the columns renumbered. Those numbered -1 are left out."""
    place = np.full(len(matrix.starts) - 1, -1)
    place[rows] = np.arange(len(rows))
    new_rows, columns = place[matrix.rows], numbers[matrix.columns]
    kept = (new_rows >= 0) & (columns >= 0)
    return Matrix.of(new_rows[kept], columns[kept], matrix.weights[kept], len(rows))


class Blocks:
    """For the decision x and the repairs y, the rows are `links @ x + recourse @ y`, scenario by scenario.

    `first` has the rows on x alone, and a scenario's cost is `constants + first_costs @ x` plus that of its
    y.
    """

    def __init__(self, whole: ExtensiveForm, linearised: LinearModel, decided: int, count: int) -> None:
        program, size = linearised.program, len(linearised.program.cost)
        row_owners, owners = self._owners(whole, linearised)
        self.columns = np.argsort(owners, kind="stable")[decided:]  # of the whole program, for each y
        as_x, as_y = np.where(np.arange(size) < decided, np.arange(size), -1), np.full(size, -1)
        as_y[self.columns] = np.arange(size - decided)
        pure = program.matrix.sums(program.matrix.columns >= decided) == 0
        rows = np.flatnonzero(~pure)[np.argsort(row_owners[~pure], kind="stable")]
        x, y, alone = np.s_[:decided], self.columns, np.flatnonzero(pure)
        self.first = Program(
            np.zeros(decided),
            program.low[x],
            program.high[x],
            program.integral[x],
            _rows(program.matrix, alone, as_x),
            program.floor[alone],
            program.ceiling[alone],
        )
        self.first_owners, self.row_owners, self.owners = row_owners[alone], row_owners[rows], owners[y]
        self.links, self.count = _rows(program.matrix, rows, as_x), count
        self.constants, costs = self._costs(whole, linearised)
        self.first_costs, cost = (
            _rows(costs, np.arange(count), as_x),
            np.bincount(costs.columns, costs.weights, size)[y],
        )
        self.second = Program(
            cost.astype(float),
            program.low[y],
            program.high[y],
            program.integral[y],
            _rows(program.matrix, rows, as_y),
            program.floor[rows],
            program.ceiling[rows],
        )
        self._row_starts, self._column_starts = (
            np.searchsorted(each, np.arange(count + 1)) for each in (self.row_owners, self.owners)
        )

    @staticmethod
    def _owners(whole: ExtensiveForm, linearised: LinearModel) -> tuple[Array, Array]:
        """Return the scenario of each row and of each column, or -1."""
        (numbers, places), model = linearised.origins, whole.model
        rows, columns = np.full(len(numbers), -1), np.full(len(linearised.program.cost), -1)
        starts = np.searchsorted(numbers, np.arange(len(model.requirements) + 1))
        for group in whole.groups:
            for number in group.constraints:
                own = slice(starts[number], starts[number + 1])
                rows[own] = group.scenarios[
                    places[own] * len(group.scenarios) // max(model.requirements[number].condition.size, 1)
                ]
            for name in group.names.values():
                columns[linearised.forms.columns(model[name].payload).T] = group.scenarios
        return rows, columns

    def _costs(self, whole: ExtensiveForm, linearised: LinearModel) -> tuple[Array, Matrix]:
        constants, entries = np.empty(self.count), []
        for group in whole.groups:
            sums = linearised.forms.of(group.outcomes).scaled(-1 if whole.maximise else 1)
            constants[group.scenarios] = sums.constant
            entries.append((group.scenarios.repeat(sums.width), sums.variables.ravel(), sums.weights.ravel()))
        rows, columns, weights = map(np.concatenate, zip(*entries, strict=True))
        return constants, Matrix.of(rows, columns, weights, self.count)

    def chunks(self) -> list[range]:
        """Scenarios with whole numbers in their repairs are solved one by one."""
        work = self.second.matrix.starts[self._row_starts] + self._row_starts + self._column_starts
        starts = (
            range(self.count)
            if self.second.integral.any()
            else np.unique(work[:-1] // _CHUNK, return_index=True)[1].tolist()
        )
        return list(map(range, starts, [*starts[1:], self.count]))

    def span(self, chunk: range) -> tuple[slice, slice]:
        """Return the chunk's rows and columns."""
        return slice(*self._row_starts[[chunk.start, chunk.stop]]), slice(
            *self._column_starts[[chunk.start, chunk.stop]]
        )

    def programs(self, decision: Array, chunks: Sequence[range]) -> list[Program]:
        used, second, programs = (
            self.links.sums(self.links.weights * decision[self.links.columns]),
            self.second,
            [],
        )
        for rows, columns in map(self.span, chunks):
            starts = second.matrix.starts[rows.start : rows.stop + 1]
            entries = slice(starts[0], starts[-1])
            matrix = Matrix(
                starts - starts[0],
                second.matrix.columns[entries] - columns.start,
                second.matrix.weights[entries],
            )
            cost, low, high, integral = (
                part[columns] for part in (second.cost, second.low, second.high, second.integral)
            )
            programs.append(
                Program(
                    cost,
                    low,
                    high,
                    integral,
                    matrix,
                    remaining(second.floor[rows], used[rows]),
                    remaining(second.ceiling[rows], used[rows]),
                )
            )
        return programs

    def outcomes(self, decision: Array, repairs: Array) -> Array:
        first = self.first_costs.sums(self.first_costs.weights * decision[self.first_costs.columns])
        return np.asarray(
            self.constants + first + np.bincount(self.owners, self.second.cost * repairs, self.count)
        )

    def sizes(self, decision: Array, repairs: Array) -> Array:
        """Return each scenario's cost with no credit for cancellation."""
        first = self.first_costs.sums(np.abs(self.first_costs.weights * decision[self.first_costs.columns]))
        return np.asarray(first + np.bincount(self.owners, np.abs(self.second.cost * repairs), self.count))

    def values(self, decision: Array, repairs: Array) -> Array:
        """Return the columns of the whole program."""
        values = np.append(decision, repairs)
        values[self.columns] = repairs
        return values
