"""`cumulative`. Both decompositions are from Schutt, Feydy, Stuckey and Wallace (2009)."""

import numpy as np

from cpmodels.arrays import distinct_values
from cpmodels.compile.flattening.constraints.operands import at_least_zero, occupying
from cpmodels.compile.flattening.constraints.translation import Flattening, Translation
from cpmodels.model.expression import Expr, as_expr
from cpmodels.model.ranges import is_constant
from cpmodels.model.rearranging import join, spread

_MOST_AMOUNTS = 16  # of a variable demand
_LARGEST_TIMETABLE = 200_000  # tasks times moments


class Cumulative(Translation):
    def decomposed(self, starts: Expr, durations: Expr, demands: Expr, present: Expr, limit: Expr) -> Expr:
        """The task decomposition: use rises only when a task starts, or one with a negative demand ends."""
        ends = starts + durations
        times = starts if demands.low >= 0 else join([starts, ends], lambda parts: np.concatenate(parts, -1))
        return _fits_at(times, starts, ends, demands, present, limit).all(-1) & (limit >= 0)

    def encoded(
        self, flat: Flattening, starts: Expr, durations: Expr, demands: Expr, present: Expr, limit: Expr
    ) -> list[Expr] | None:
        """The time decomposition: a sum for each time at which a task can start, if those are few."""
        ends = starts + durations
        horizon = max(ends.high, starts.high) - min(ends.low, starts.low)
        if not starts.size or demands.low < 0 or starts.size * horizon > _LARGEST_TIMETABLE:
            return None
        starts = flat.as_variables(starts)
        ends = starts + durations if is_constant(durations) else flat.as_variables(ends)
        domains = flat.builder.domains(flat.variables(starts))
        times = as_expr(distinct_values(np.concatenate([domain.values for domain in domains])))
        return [_fits_at(times, starts, ends, demands, present, limit), limit >= 0]

    def native_arguments(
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
            starts = starts[..., task]
            durations = durations[..., task]
            demands = spread(as_expr(amount + 1), starts.shape)
        sizes = at_least_zero(durations)
        return [starts, sizes, starts + sizes, occupying(present, durations), demands, limit[..., None]]


def _fits_at(times: Expr, starts: Expr, ends: Expr, demands: Expr, present: Expr, limit: Expr) -> Expr:
    """Return, for each of the times, that the tasks which run then need no more than the limit."""
    now = times[..., None]
    by_task = np.s_[..., None, :]
    running = (starts[by_task] <= now) & (now < ends[by_task]) & present[by_task]  # [..., time, task]
    return (running * demands[by_task]).sum(-1) <= limit[..., None]
