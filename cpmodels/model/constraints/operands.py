"""Checks of arguments that several constraints share."""

from __future__ import annotations

import numpy as np

from cpmodels.errors import Error
from cpmodels.model.conversion import as_condition
from cpmodels.model.expression import Expr, Operand, as_expr
from cpmodels.model.node import Node
from cpmodels.model.rearranging import spread


def aligned(function_name: str, **operands: Operand) -> list[Expr]:
    """Broadcast the operands to one shape, which has a last axis. Errors call them by their keywords."""
    parts = {name: as_expr(operand) for name, operand in operands.items()}
    try:
        shape = np.broadcast_shapes(*(part.shape for part in parts.values()))
    except ValueError:
        shapes = ", ".join(f"{name} {part.shape}" for name, part in parts.items() if part.shape)
        raise Error(f"the arguments of {function_name} have shapes that do not fit: {shapes}") from None
    if not shape:
        raise Error(f"{function_name} needs a list or an array for {next(iter(parts))}")
    return [spread(part, shape) for part in parts.values()]


def presence(present: Operand | None) -> Expr:
    """Return the argument `present` as Booleans. By default every task is present."""
    flags = as_condition(as_expr(np.True_ if present is None else present))
    if flags.boolean:
        return flags
    if not 0 <= flags.low <= flags.high <= 1:
        raise Error("`present` takes Booleans")
    return flags == 1


def require_presence(flags: Node) -> None:
    """Raise an Error unless the operand that says which tasks are present is Boolean."""
    if not flags.boolean:
        raise Error("`present` takes Booleans")


def presence_text(flags: str) -> list[str]:
    """Return the argument `present` for a message, or nothing if every task that is shown is present."""
    is_default = not flags.replace("True", "").strip("[], .")
    return [] if is_default else [f"present={flags}"]


def require_small_ends(starts: Node, sizes: Node) -> None:
    """Raise an Error if a task's end could be too large for the back ends."""
    type(starts)("add", [starts, sizes])  # Building the sum refuses it if it is too large.
