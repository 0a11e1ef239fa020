"""What a sample shows: each solver's profile, how heavy its tail is, and which solver dominates which."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from cpmodels.files.inputs import inputs_protected
from cpmodels.files.streams import Path
from cpmodels.runtimes import plots
from cpmodels.runtimes.distribution import Distribution, common_grid, moments
from cpmodels.runtimes.run_files import Runs, read
from cpmodels.runtimes.runs import Run, by_solver

_TAIL_SHARE = 0.1  # of the finished runs
_SHORTEST_TAIL = 10  # runs
_STANDARD_ERRORS = 3.0  # a lead is looked for at every cost, so two would often find one by chance


@dataclass(frozen=True, kw_only=True)
class Profile:
    """The statistics of one solver's cost, from the Kaplan-Meier estimate of its survival function.

    Attributes:
        solver: The solver's name.
        runs: The number of runs.
        censored: How many of them were cut off.
        unfinished: The estimated share of runs that outlast the sample.
        median: The median cost, or None if the runs do not reach it.
        ninetieth: The ninetieth percentile, or None if the runs do not reach it.
        mean: The mean cost. It is only a lower bound unless `unfinished` is 0.
        deviation: The standard deviation, which is then only a lower bound too.
        tail_index: Hill's estimate of the a in P(cost > x) ~ x^-a, or None if there are too few runs.
            Below 2 the tail is heavy, and below 1 the mean is infinite.
        tail_error: The standard error of that estimate.
    """

    solver: str
    runs: int
    censored: int
    unfinished: float
    median: float | None
    ninetieth: float | None
    mean: float
    deviation: float
    tail_index: float | None
    tail_error: float | None


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """How two solvers' survival functions compare. A lead counts if it is three standard errors.

    Attributes:
        first: The solver that leads first, if either does.
        second: The other solver.
        relation: `dominates` if only the first ever leads, `cross` if the second leads later, and `alike`
            if neither does.
        cost: The cost at which they cross, or None.
    """

    first: str
    second: str
    relation: str
    cost: float | None = None


@dataclass(frozen=True, kw_only=True)
class Report:
    """The description of a sample of runs.

    Attributes:
        unit: What the costs count.
        profiles: One for each solver.
        comparisons: One for each pair of solvers.
    """

    unit: str
    profiles: tuple[Profile, ...]
    comparisons: tuple[Comparison, ...]


@inputs_protected()
def report(runs: Runs, *, plot: Path | None = None) -> Report:
    """Return the statistics of each solver's cost, and a comparison of each pair of solvers.

    Args:
        runs: Runs as `read` takes them. Those of different problems are described separately.
        plot: A .png, .svg or .pdf file to draw the distributions and their tails to.

    Raises:
        Error: The runs cannot be read, or count their cost in different units.
    """
    records = read(runs)
    unit = records[0].unit
    groups = by_solver(records)
    distributions = {name: Distribution.of(group) for name, group in groups.items()}
    if plot is not None:
        plots.draw_profiles(distributions, unit, plot)
    pairs = itertools.combinations(groups, 2)
    return Report(
        unit=unit,
        profiles=tuple(profile(name, group) for name, group in groups.items()),
        comparisons=tuple(_compare(first, second, distributions) for first, second in pairs),
    )


def profile(solver: str, runs: Sequence[Run]) -> Profile:
    distribution = Distribution.of(runs)
    grid = common_grid([distribution])
    mean, deviation = moments(grid, distribution.beyond(grid))
    tail_index, tail_error = _tail_index(runs)
    return Profile(
        solver=solver,
        runs=len(runs),
        censored=sum(run.censored for run in runs),
        unfinished=distribution.unfinished,
        median=distribution.quantile(0.5),
        ninetieth=distribution.quantile(0.9),
        mean=float(mean),
        deviation=float(deviation),
        tail_index=tail_index,
        tail_error=tail_error,
    )


def _tail_index(runs: Sequence[Run]) -> tuple[float | None, float | None]:
    """Return Hill's estimate and its standard error, from the costliest tenth of the finished runs.

    It is the maximum-likelihood estimate: a censored run adds to the exposure, and not to the count.
    """
    finished = sorted(run.cost for run in runs if not run.censored)
    if not finished:
        return None, None
    threshold = finished[-1 - int(_TAIL_SHARE * len(finished))]
    count = sum(cost > threshold for cost in finished)
    if threshold <= 0 or count < _SHORTEST_TAIL:
        return None, None
    exposure = sum(math.log(run.cost / threshold) for run in runs if run.cost > threshold)
    index = count / exposure
    return index, index / math.sqrt(count)


def _compare(first: str, second: str, distributions: Mapping[str, Distribution]) -> Comparison:
    one = distributions[first]
    other = distributions[second]
    grid = common_grid([one, other])
    lead = other.beyond(grid) - one.beyond(grid)  # positive where more of the first's runs have ended
    standard_error = np.sqrt(one.variance_at(grid) + other.variance_at(grid))
    is_significant = np.abs(lead) > _STANDARD_ERRORS * standard_error + 1e-12
    if not is_significant.any():
        return Comparison(first=first, second=second, relation="alike")
    if lead[is_significant][0] < 0:
        first, second = second, first
        lead = -lead
    is_behind = is_significant & (lead < 0)
    if not is_behind.any():
        return Comparison(first=first, second=second, relation="dominates")
    last_ahead = np.flatnonzero(lead[: is_behind.argmax()] > 0)[-1]
    return Comparison(first=first, second=second, relation="cross", cost=float(grid[last_ahead + 1]))
