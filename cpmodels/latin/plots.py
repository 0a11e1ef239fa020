"""A picture of a square."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from cpmodels.files.figures import BLUE, ORANGE
from cpmodels.latin.symbols import Cell

_LARGEST_LABELLED = 60


def draw_square(figure: Any, givens: Sequence[Sequence[Cell]], rows: Sequence[Sequence[Cell]]) -> None:
    """Givens are dark, filled cells light, and the holes of a partial square white."""
    from matplotlib.colors import ListedColormap
    from matplotlib.patches import Patch

    order = len(rows)
    kinds = np.array([[entry is not None for entry in row] for row in rows], int)
    kinds += [[entry is not None for entry in row] for row in givens]
    side = min(max(4.0, 0.3 * order), 14.0)
    figure.set_size_inches(side, side + 0.7)
    axes, colours = figure.subplots(), ["white", ORANGE, BLUE]
    axes.pcolormesh(kinds, cmap=ListedColormap(colours), vmin=0, vmax=2, edgecolors="white", linewidth=0.5)
    axes.set(aspect="equal", xticks=[], yticks=[], ylim=(order, 0))
    axes.set_title(f"{'Partial square' if (kinds == 0).any() else 'Latin square'} of order {order}")
    longest = max(len(str(entry)) for row in rows for entry in row if entry is not None) if kinds.any() else 1
    size = min(14.0, 72 * side / order / max(2.0, 0.9 * longest))
    for r, c in np.argwhere(kinds > 0) if order <= _LARGEST_LABELLED else ():
        colour = "white" if kinds[r, c] == 2 else "black"
        axes.text(c + 0.5, r + 0.5, str(rows[r][c]), ha="center", va="center", color=colour, fontsize=size)
    keys = [
        Patch(facecolor=colours[kind], edgecolor="grey", label=f"{(kinds == kind).sum():,} {name}")
        for kind, name in ((2, "given"), (1, "filled"), (0, "open"))
        if (kinds == kind).any()
    ]
    figure.legend(handles=keys, loc="outside lower center", ncols=3, frameon=False)
