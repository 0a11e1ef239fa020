"""Checks and shapes that several constraints share."""

from __future__ import annotations

import numpy as np

from cpmodels.errors import Error
from cpmodels.limits import require_size
from cpmodels.model.expression import Expr, Operand, as_condition, as_expr, spread
from cpmodels.model.functions import maximum
from cpmodels.model.node import bottom_up
from cpmodels.model.variables import Array, Domain

_MOST_PAIRED = 4


def aligned(call: str, **operands: Operand) -> list[Expr]:
    """Broadcast the operands to one shape, which has a last axis."""
    parts = {name: as_expr(operand) for name, operand in operands.items()}
    try:
        shape = np.broadcast_shapes(*(part.shape for part in parts.values()))
    except ValueError:
        shapes = ", ".join(f"{name} {part.shape}" for name, part in parts.items() if part.shape)
        raise Error(f"the arguments of {call} have shapes that do not fit: {shapes}") from None
    if not shape:
        raise Error(f"{call} needs a list or an array for {next(iter(parts))}")
    return [spread(part, shape) for part in parts.values()]


def presence(present: Operand | None) -> Expr:
    flags = as_condition(as_expr(np.True_ if present is None else present))
    if not flags.boolean and not 0 <= flags.low <= flags.high <= 1:
        raise Error("`present` takes Booleans")
    return flags if flags.boolean else flags == 1


def written_presence(text: str) -> list[str]:
    return [f"present={text}"] * bool(text.replace("True", "").strip("[], ."))


def occupying(present: Expr, *sizes: Expr) -> Expr:
    """Which of the tasks or rectangles take up any room."""
    for size in sizes:
        if size.low <= 0:
            present = size > 0 if _always(present) else present & (size > 0)
    return present


def _always(flags: Expr) -> bool:
    source = flags.operands[0] if flags.op == "take" else flags
    return source.op == "const" and bool(source.payload.all())


def at_least_zero(sizes: Expr) -> Expr:
    return sizes if sizes.low >= 0 else maximum(sizes, 0)


def pairs(lines: Expr, subject: str) -> tuple[Array, ...]:
    """Return the places i and j, for all i < j."""
    length = lines.shape[-1]
    require_size(lines.size * (length - 1) / 2, "pairs", f"{subject} of {length:,} terms")
    return np.triu_indices(length, 1)


def few_values(lines: Expr) -> Array | None:
    """Return every value that the terms may take, unless comparing the terms in pairs would be cheaper."""
    most = 8 * lines.shape[-1] + 32 if lines.shape[-1] > _MOST_PAIRED else lines.shape[-1]
    sources = bottom_up([lines], lambda node: node.operands if node.op in ("take", "concat") else ())
    domains = {
        node.payload.domain if node.op == "var" else Domain(node.low, node.high)
        for node in sources
        if node.op not in ("take", "concat")
    }
    if any(domain.size > most for domain in domains):
        return None
    return values if len(values := np.unique(np.concatenate([d.values for d in domains]))) <= most else None
