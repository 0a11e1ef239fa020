"""Tasks that share a resource."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from itertools import accumulate

import numpy as np

from cpmodels.errors import Error
from cpmodels.model.constraints.operands import (
    aligned,
    presence,
    presence_text,
    require_presence,
    require_small_ends,
)
from cpmodels.model.definitions import Global, line_by_line
from cpmodels.model.expression import Expr, Operand, as_expr
from cpmodels.model.node import Node
from cpmodels.model.rearranging import spread
from cpmodels.model.variables import Array


def cumulative(
    starts: Operand, durations: Operand, demands: Operand, capacity: Operand, present: Operand | None = None
) -> Expr:
    """Return the condition that the running tasks never need more than the capacity.

    The tasks are listed along the last axis, and other axes give several resources. A task runs from its
    start up to, but not at, its end, and only if it is `present`. Raises `Error` if the shapes do not fit
    together, or if `present` is not Boolean.
    """
    tasks = aligned(
        "cumulative", starts=starts, durations=durations, demands=demands, present=presence(present)
    )
    limit = as_expr(capacity)
    task_shape = tasks[0].shape
    try:
        resources = np.broadcast_shapes(task_shape[:-1], limit.shape)
    except ValueError:
        raise Error(
            f"capacities of shape {limit.shape} do not fit tasks of shape {task_shape}; "
            "give each resource a row of demands"
        ) from None
    _require_small_totals(tasks)
    lines = [spread(part, (*resources, task_shape[-1])) for part in tasks]
    return Expr("cumulative", [*lines, spread(limit, resources)])


def _require_small_totals(tasks: Sequence[Node]) -> None:
    starts, durations, demands, *_ = tasks
    require_small_ends(starts, durations)
    type(demands)("sum", [demands])  # Building the sum refuses it if it is too large.


class Cumulative(Global):
    op = "cumulative"
    lines = (True, True, True, True, False)

    def evaluate(
        self, starts: Array, durations: Array, demands: Array, present: Array, limit: Array
    ) -> Array:
        return line_by_line(_peak, starts, durations, demands, present) <= limit

    def arguments_text(self, operands: list[str], payload: Array) -> list[str]:
        starts, durations, demands, present, limit = operands
        return [starts, durations, demands, limit, *presence_text(present)]

    def validate(self, operands: Sequence[Node], payload: Array) -> None:
        super().validate(operands, payload)
        require_presence(operands[3])
        _require_small_totals(operands)


def _peak(starts: list[int], durations: list[int], demands: list[int], present: list[int]) -> int:
    """Return the greatest use of the resource at any time."""
    changes = Counter[int]()
    for start, duration, demand, is_present in zip(starts, durations, demands, present, strict=True):
        if is_present and duration > 0:
            changes[start] += demand
            changes[start + duration] -= demand
    return max(accumulate((changes[time] for time in sorted(changes)), initial=0))
