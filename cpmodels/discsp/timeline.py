"""Constraints that come and go while the agents run."""

from dataclasses import dataclass

from cpmodels.csp.constraints import Constraint
from cpmodels.limits import integer

_LATEST = 10**9


@dataclass(frozen=True)
class Timed:
    """A `constraint` that holds from the time `start`, and until the time `end` unless that is None.

    `during` makes one.
    """

    constraint: Constraint
    start: int
    end: int | None


def during(constraint: Constraint, *, start: int = 0, end: int | None = None) -> Timed:
    """Return a constraint that comes at the time `start` in a run of `dcdcop`, and goes at the time `end`.

    The problem that is solved and checked in the end has only the constraints with no `end`. Raises an
    `Error` unless the times are integers from 0 to 10^9, with `end` after `start`.
    """
    start = integer("start", start, 0, _LATEST)
    if end is not None:
        end = integer("end", end, start + 1, _LATEST)
    return Timed(constraint, start, end)
