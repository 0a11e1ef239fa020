"""A picture of a sequence."""

import math
from typing import Any

import numpy as np

from cpmodels.erdos.checker import worst_progression
from cpmodels.files.figures import BLUE, ORANGE
from cpmodels.model.variables import Array

_MOST_ROWS = 300
_MOST_POINTS = 2000


def clearest_width(signs: Array) -> int:
    """Return the narrowest width, of those near the best, at which the columns are most nearly constant."""
    sample = signs[:100_000]

    def agreement(width: int) -> float:
        return float((sample[width:] == sample[:-width]).mean())

    scores = {width: agreement(width) for width in range(2, min(100, len(sample) // 4) + 1)}
    return next((width for width, score in scores.items() if score >= max(scores.values()) - 0.02), 2)


def draw_sequence(figure: Any, signs: Array, width: int | None = None) -> None:
    """Draw the partial sums, and the sequence folded into rows, where a period shows as stripes."""
    from matplotlib.colors import ListedColormap
    from matplotlib.patches import Patch
    from matplotlib.ticker import MaxNLocator

    worst, width = worst_progression(signs), width or clearest_width(signs)
    figure.set_size_inches(11, 4.8)
    figure.suptitle(f"{len(signs):,} terms, discrepancy {abs(worst.total)}")
    left, folded = figure.subfigures(1, 2, width_ratios=[3, 2])
    steps = list(dict.fromkeys([1, 2, worst.step, 3]))[:3]
    for axes, step in zip(
        panels := left.subplots(3, 1, sharex=True, sharey=True), sorted(steps), strict=True
    ):
        _draw_sums(axes, signs, step)
        axes.set_ylabel(f"step {step}")
        axes.yaxis.set_major_locator(MaxNLocator(5, integer=True, symmetric=True))
    panels[0].set_title("partial sums")
    panels[-1].set_xlabel("position")

    rows = max(1, min(_MOST_ROWS, math.ceil(len(signs) / width)))
    cells = np.full(rows * width, np.nan)
    cells[: len(signs)] = signs[: len(cells)]
    axes = folded.subplots()
    extent = (0.5, width + 0.5, rows + 0.5, 0.5)
    colours = ListedColormap([ORANGE, BLUE])
    axes.imshow(
        cells.reshape(rows, width),
        colours,
        vmin=-1,
        vmax=1,
        aspect="auto",
        interpolation="nearest",
        extent=extent,
    )
    axes.set(
        title=f"{'the first ' * (len(cells) < len(signs))}{rows} rows of width {width}",
        xlabel="column",
        ylabel="row",
    )
    for axis in axes.xaxis, axes.yaxis:
        axis.set_major_locator(MaxNLocator(integer=True))
    keys = [Patch(color=BLUE, label="+1"), Patch(color=ORANGE, label="−1")]
    axes.legend(handles=keys, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)


def _draw_sums(axes: Any, signs: Array, step: int) -> None:
    sums = signs[step - 1 :: step].cumsum(dtype=np.int32)
    if len(sums) <= _MOST_POINTS:
        axes.step(step * np.arange(1, len(sums) + 1), sums, where="post", color=BLUE, linewidth=0.7)
        return
    starts = np.linspace(
        0, len(sums), _MOST_POINTS, endpoint=False, dtype=int
    )  # a band from least to greatest
    low, high = np.minimum.reduceat(sums, starts), np.maximum.reduceat(sums, starts)
    axes.fill_between(step * (starts + 1), low, high, step="post", color=BLUE, linewidth=0)
