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
    widths = range(2, min(100, len(sample) // 4) + 1)
    if not widths:
        return 2
    agreement = {width: float((sample[width:] == sample[:-width]).mean()) for width in widths}
    good_enough = max(agreement.values()) - 0.02
    return min(width for width in widths if agreement[width] >= good_enough)


def draw_sequence(figure: Any, signs: Array, width: int | None = None) -> None:
    """Draw the partial sums, and the sequence folded into rows, where a period shows as stripes."""
    worst = worst_progression(signs)
    figure.set_size_inches(11, 4.8)
    figure.suptitle(f"{len(signs):,} terms, discrepancy {abs(worst.total)}")
    left, right = figure.subfigures(1, 2, width_ratios=[3, 2])
    _draw_progressions(left, signs, steps=(1, 2, max(worst.step, 3)))
    _draw_folded(right.subplots(), signs, width or clearest_width(signs))


def _draw_progressions(figure: Any, signs: Array, steps: tuple[int, ...]) -> None:
    from matplotlib.ticker import MaxNLocator

    panels = figure.subplots(len(steps), 1, sharex=True, sharey=True)
    for axes, step in zip(panels, steps, strict=True):
        _draw_sums(axes, signs, step)
        axes.set_ylabel(f"step {step}")
        axes.yaxis.set_major_locator(MaxNLocator(5, integer=True, symmetric=True))
    panels[0].set_title("partial sums")
    panels[-1].set_xlabel("position")


def _draw_sums(axes: Any, signs: Array, step: int) -> None:
    sums = signs[step - 1 :: step].cumsum(dtype=np.int32)
    if len(sums) <= _MOST_POINTS:
        axes.step(step * np.arange(1, len(sums) + 1), sums, where="post", color=BLUE, linewidth=0.7)
        return
    # There are too many for a line, so draw a band from the least to the greatest of each stretch.
    starts = np.linspace(0, len(sums), _MOST_POINTS, endpoint=False, dtype=int)
    low = np.minimum.reduceat(sums, starts)
    high = np.maximum.reduceat(sums, starts)
    axes.fill_between(step * (starts + 1), low, high, step="post", color=BLUE, linewidth=0)


def _draw_folded(axes: Any, signs: Array, width: int) -> None:
    from matplotlib.colors import ListedColormap
    from matplotlib.patches import Patch
    from matplotlib.ticker import MaxNLocator

    rows = max(1, min(_MOST_ROWS, math.ceil(len(signs) / width)))
    cells = np.full(rows * width, np.nan)
    cells[: len(signs)] = signs[: len(cells)]
    axes.imshow(
        cells.reshape(rows, width),
        ListedColormap([ORANGE, BLUE]),
        vmin=-1,
        vmax=1,
        aspect="auto",
        interpolation="nearest",
        extent=(0.5, width + 0.5, rows + 0.5, 0.5),
    )
    title = f"{rows} rows of width {width}"
    if len(cells) < len(signs):
        title = f"the first {title}"
    axes.set(title=title, xlabel="column", ylabel="row")
    for axis in axes.xaxis, axes.yaxis:
        axis.set_major_locator(MaxNLocator(integer=True))
    keys = [Patch(color=BLUE, label="+1"), Patch(color=ORANGE, label="−1")]
    axes.legend(handles=keys, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
