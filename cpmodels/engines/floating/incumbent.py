"""The best solution of a program so far. A solver's values are checked before they become it."""

import math

import numpy as np

from cpmodels.compile.mip import safe_range
from cpmodels.compile.mip.checking import Tolerances
from cpmodels.compile.mip.scaling import Scaling
from cpmodels.engines.floating.answers import Found
from cpmodels.engines.floating.continuous import solve_continuous
from cpmodels.engines.floating.isolation import run_isolated
from cpmodels.model.variables import Array


class Incumbent:
    """`values` is the best solution, in the program's own units. Each improvement is passed to `found`."""

    def __init__(self, scaling: Scaling, spread: float, found: Found) -> None:
        self.values: Array | None = None
        self._program = scaling.original
        self._scaling = scaling
        self._tolerances = Tolerances(scaling)
        self._is_safe = spread <= safe_range.SAFE
        self._found = found

    @property
    def cost(self) -> float:
        """The cost of the solution, or infinity if there is none."""
        return math.inf if self.values is None else self._program.value(self.values)

    @property
    def gap(self) -> float:
        """A cost that differs from the solution's by no more than this counts as equal to it."""
        return 0.0 if self.values is None else self._tolerances.gap(self.values)

    @property
    def cutoff(self) -> float:
        """A solution must cost less than this to count as better."""
        return self.cost - self.gap

    def is_solution(self, values: Array) -> bool:
        return self._tolerances.is_solution(values)

    def offer(self, values: Array) -> None:
        """Keep the values if they are a solution, and a better one."""
        values = self._program.cleaned(values)
        if not self.is_solution(values):
            return
        if self.values is None or self._program.value(values) < self.cutoff:
            self.values = values
            self._found(values)

    def offer_polished(self, scaled: Array) -> None:
        """Offer a run's final, scaled values, after solving again for the real columns if need be.

        Rounding the integers may break a row, and the solver may have ignored small costs.
        """
        integral = self._program.integral
        values = self._scaling.original_values(scaled)
        if integral.all() or (self._is_safe and self.is_solution(values)):
            self.offer(values)
            return
        self._offer_with_integers(values)
        # A Boolean of 1e-9 may have switched off a big-M row. Then the solver meant 1, and not 0.
        rounding_errors = np.where(integral, np.sign(scaled - values), 0)
        if not self._is_safe and rounding_errors.any():
            self._offer_with_integers(self._program.cleaned(values + rounding_errors))

    def _offer_with_integers(self, values: Array) -> None:
        """Keep these values of the integers, and solve for the other columns."""
        reals = run_isolated(lambda _: solve_continuous(self._program.with_integers_at(values)))
        completed = values.copy()
        if reals.values.size:
            completed[~self._program.integral] = reals.values
        self.offer(completed)
