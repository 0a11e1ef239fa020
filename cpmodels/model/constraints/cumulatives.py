"""Tasks that share a resource."""

from __future__ import annotations

from collections import Counter
from itertools import accumulate

import numpy as np

from cpmodels.errors import Error
from cpmodels.model.constraints.operands import aligned, at_least_zero, occupying, presence, written_presence
from cpmodels.model.definitions import Flattening, Global, line_by_line
from cpmodels.model.expression import Expr, Operand, as_expr, join, spread, strict
from cpmodels.model.ranges import is_constant
from cpmodels.model.variables import Array

_MOST_AMOUNTS = 16  # of a variable demand
_LARGEST_TIMETABLE = 200_000  # tasks times moments


def cumulative(
    starts: Operand, durations: Operand, demands: Operand, capacity: Operand, present: Operand | None = None
) -> Expr:
    """At no time do the running tasks, listed along the last axis, need more than the capacity.

    A task runs from its start up to, but not at, its end, and only if it is `present`.
    """
    tasks = aligned(
        "cumulative", starts=starts, durations=durations, demands=demands, present=presence(present)
    )
    limit = as_expr(capacity)
    try:
        shape = np.broadcast_shapes(tasks[0].shape[:-1], limit.shape)
    except ValueError:
        raise Error(
            f"capacities of shape {limit.shape} do not fit tasks of shape {tasks[0].shape}; "
            "give each resource a row of demands"
        ) from None
    _ = tasks[0] + tasks[1], tasks[2].sum(-1)  # these are refused now if they are too large
    return strict("cumulative", [*(spread(t, (*shape, t.shape[-1])) for t in tasks), spread(limit, shape)])


def _peak(starts: list[int], durations: list[int], demands: list[int], present: list[int]) -> int:
    changes = Counter[int]()
    for start, duration, demand, there in zip(starts, durations, demands, present, strict=True):
        if there and duration > 0:
            changes[start] += demand
            changes[start + duration] -= demand
    return max(accumulate((changes[time] for time in sorted(changes)), initial=0))


class Cumulative(Global):
    """Both decompositions are from Schutt, Feydy, Stuckey and Wallace (2009)."""

    op, lines = "cumulative", (True, True, True, True, False)

    def written(self, operands: list[str], payload: Array) -> list[str]:
        return [*operands[:3], operands[4], *written_presence(operands[3])]

    def meaning(self, starts: Array, durations: Array, demands: Array, present: Array, limit: Array) -> Array:
        return line_by_line(_peak, starts, durations, demands, present) <= limit

    def decomposed(self, starts: Expr, durations: Expr, demands: Expr, present: Expr, limit: Expr) -> Expr:
        """Use rises only when a task starts, or when one with a negative demand ends."""
        ends = starts + durations
        times = starts if demands.low >= 0 else join([starts, ends], lambda parts: np.concatenate(parts, -1))
        return _within(times, starts, ends, demands, present, limit).all(-1) & (limit >= 0)

    def encoded(
        self, flat: Flattening, starts: Expr, durations: Expr, demands: Expr, present: Expr, limit: Expr
    ) -> list[Expr] | None:
        """A sum for each moment at which a task can start, unless there are too many."""
        ends = starts + durations
        horizon = max(ends.high, starts.high) - min(ends.low, starts.low)
        if not starts.size or demands.low < 0 or starts.size * horizon > _LARGEST_TIMETABLE:
            return None
        starts = flat.named(starts)
        ends = starts + durations if is_constant(durations) else flat.named(ends)
        domains = flat.builder.domains(flat.variables(starts))
        times = as_expr(np.unique(np.concatenate([domain.values for domain in domains])))
        return [_within(times, starts, ends, demands, present, limit), limit >= 0]

    def whole(
        self, starts: Expr, durations: Expr, demands: Expr, present: Expr, limit: Expr
    ) -> list[Expr] | None:
        """CP-SAT 9.15 loses solutions if demands vary, so such a task is an optional one for each amount."""
        if demands.low < 0 or limit.low < 0:
            return None
        if not is_constant(demands):
            if not 0 < demands.high <= _MOST_AMOUNTS:
                return None
            task, amount = np.divmod(np.arange(starts.shape[-1] * demands.high), demands.high)
            present = present[..., task] & (demands[..., task] == amount + 1)
            starts, durations = starts[..., task], durations[..., task]
            demands = spread(as_expr(amount + 1), starts.shape)
        sizes = at_least_zero(durations)
        return [starts, sizes, starts + sizes, occupying(present, durations), demands, limit[..., None]]


def _within(times: Expr, starts: Expr, ends: Expr, demands: Expr, present: Expr, limit: Expr) -> Expr:
    now, each = times[..., None], np.s_[..., None, :]
    running = (starts[each] <= now) & (now < ends[each]) & present[each]
    return (running * demands[each]).sum(-1) <= limit[..., None]
