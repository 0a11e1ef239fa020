"""Plots, written like any other file. They need the plot extra."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from cpmodels.errors import Error, import_extra
from cpmodels.files.streams import Path
from cpmodels.files.writing import plain_suffix, replacing, require_writable

# These two differ in lightness too, for grey print and colour-blind readers.
BLUE = "#2166ac"
ORANGE = "#f4a460"
# Okabe and Ito's colours, which colour-blind readers can tell apart.
_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#56b4e9", "#000000")
_DASHES = ("-", "--", "-.", ":")
_SUFFIXES = (".png", ".svg", ".pdf")


def require_plottable(path: Path) -> None:
    """Fail now, and not after a long search, if the plot could not be made."""
    if plain_suffix(path) not in _SUFFIXES:
        raise Error(f"{path}: a plot's name must end in {', '.join(_SUFFIXES[:-1])} or {_SUFFIXES[-1]}")
    require_writable(path)
    import_extra("matplotlib", "plot")


def line_style(number: int) -> dict[str, str]:
    """Return a colour and a dash pattern that tell this line of a plot from the others."""
    return {"color": _COLOURS[number % len(_COLOURS)], "linestyle": _DASHES[number % len(_DASHES)]}


def _tick_label(value: float, position: int) -> str:
    return f"{value:,.0f}" if value >= 1000 else f"{value:g}"


def _minor_tick_label(leading_digits: str, value: float, position: int) -> str:
    return _tick_label(value, position) if f"{value:e}"[0] in leading_digits else ""


def plain_numbers(*axes: Any) -> None:
    """Label logarithmic axes without Matplotlib's formulas, which are switched off."""
    for axis in axes:
        # The wider the range, the fewer minor ticks have room for a label.
        low, high = axis.get_view_interval()
        if high > 300 * low:
            leading_digits = ""
        elif high > 4 * low:
            leading_digits = "25"
        else:
            leading_digits = "23456789"
        axis.set_major_formatter(_tick_label)
        axis.set_minor_formatter(partial(_minor_tick_label, leading_digits))


@contextmanager
def figure_to(path: Path) -> Iterator[Any]:
    """Yield a Matplotlib figure, and write it to the file if the block succeeds."""
    require_plottable(path)
    import matplotlib
    from matplotlib.figure import Figure

    with matplotlib.rc_context({"text.parse_math": False}):  # a $ in a user's name starts no formula
        figure = Figure(layout="constrained")
        yield figure
        image = io.BytesIO()
        figure.savefig(image, format=plain_suffix(path)[1:], dpi=110)
    with replacing(path) as file:
        file.write(image.getvalue())
