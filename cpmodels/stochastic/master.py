"""The master problem of the L-shaped method: the first stage, with the cuts that were found so far."""

from typing import Any

import numpy as np

from cpmodels import progress
from cpmodels.compile.mip.program import Matrix, Program
from cpmodels.engines.floating.answers import INFEASIBLE, OPTIMAL, UNBOUNDED, Answer
from cpmodels.engines.floating.highs import BASIC
from cpmodels.limits import Deadline
from cpmodels.model.variables import Array
from cpmodels.runtime.executors import Local
from cpmodels.stochastic.parallel import solve_programs


class Stalled(Exception):
    """The cuts lead nowhere, as when the objective is unbounded."""


class Master:
    """Its columns are the decision x, and then a theta for each group of scenarios.

    Theta estimates the cost from below, given that a scenario of its group occurs. The objective is the
    expectation of theta, or 0 until there is an optimality cut.
    """

    def __init__(self, first_stage: Program, group_probabilities: Array, deadline: Deadline) -> None:
        self.decision_size = len(first_stage.cost)
        self.has_optimality_cuts = False
        self._first_stage = first_stage
        self._group_probabilities = group_probabilities
        self._deadline = deadline
        self._matrix = first_stage.matrix
        self._floor = first_stage.floor
        self._ceiling = first_stage.ceiling
        self._bases: dict[bool, Any] = {}  # the last simplex basis with a trust region, and without

    def decision_in(self, answer: Answer) -> Array:
        return answer.values[: self.decision_size]

    def thetas_in(self, answer: Answer) -> Array:
        return answer.values[self.decision_size :]

    def add_optimality_cuts(self, groups: Array, costs: Array, subgradients: Array, point: Array) -> None:
        """For each of these groups, require: theta >= cost + subgradient @ (x - point)."""
        self.has_optimality_cuts = True
        rows, columns = np.nonzero(subgradients)
        matrix = Matrix.of(
            np.append(rows, np.arange(len(groups))),
            np.append(columns, self.decision_size + groups),
            np.append(-subgradients[rows, columns], np.ones(len(groups))),
            len(groups),
        )
        self._add_rows(matrix, costs - subgradients @ point)

    def add_feasibility_cuts(self, violations: Array, subgradients: Array, point: Array) -> None:
        """For each violation, require: 0 >= violation + subgradient @ (x - point)."""
        rows, columns = np.nonzero(subgradients)
        matrix = Matrix.of(rows, columns, -subgradients[rows, columns], len(violations))
        self._add_rows(matrix, violations - subgradients @ point)

    def _add_rows(self, new: Matrix, floor: Array) -> None:
        old = self._matrix
        self._matrix = Matrix(
            np.append(old.starts, old.starts[-1] + new.starts[1:]),
            np.append(old.columns, new.columns),
            np.append(old.weights, new.weights),
        )
        self._floor = np.append(self._floor, floor)
        self._ceiling = np.append(self._ceiling, np.full(len(floor), np.inf))

    def solve(self) -> Answer:
        return self._solve(self._first_stage.low, self._first_stage.high, in_trust_region=False)

    def solve_near(self, centre: Array, radius: Array) -> Answer:
        """Solve within a trust region, which is a box with a radius for each variable."""
        low = np.maximum(self._first_stage.low, centre - radius)
        high = np.minimum(self._first_stage.high, centre + radius)
        return self._solve(low, high, in_trust_region=True)

    def _solve(self, low: Array, high: Array, in_trust_region: bool) -> Answer:
        groups = len(self._group_probabilities)
        theta_costs = self._group_probabilities if self.has_optimality_cuts else np.zeros(groups)
        program = Program(
            np.append(self._first_stage.cost, theta_costs),
            np.append(low, np.full(groups, -np.inf)),
            np.append(high, np.full(groups, np.inf)),
            np.append(self._first_stage.integral, np.zeros(groups, bool)),
            self._matrix,
            self._floor,
            self._ceiling,
        )
        basis = self._bases.pop(in_trust_region, None)
        if basis:
            # The slacks of the cuts that were added since then enter the basis.
            column_statuses, row_statuses = basis
            new_rows = len(self._floor) - len(row_statuses)
            basis = column_statuses, np.pad(row_statuses, (0, new_rows), constant_values=BASIC)
        with progress.listening(None):
            (answer,) = solve_programs([program], Local(1), self._deadline, "", [basis])
        if answer.status not in (OPTIMAL, INFEASIBLE, UNBOUNDED):
            raise Stalled
        if answer.status == OPTIMAL and not self._first_stage.integral.any():
            self._bases[in_trust_region] = answer.basis
        return answer
