"""The distribution of a solver's cost, estimated from runs of which some were cut off."""

from __future__ import annotations

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from cpmodels.engines.names import extended
from cpmodels.errors import Error, quoted
from cpmodels.model.variables import Array
from cpmodels.runtimes.runs import Run


@dataclass(frozen=True, eq=False)
class Distribution:
    """`survival[i]` is the probability of a cost above `costs[i]`. Past `limit`, nothing is known."""

    costs: Array
    survival: Array
    variance: Array  # of each estimate of survival
    limit: float

    @staticmethod
    def of(runs: Sequence[Run]) -> Distribution:
        """The estimate of Kaplan and Meier, with Greenwood's variance."""
        spent = np.array([run.cost for run in runs], float)
        costs, ended = np.unique(spent[[not run.censored for run in runs]], return_counts=True)
        at_risk = len(spent) - np.searchsorted(np.sort(spent), costs)
        survival = np.cumprod(1 - ended / at_risk)
        variance = survival**2 * np.cumsum(ended / (at_risk * np.maximum(1, at_risk - ended)))
        return Distribution(costs, survival, variance, math.inf if 0 in survival[-1:] else float(spent.max()))

    def beyond(self, cost: Any) -> Any:
        """Return the probability that a run costs more than this."""
        return np.append(1.0, self.survival)[np.searchsorted(self.costs, cost, side="right")]

    def variance_at(self, cost: Any) -> Any:
        return np.append(0.0, self.variance)[np.searchsorted(self.costs, cost, side="right")]

    def spent(self, cutoff: Any) -> Any:
        """Return the mean cost of a run that is stopped at this cutoff."""
        starts, heights = np.append(0.0, self.costs), np.append(1.0, self.survival)
        areas = np.append(0.0, np.cumsum(heights[:-1] * np.diff(starts)))
        step = np.searchsorted(self.costs, cutoff, side="right")
        return areas[step] + heights[step] * (cutoff - starts[step])

    def quantile(self, share: float) -> float | None:
        reached = self.survival <= 1 - share + 1e-9
        return float(self.costs[reached.argmax()]) if reached.any() else None

    @property
    def unfinished(self) -> float:
        return float(self.beyond(math.inf))


def common_grid(distributions: Sequence[Distribution]) -> Array:
    """Return 0 and each cost where a survival changes, as far as all of them are known."""
    limit = min(distribution.limit for distribution in distributions)
    grid = np.unique(np.concatenate([[0.0, limit], *(distribution.costs for distribution in distributions)]))
    return np.extract((grid <= limit) & np.isfinite(grid), grid)


def moments(grid: Array, survival: Array) -> tuple[Any, Any]:
    """Return the mean and standard deviation for each row. What survives the grid counts as its last cost."""
    mass = -np.diff(survival[..., :-1], prepend=1.0, append=0.0)
    mean = mass @ grid
    return mean, np.sqrt((mass * (grid - mean[..., None]) ** 2).sum(axis=-1))


def by_solver(runs: Sequence[Run]) -> dict[str, list[Run]]:
    """Group runs by solver, and by problem if there are several. Their costs must be comparable."""
    if len(units := sorted({run.unit for run in runs})) > 1:
        raise Error(f"these runs count their cost in different units: {', '.join(map(quoted, units))}")
    problems = {run.fingerprint or run.problem: run.problem for run in runs}
    names = list(problems.values())
    places = {key: name + f" ({key})" * (names.count(name) > 1) for key, name in problems.items()}
    groups: dict[str, list[Run]] = {}
    for run in sorted(runs, key=lambda run: run.seed):
        name = run.solver
        if len(problems) > 1:
            name = extended(name, f" on {places[run.fingerprint or run.problem]}")
        groups.setdefault(name, []).append(run)
    return groups


def of_one_problem(runs: Sequence[Run], purpose: str) -> dict[str, list[Run]]:
    """Group the runs from which independent runs on one instance are to be predicted."""
    if len(problems := {run.fingerprint or run.problem for run in runs}) > 1:
        raise Error(f"{purpose} needs the runs of one problem, and these are of {len(problems)}")
    if runs[0].fresh:
        warnings.warn(
            f"each of these runs had its own instance, so the costs of {purpose} hold for solving any one "
            "instance, not a given one",
            stacklevel=3,
        )
    return by_solver(runs)
