"""Plots, written like any other file. They need the plot extra."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from cpmodels.errors import Error, import_extra
from cpmodels.files.streams import Path
from cpmodels.files.writing import plain_suffix, replacing, require_writable

BLUE, ORANGE = "#2166ac", "#f4a460"  # apart in lightness too, for grey print and colour-blind readers
_SUFFIXES = (".png", ".svg", ".pdf")


def require_plottable(path: Path) -> None:
    """Fail now, and not after a long search, if the plot could not be made."""
    if plain_suffix(path) not in _SUFFIXES:
        raise Error(f"{path}: a plot's name must end in {', '.join(_SUFFIXES[:-1])} or {_SUFFIXES[-1]}")
    require_writable(path)
    import_extra("matplotlib", "plot")


@contextmanager
def figure_to(path: Path) -> Iterator[Any]:
    require_plottable(path)
    with import_extra("matplotlib", "plot").rc_context({"text.parse_math": False}):  # users' names stay text
        figure = import_extra("matplotlib.figure", "plot").Figure(layout="constrained")
        yield figure
        image = io.BytesIO()
        figure.savefig(image, format=plain_suffix(path)[1:], dpi=110)
    with replacing(path) as file:
        file.write(image.getvalue())
