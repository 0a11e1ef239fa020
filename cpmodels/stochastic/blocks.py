"""The block-angular structure of a linear extensive form.

With x for the first-stage variables and y for the recourse, the program is

    minimise    the expectation over the scenarios s of  constant_s + c_s x + q_s y_s
    subject to  A x within its bounds                    (the first stage)
                T_s x + W_s y_s within its bounds        (for each s)

T is the technology matrix, and W the recourse matrix. Once x is fixed, each scenario is a subproblem of its
own. A maximised objective is negated.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from cpmodels.compile.mip.linear_model import LinearModel
from cpmodels.compile.mip.program import Matrix, Program, remaining
from cpmodels.model.variables import Array
from cpmodels.stochastic.extensive_form import ExtensiveForm

# Small scenarios are solved together, in programs with about this many nonzeros, rows and columns in all.
_CHUNK_SIZE = 3000


class Blocks:
    """The rows and columns of the second stage are sorted by scenario. A chunk is a range of scenarios.

    Attributes:
        first_stage: The program on x with the matrix A, and no cost.
        second_stage: The program on y with the matrix W and the costs q, as it is when x is 0.
        technology: T, with the rows of the second stage.
        first_costs: c, with a row for each scenario.
        constants: The constant in each scenario's cost.
        recourse_columns: The extensive form's column for each element of y.
        first_row_scenarios: The scenario that stated each row of A, or -1.
        row_scenarios: The scenario of each row of W.
        column_scenarios: The scenario of each element of y.
    """

    def __init__(
        self, form: ExtensiveForm, linear: LinearModel, first_size: int, scenario_count: int
    ) -> None:
        program = linear.program
        width = len(program.cost)
        row_scenarios = _row_scenarios(form, linear)
        column_scenarios = _column_scenarios(form, linear)

        # The first-stage columns have the scenario -1, so they sort first.
        x_columns = np.arange(first_size)
        y_columns = np.argsort(column_scenarios, kind="stable")[first_size:]
        has_recourse = program.matrix.sums(program.matrix.columns >= first_size) != 0
        first_rows = np.flatnonzero(~has_recourse)
        second_rows = np.flatnonzero(has_recourse)[np.argsort(row_scenarios[has_recourse], kind="stable")]

        self.scenario_count = scenario_count
        self.recourse_columns = y_columns
        self.first_row_scenarios = row_scenarios[first_rows]
        self.row_scenarios = row_scenarios[second_rows]
        self.column_scenarios = column_scenarios[y_columns]

        self.constants, costs = _scenario_costs(form, linear, scenario_count)
        self.first_costs = _submatrix(costs, width, np.arange(scenario_count), x_columns)
        recourse_costs = np.bincount(costs.columns, costs.weights, width)[y_columns].astype(float)
        self.first_stage = _subprogram(program, first_rows, x_columns, np.zeros(first_size))
        self.second_stage = _subprogram(program, second_rows, y_columns, recourse_costs)
        self.technology = _submatrix(program.matrix, width, second_rows, x_columns)

        self._row_starts = np.searchsorted(self.row_scenarios, np.arange(scenario_count + 1))
        self._column_starts = np.searchsorted(self.column_scenarios, np.arange(scenario_count + 1))

    @property
    def has_integer_recourse(self) -> bool:
        return bool(self.second_stage.integral.any())

    def chunks(self) -> list[range]:
        """Group the scenarios into subproblems. Branching multiplies, so integer ones stay apart."""
        if self.has_integer_recourse:
            starts = list(range(self.scenario_count))
        else:
            nonzeros_before = self.second_stage.matrix.starts[self._row_starts]
            size_before = nonzeros_before + self._row_starts + self._column_starts
            starts = np.unique(size_before[:-1] // _CHUNK_SIZE, return_index=True)[1].tolist()
        stops = [*starts[1:], self.scenario_count]
        return [range(start, stop) for start, stop in zip(starts, stops, strict=True)]

    def rows_of(self, chunk: range) -> slice:
        return slice(self._row_starts[chunk.start], self._row_starts[chunk.stop])

    def columns_of(self, chunk: range) -> slice:
        return slice(self._column_starts[chunk.start], self._column_starts[chunk.stop])

    def subproblems(self, x: Array, chunks: Sequence[range]) -> list[Program]:
        """Return each chunk's program on its own y, with T x moved into the rows' bounds."""
        activity = self.technology.sums(self.technology.weights * x[self.technology.columns])
        return [self._subproblem(chunk, activity) for chunk in chunks]

    def _subproblem(self, chunk: range, activity: Array) -> Program:
        stage = self.second_stage
        rows = self.rows_of(chunk)
        columns = self.columns_of(chunk)
        starts = stage.matrix.starts[rows.start : rows.stop + 1]
        entries = slice(starts[0], starts[-1])
        matrix = Matrix(
            starts - starts[0], stage.matrix.columns[entries] - columns.start, stage.matrix.weights[entries]
        )
        return Program(
            stage.cost[columns],
            stage.low[columns],
            stage.high[columns],
            stage.integral[columns],
            matrix,
            remaining(stage.floor[rows], activity[rows]),
            remaining(stage.ceiling[rows], activity[rows]),
        )

    def costs(self, x: Array, y: Array) -> Array:
        """Return each scenario's cost."""
        first = self.first_costs.sums(self.first_costs.weights * x[self.first_costs.columns])
        second = np.bincount(self.column_scenarios, self.second_stage.cost * y, self.scenario_count)
        return np.asarray(self.constants + first + second)

    def cost_magnitudes(self, x: Array, y: Array) -> Array:
        """Return the sum of the absolute values of the terms in each scenario's cost."""
        first = self.first_costs.sums(np.abs(self.first_costs.weights * x[self.first_costs.columns]))
        second = np.bincount(self.column_scenarios, np.abs(self.second_stage.cost * y), self.scenario_count)
        return np.asarray(first + second)

    def joined(self, x: Array, y: Array) -> Array:
        """Return the values of the extensive form's columns, in its order."""
        values = np.append(x, y)
        values[self.recourse_columns] = y
        return values


def _row_scenarios(form: ExtensiveForm, linear: LinearModel) -> Array:
    """Return the scenario of each row, or -1."""
    # Each row comes from one element of one constraint, and the rows are in the order of the constraints.
    constraints, elements = linear.origins
    requirements = form.model.requirements
    starts = np.searchsorted(constraints, np.arange(len(requirements) + 1))
    scenarios = np.full(len(constraints), -1)
    for group in form.groups:
        for number in group.constraints:
            rows = slice(starts[number], starts[number + 1])
            size = max(requirements[number].condition.size, 1)
            # The constraint's first axis is for the group's scenarios.
            scenarios[rows] = group.scenarios[elements[rows] * len(group.scenarios) // size]
    return scenarios


def _column_scenarios(form: ExtensiveForm, linear: LinearModel) -> Array:
    """Return the scenario of each column, or -1 for the first stage."""
    scenarios = np.full(len(linear.program.cost), -1)
    for group in form.groups:
        for name in group.names.values():
            columns = linear.forms.columns(form.model[name].payload)  # (scenarios, ...)
            scenarios[columns.T] = group.scenarios
    return scenarios


def _scenario_costs(form: ExtensiveForm, linear: LinearModel, scenario_count: int) -> tuple[Array, Matrix]:
    """Return each scenario's constant cost, and its costs for the columns as a row of a matrix."""
    constants = np.empty(scenario_count)
    entries = []
    for group in form.groups:
        sums = linear.forms.of(group.outcomes).scaled(-1 if form.maximise else 1)
        constants[group.scenarios] = sums.constant
        rows, variables, weights = sums.terms()
        entries.append((group.scenarios[rows], variables, weights))
    rows, columns, weights = map(np.concatenate, zip(*entries, strict=True))
    return constants, Matrix.of(rows, columns, weights, scenario_count)


def _subprogram(program: Program, rows: Array, columns: Array, cost: Array) -> Program:
    return Program(
        cost,
        program.low[columns],
        program.high[columns],
        program.integral[columns],
        _submatrix(program.matrix, len(program.cost), rows, columns),
        program.floor[rows],
        program.ceiling[rows],
    )


def _submatrix(matrix: Matrix, width: int, rows: Array, columns: Array) -> Matrix:
    """Return these rows and columns, in this order, of a matrix that has `width` columns."""
    new_rows = _positions(rows, len(matrix.starts) - 1)[matrix.rows]
    new_columns = _positions(columns, width)[matrix.columns]
    kept = (new_rows >= 0) & (new_columns >= 0)
    return Matrix.of(new_rows[kept], new_columns[kept], matrix.weights[kept], len(rows))


def _positions(chosen: Array, count: int) -> Array:
    """Return where each number below `count` stands among those chosen, or -1."""
    positions = np.full(count, -1)
    positions[chosen] = np.arange(len(chosen))
    return positions
