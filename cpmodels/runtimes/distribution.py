"""The survival function of a solver's cost, estimated from runs of which some are right-censored."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from cpmodels.model.variables import Array
from cpmodels.runtimes.runs import Run


@dataclass(frozen=True, eq=False)
class Distribution:
    """A survival function, which steps down at each cost where a run ended.

    The methods that take a cost also take an array of costs.
    """

    costs: Array  # increasing
    survival: Array  # the probability of a cost above each of those
    variance: Array  # of each of those estimates
    limit: float  # the cost past which nothing is known; inf if the survival reaches 0

    @staticmethod
    def of(runs: Sequence[Run]) -> Distribution:
        """Return the Kaplan-Meier estimate, with Greenwood's variance."""
        from scipy.stats import CensoredData, ecdf  # slow to load, and sampling does not need it

        observed = np.array([run.cost for run in runs], float)
        is_censored = np.array([run.censored for run in runs], bool)
        costs, ended = np.unique(observed[~is_censored], return_counts=True)
        survival = ecdf(CensoredData.right_censored(observed, is_censored)).sf.evaluate(costs)

        # SciPy gives only intervals, clipped to [0, 1], and a difference of two estimates needs variances.
        at_risk = len(observed) - np.searchsorted(np.sort(observed), costs)
        variance = survival**2 * np.cumsum(ended / (at_risk * np.maximum(1, at_risk - ended)))

        reaches_zero = len(survival) > 0 and survival[-1] == 0
        return Distribution(costs, survival, variance, math.inf if reaches_zero else float(observed.max()))

    def _steps_up_to(self, cost: Any) -> Any:
        return np.searchsorted(self.costs, cost, side="right")

    def beyond(self, cost: Any) -> Any:
        """Return the survival function: the probability that a run costs more than this."""
        return np.append(1.0, self.survival)[self._steps_up_to(cost)]

    def variance_at(self, cost: Any) -> Any:
        return np.append(0.0, self.variance)[self._steps_up_to(cost)]

    def restricted_mean(self, cutoff: Any) -> Any:
        """Return the mean cost of a run that is stopped at the cutoff: the area under the survival so far."""
        starts = np.append(0.0, self.costs)
        heights = np.append(1.0, self.survival)
        areas = np.append(0.0, np.cumsum(heights[:-1] * np.diff(starts)))
        step = self._steps_up_to(cutoff)
        return areas[step] + heights[step] * (cutoff - starts[step])

    def quantile(self, share: float) -> float | None:
        """Return the cost by which this share of the runs has ended, or None if that is past the limit."""
        is_reached = self.survival <= 1 - share + 1e-9
        return float(self.costs[is_reached.argmax()]) if is_reached.any() else None

    @property
    def unfinished(self) -> float:
        """The probability that a run outlasts the sample."""
        return float(self.beyond(math.inf))

    def ending_at_limit(self) -> Distribution:
        """Return the most optimistic completion, in which every run ends just past the limit."""
        if not self.unfinished:
            return self
        costs = np.append(self.costs, np.nextafter(self.limit, math.inf))
        return Distribution(costs, np.append(self.survival, 0), np.append(self.variance, 0), math.inf)


def common_grid(distributions: Sequence[Distribution]) -> Array:
    """Return 0 and each cost where some survival function steps, as far as all of them are known."""
    limit = min(distribution.limit for distribution in distributions)
    steps = [distribution.costs for distribution in distributions]
    grid = np.unique(np.concatenate([[0.0, limit], *steps]))
    return np.extract((grid <= limit) & np.isfinite(grid), grid)


def moments(grid: Array, survival: Array) -> tuple[Any, Any]:
    """Return the mean and standard deviation for each survival function, of the shape (..., grid).

    A run that outlasts the grid counts as its last cost.
    """
    mass = -np.diff(survival[..., :-1], prepend=1.0, append=0.0)
    mean = mass @ grid
    variance = (mass * (grid - mean[..., None]) ** 2).sum(axis=-1)
    return mean, np.sqrt(variance)
