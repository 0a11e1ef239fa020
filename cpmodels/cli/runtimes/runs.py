"""What the `runtimes` commands share: reading files of runs, and printing the costs of runs."""

import math
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument

import cpmodels as cm
from cpmodels.cli import options
from cpmodels.cli.formatting import rounded

if TYPE_CHECKING:
    from cpmodels.runtimes import Run

RunFiles = Annotated[
    list[str], Argument(metavar="RUNS...", help="These are files that `runtimes sample` wrote.")
]


def read_runs(files: list[str], columns: list[str] | None) -> "list[Run]":
    return cm.runtimes.read(files, columns=options.column_meanings(columns))


def cost_text(cost: float, is_lower_bound: bool) -> str:
    """Return a cost for a table. Runs that were cut off make a mean or a deviation a lower bound."""
    return f">= {rounded(cost)}" if is_lower_bound else rounded(cost)


def without_infinities(record: dict[str, Any]) -> dict[str, Any]:
    """Replace each infinite cost by None, as JSON has no infinity."""
    return {key: None if value == math.inf else value for key, value in record.items()}
