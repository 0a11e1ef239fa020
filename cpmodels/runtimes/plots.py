"""The picture of runtime distributions, and the parts that the other pictures share with it."""

import math
import textwrap
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from cpmodels.files.figures import figure_to, line_style, plain_numbers
from cpmodels.files.streams import Path
from cpmodels.runtime.forks import SECONDS
from cpmodels.runtimes.distribution import Distribution

_LEGEND_WIDTH = 110  # characters


def add_legend(figure: Any, lines: Mapping[str, Any]) -> None:
    """Name each line below the figure, and size the figure to fit."""
    labels = [textwrap.shorten(name, _LEGEND_WIDTH, placeholder="...") for name in lines]
    columns = 2 if 2 * max(map(len, labels)) <= _LEGEND_WIDTH else 1
    figure.set_size_inches(10, 4 + 0.22 * math.ceil(len(lines) / columns))
    figure.legend(lines.values(), labels, loc="outside lower center", ncols=columns, frameon=False)


def set_cost_scale(set_scale: Callable[..., object], unit: str) -> None:
    if unit == SECONDS:
        set_scale("log")
    else:
        # A count can be 0, which has no place on a logarithmic axis.
        set_scale("symlog", linthresh=1, linscale=0.4)


def unit_label(unit: str) -> str:
    return unit.replace("_", " ")


def draw_profiles(distributions: Mapping[str, Distribution], unit: str, path: Path) -> None:
    """Draw the distribution functions, and the survival functions on log-log axes.

    A heavy tail is a straight line there.
    """
    with figure_to(path) as figure:
        left, right = figure.subplots(1, 2)
        lines = {}
        for number, (name, distribution) in enumerate(distributions.items()):
            lines[name] = _draw_profile(left, right, distribution, unit, line_style(number))
        set_cost_scale(left.set_xscale, unit)
        left.set(xlabel=unit_label(unit), ylabel="share of runs finished", ylim=(0, 1.02))
        right.set(xlabel=unit_label(unit), ylabel="share of runs still going")
        if any(len(line.get_xdata()) for line in right.lines):
            right.set(xscale="log", yscale="log")
        if unit != SECONDS:
            left.set_xlim(left=0)
        if any(distribution.unfinished for distribution in distributions.values()):
            right.set_title("▶ the rest were cut off here", loc="right", fontsize="small")
        plain_numbers(left.xaxis, right.xaxis, right.yaxis)
        for axes in left, right:
            axes.grid(alpha=0.3)
        add_legend(figure, lines)


def _draw_profile(left: Any, right: Any, distribution: Distribution, unit: str, style: Any) -> Any:
    """Draw one solver's two curves, and return its line for the legend."""
    is_censored = distribution.limit < math.inf
    costs = distribution.costs
    if unit != SECONDS:
        costs = np.union1d(costs, [0])
    if is_censored:
        costs = np.union1d(costs, [distribution.limit])
    survival = distribution.beyond(costs)
    (line,) = left.step(costs, 1 - survival, where="post", **style)
    is_positive = (costs > 0) & (survival > 0)
    right.step(costs[is_positive], survival[is_positive], where="post", **style)
    if is_censored:
        left.plot([distribution.limit], [1 - survival[-1]], ">", color=style["color"])
        right.plot([distribution.limit], [survival[-1]], ">", color=style["color"])
    return line
