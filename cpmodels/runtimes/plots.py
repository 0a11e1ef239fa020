"""Pictures of run-time distributions, sweeps and portfolios."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Mapping
from typing import Any

import numpy as np

from cpmodels.files.figures import figure_to, line_style, plain_numbers
from cpmodels.files.streams import Path
from cpmodels.runtime.forks import SECONDS
from cpmodels.runtimes.distribution import Distribution


def legend(figure: Any, lines: Mapping[str, Any]) -> None:
    labels = [textwrap.shorten(name, 110, placeholder="...") for name in lines]
    columns = 2 if max(map(len, labels)) <= 55 else 1
    figure.set_size_inches(10, 4 + 0.22 * math.ceil(len(lines) / columns))
    figure.legend(lines.values(), labels, loc="outside lower center", ncols=columns, frameon=False)


def cost_scale(set_scale: Any, unit: str) -> None:
    """A count can be 0, which has no place on a logarithmic axis."""
    set_scale("log") if unit == SECONDS else set_scale("symlog", linthresh=1, linscale=0.4)


def draw_profiles(distributions: Mapping[str, Distribution], unit: str, path: Path) -> None:
    with figure_to(path) as figure:
        left, right = figure.subplots(1, 2)
        lines = {}
        for number, (name, distribution) in enumerate(distributions.items()):
            ends = [distribution.limit] * (distribution.limit < math.inf)
            costs = np.unique(np.concatenate([[0] * (unit != SECONDS), distribution.costs, ends]))
            survival, style = distribution.beyond(costs), line_style(number)
            (lines[name],) = left.step(costs, 1 - survival, where="post", **style)
            shown = (costs > 0) & (survival > 0)
            right.step(costs[shown], survival[shown], where="post", **style)
            if ends:
                for axes, share in (left, 1 - survival[-1]), (right, survival[-1]):
                    axes.plot(ends, [share], ">", color=style["color"])
        cost_scale(left.set_xscale, unit)
        left.set(xlabel=unit.replace("_", " "), ylabel="share of runs finished", ylim=(0, 1.02))
        right.set(xlabel=unit.replace("_", " "), ylabel="share of runs still going")
        if any(len(line.get_xdata()) for line in right.lines):
            right.set(xscale="log", yscale="log")
        if unit != SECONDS:
            left.set_xlim(left=0)
        if any(distribution.unfinished for distribution in distributions.values()):
            right.set_title("▶ the rest were cut off here", loc="right", fontsize="small")
        plain_numbers(left.xaxis, right.xaxis, right.yaxis)
        for axes in left, right:
            axes.grid(alpha=0.3)
        legend(figure, lines)
