"""Implied constraints that let a solver refute a schedule by the order of its tasks, whatever their length.

A solver that propagates `cumulative` learns about points in time, so its work grows with the horizon. A
forbidden set is a set of tasks that need more than the capacity together. Intervals that overlap in pairs
have a point in common, so in each such set some task must end before another starts.
"""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from cpmodels.compile.flattening.flatten import Implied
from cpmodels.model.expression import Expr
from cpmodels.model.model import Model
from cpmodels.model.ranges import is_constant

_LONG_HORIZON = 2000  # units of time
_MOST_TASKS = 32  # of one resource
_MOST_SETS = 3000  # in one model; their number grows exponentially with that of the tasks
_MOST_RESOURCES = 20


def forbidden_sets(model: Model) -> list[Implied]:
    """Return the conditions for each small resource whose horizon is long. They change no solution."""
    resources = {
        number: requirement.condition
        for number, requirement in enumerate(model.requirements)
        if requirement.condition.op == "cumulative" and _suits(requirement.condition)
    }
    if sum(resource.size for resource in resources.values()) > _MOST_RESOURCES:
        return []
    implied = []
    room = _MOST_SETS
    for number, resource in resources.items():
        for index in np.ndindex(resource.shape):
            starts, durations, demands, present, limit = (operand[index] for operand in resource.operands)
            lengths = durations.value({})
            needs = np.where(lengths > 0, demands.value({}), 0).tolist()
            sets = list(itertools.islice(minimal_forbidden_sets(needs, int(limit.value({}))), room + 1))
            if len(sets) <= room:
                room -= len(sets)
                conditions = _separations(sets, starts, starts + lengths, present)
                implied += [Implied(number, condition) for condition in conditions]
    return implied


def _suits(resource: Expr) -> bool:
    starts, durations, demands, _, limit = resource.operands
    if any(operand.partial or operand.denominator != 1 for operand in resource.operands):
        return False
    if not all(map(is_constant, (durations, demands, limit))) or demands.low < 0:
        return False
    return starts.shape[-1] <= _MOST_TASKS and starts.high - starts.low > _LONG_HORIZON


def minimal_forbidden_sets(needs: Sequence[int], capacity: int) -> Iterator[tuple[int, ...]]:
    """Yield each set of tasks that needs more than the capacity, and would fit without any one of them.

    >>> list(minimal_forbidden_sets([1, 3, 2, 2], 4))
    [(1, 2), (1, 3), (2, 3, 0)]
    """
    # Tasks are taken by falling need, so a set is minimal if it fits without its last.
    order = sorted((task for task, need in enumerate(needs) if need), key=lambda task: -needs[task])
    need_from = [sum(needs[task] for task in order[place:]) for place in range(len(order))]

    def extended(chosen: tuple[int, ...], first: int, free: int) -> Iterator[tuple[int, ...]]:
        for place in range(first, len(order)):
            if need_from[place] <= free:  # all the rest would fit
                return
            task = order[place]
            if needs[task] > free:
                yield (*chosen, task)
            else:
                yield from extended((*chosen, task), place + 1, free - needs[task])

    return extended((), 0, capacity)


def _separations(sets: list[tuple[int, ...]], starts: Expr, ends: Expr, present: Expr) -> Iterator[Expr]:
    """Yield the conditions for the sets of each size, as one array."""
    by_size = defaultdict(list)
    for tasks in sets:
        by_size[len(tasks)].append(tasks)
    is_before = ends[:, None] <= starts  # (tasks, tasks)
    for size, chosen in by_size.items():
        members = np.array(chosen)  # (sets, size)
        first, second = np.nonzero(~np.eye(size, dtype=bool))
        is_separated = is_before[members[:, first], members[:, second]].any(-1)
        # Some task of the set is absent, or ends before another starts.
        yield (~present[members]).any(-1) | is_separated
