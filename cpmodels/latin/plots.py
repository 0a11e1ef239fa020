"""A picture of a square."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from cpmodels.files.figures import BLUE, ORANGE
from cpmodels.latin.symbols import Cell
from cpmodels.model.variables import Array

_LARGEST_LABELLED = 60

# The kinds of cell, and the name and colour of each.
_OPEN, _FILLED, _GIVEN = range(3)
_NAMES = ("open", "filled", "given")
_COLOURS = ("white", ORANGE, BLUE)


def draw_square(figure: Any, givens: Sequence[Sequence[Cell]], rows: Sequence[Sequence[Cell]]) -> None:
    """Draw a square. Givens are dark, filled cells light, and the holes of a partial square white."""
    from matplotlib.colors import ListedColormap
    from matplotlib.patches import Patch

    order = len(rows)
    kinds = _has_symbol(rows) + _has_symbol(givens)
    counts = np.bincount(kinds.ravel(), minlength=3)
    inches = min(max(4.0, 0.3 * order), 14.0)
    figure.set_size_inches(inches, inches + 0.7)
    axes = figure.subplots()
    axes.pcolormesh(
        kinds, cmap=ListedColormap(_COLOURS), vmin=_OPEN, vmax=_GIVEN, edgecolors="white", linewidth=0.5
    )
    axes.set(aspect="equal", xticks=[], yticks=[], ylim=(order, 0))
    axes.set_title(f"{'Partial' if counts[_OPEN] else 'Latin'} square of order {order}")
    if order <= _LARGEST_LABELLED:
        _write_symbols(axes, rows, kinds, cell_points=72 * inches / order)
    keys = [
        Patch(facecolor=_COLOURS[kind], edgecolor="grey", label=f"{counts[kind]:,} {_NAMES[kind]}")
        for kind in (_GIVEN, _FILLED, _OPEN)
        if counts[kind]
    ]
    figure.legend(handles=keys, loc="outside lower center", ncols=3, frameon=False)


def _has_symbol(rows: Sequence[Sequence[Cell]]) -> Array:
    return np.array([[entry is not None for entry in row] for row in rows], int)


def _write_symbols(axes: Any, rows: Sequence[Sequence[Cell]], kinds: Array, cell_points: float) -> None:
    longest = max((len(str(entry)) for row in rows for entry in row if entry is not None), default=1)
    size = min(14.0, cell_points / max(2.0, 0.9 * longest))
    for r, c in np.argwhere(kinds != _OPEN):
        colour = "white" if kinds[r, c] == _GIVEN else "black"
        axes.text(c + 0.5, r + 0.5, str(rows[r][c]), ha="center", va="center", color=colour, fontsize=size)
