"""Portfolio design, after Gomes and Selman (UAI 1997): a mix costs the least of its independent runs."""

import itertools
import math
import string
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from cpmodels.errors import LimitError
from cpmodels.files.figures import BLUE, figure_to, plain_numbers
from cpmodels.files.inputs import inputs_protected
from cpmodels.files.streams import Path
from cpmodels.limits import integer
from cpmodels.model.variables import Array
from cpmodels.runtimes.distribution import Distribution, moments
from cpmodels.runtimes.plots import unit_label
from cpmodels.runtimes.run_files import Runs, read
from cpmodels.runtimes.runs import by_solver, require_one_problem
from cpmodels.search.policies.portfolio import MOST_COPIES, Portfolio

MOST_MIXES = 200_000
_BATCH_SIZE = 2_000_000  # values of survival functions that are held at once
_NEGLIGIBLE_CENSORING = 0.01
_MOST_LABELS = 6


@dataclass(frozen=True, kw_only=True)
class Mix(Portfolio):
    """A portfolio that `solve` can run, with the statistics of its cost.

    It has a `Portfolio`'s `copies`, which maps each solver to its number of runs, and its `save(path)`.

    Attributes:
        mean: The mean cost. A run that outlasts the sample counts as the sample's highest cost.
        deviation: The standard deviation of the cost.
        unfinished: The probability that all its runs outlast the sample.
        efficient: Whether no other mix beats it in both mean and deviation.
    """

    mean: float
    deviation: float
    unfinished: float
    efficient: bool


@dataclass(frozen=True, kw_only=True, eq=False)
class Design:
    """Every way to share some processors among the solvers of a sample.

    Attributes:
        unit: What the costs count.
        mixes: All the mixes, in order of mean cost.
        costs: The costs that any of them can have, in increasing order.
    """

    unit: str
    mixes: tuple[Mix, ...]
    costs: Array
    _survival: Mapping[str, Array] = field(repr=False)  # each solver's, at those costs

    @property
    def best(self) -> Mix:
        """The mix with the least mean cost."""
        return self.mixes[0]

    @property
    def frontier(self) -> tuple[Mix, ...]:
        """The efficient mixes, which no other beats in both mean and deviation."""
        return tuple(mix for mix in self.mixes if mix.efficient)

    @property
    def letters(self) -> dict[str, str]:
        """A short name for each solver, for tables and plots."""
        letters = {}
        for place, name in enumerate(self._survival):
            letters[name] = string.ascii_uppercase[place] if place < 26 else f"(S{place + 1})"
        return letters

    def probabilities(self, mix: Mix) -> Array:
        """Return the probability that the mix has each of `costs`. They add up to 1 - `mix.unfinished`."""
        survival = np.prod([self._survival[name] ** count for name, count in mix.copies.items()], axis=0)
        return np.asarray(-np.diff(survival, prepend=1.0))


@inputs_protected()
def portfolio(runs: Runs, *, processors: int, plot: Path | None = None) -> Design:
    """Return the distribution of cost for every way to share the processors among the solvers.

    Args:
        runs: Runs on one problem, as `read` takes them. All solvers should have had the same cutoff.
        processors: The number of runs that a mix makes side by side.
        plot: A .png, .svg or .pdf file to draw the efficient frontier to.

    Raises:
        Error: The runs are of several problems, or in different units.
        LimitError: There are over 200,000 mixes.
    """
    processors = integer("processors", processors, 1, MOST_COPIES)
    records = read(runs)
    require_one_problem(records, "a portfolio")
    groups = by_solver(records)
    mix_count = math.comb(processors + len(groups) - 1, processors)
    if mix_count > MOST_MIXES:
        raise LimitError(
            f"{len(groups)} solvers on {processors} processors make {mix_count:,} mixes, past the limit of "
            f"{MOST_MIXES:,}; leave out the solvers that others dominate"
        )
    distributions = {name: Distribution.of(group) for name, group in groups.items()}
    steps = [distribution.costs for distribution in distributions.values()]
    grid = np.unique(np.concatenate([[0.0, max(run.cost for run in records)], *steps]))
    survival = {name: distribution.beyond(grid) for name, distribution in distributions.items()}
    unit = records[0].unit
    design = Design(
        unit=unit, mixes=tuple(_mixes(survival, grid, processors, unit)), costs=grid, _survival=survival
    )
    if plot is not None:
        _draw_frontier(design, plot)
    return design


def _mixes(survival: Mapping[str, Array], grid: Array, processors: int, unit: str) -> Iterator[Mix]:
    """Yield all the mixes in order of mean cost. An efficient one is steadier than all before it."""
    counts = _compositions(processors, len(survival))
    statistics = _statistics(list(survival.values()), grid, counts)
    last_efficient = None
    least_deviation = math.inf
    allowed_censoring = 1.0
    for (mean, deviation, unfinished), row in sorted(zip(statistics.tolist(), counts.tolist(), strict=True)):
        # A mix that is cut off more often may seem steadier only for that reason.
        if deviation < least_deviation and unfinished <= allowed_censoring:
            last_efficient = mean, deviation
            least_deviation = deviation
            allowed_censoring = max(unfinished, _NEGLIGIBLE_CENSORING)
        yield Mix(
            copies={name: count for name, count in zip(survival, row, strict=True) if count},
            unit=unit,
            mean=mean,
            deviation=deviation,
            unfinished=unfinished,
            efficient=(mean, deviation) == last_efficient,
        )


def _statistics(survival: list[Array], grid: Array, counts: Array) -> Array:
    """Return a row of mean, deviation and unfinished share for each row of `counts`."""
    rows = []
    for batch in np.array_split(counts, math.ceil(len(counts) * len(grid) / _BATCH_SIZE)):
        # A mix survives for as long as all its runs do. Each factor has the shape (mixes, grid).
        factors = [own ** copies[:, None] for own, copies in zip(survival, batch.T, strict=True)]
        mixed = np.prod(factors, axis=0)
        mean, deviation = moments(grid, mixed)
        rows.append(np.stack([mean, deviation, mixed[:, -1]], axis=1))
    return np.concatenate(rows)


def _compositions(total: int, parts: int) -> Array:
    """Return each way to write the total as a sum of so many natural numbers, by stars and bars.

    >>> _compositions(2, 2).tolist()
    [[0, 2], [1, 1], [2, 0]]
    """
    places = total + parts - 1
    bars = np.array([(-1, *inner, places) for inner in itertools.combinations(range(places), parts - 1)])
    return np.diff(bars, axis=1) - 1


def _draw_frontier(design: Design, path: Path) -> None:
    deviations = [mix.deviation for mix in design.mixes]
    means = [mix.mean for mix in design.mixes]
    frontier = design.frontier
    with figure_to(path) as figure:
        figure.set_size_inches(7, 4.4 + 0.2 * len(design.letters))
        axes = figure.subplots()
        axes.plot(deviations, means, "o", markersize=4, color="0.7")
        efficient_deviations = [mix.deviation for mix in frontier]
        axes.plot(efficient_deviations, [mix.mean for mix in frontier], "o-", markersize=4, color=BLUE)
        _label_frontier(axes, design)
        axes.margins(0.1)
        if _needs_log_scale(deviations):
            axes.set_xscale("log")
            plain_numbers(axes.xaxis)
        if _needs_log_scale(means):
            axes.set_yscale("log")
            plain_numbers(axes.yaxis)
        unit = unit_label(design.unit)
        processors = sum(design.best.copies.values())
        axes.set(xlabel=f"standard deviation ({unit})", ylabel=f"mean ({unit})")
        axes.set_title(f"Every mix for {processors} processors, with the efficient ones in blue")
        axes.grid(alpha=0.3)
        key = "\n".join(f"{letter}  {name[:80]}" for name, letter in design.letters.items())
        figure.supxlabel(key, x=0.1, horizontalalignment="left", fontsize="small")


def _needs_log_scale(values: list[float]) -> bool:
    return 0 < 20 * min(values) < max(values)


def _label_frontier(axes: Any, design: Design) -> None:
    """Of efficient mixes that nearly coincide, only the first gets a label."""
    labelled: list[Mix] = []
    for mix in design.frontier:
        if not labelled or mix.deviation < 0.85 * labelled[-1].deviation:
            labelled.append(mix)
    for mix in labelled[:_MOST_LABELS]:
        terms = [
            f"{mix.copies[name]}{letter}" for name, letter in design.letters.items() if name in mix.copies
        ]
        axes.annotate(
            " + ".join(terms), (mix.deviation, mix.mean), (5, 5), textcoords="offset points", color=BLUE
        )
