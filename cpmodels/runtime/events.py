"""The events by which a task in a worker reports to the process that started it.

A task is a function that passes events to its argument, `emit`, and returns an `Outcome`. Tasks and events
cross between processes, so they must pickle.
"""

import time
from collections.abc import Callable
from dataclasses import field
from typing import Any, TypeAlias

from cpmodels.errors import Error
from cpmodels.frozen import frozen
from cpmodels.model.variables import Array

Stats: TypeAlias = dict[str, Any]
Features: TypeAlias = dict[str, float]  # what the start of a run looked like, to predict its length


@frozen
class Assignment:
    """A solution that is not yet checked, as the values of the model's own variables in one array."""

    values: Array


@frozen
class Solution:
    """A solution that is not yet checked, in the problem's own terms, from an engine that uses no model."""

    solution: dict[str, Any]


@frozen
class Bound:
    """No solution has a lower cost. A maximised objective is negated to give a cost.

    The cost is a whole number of the model's units or, from an engine that works in floating point, a float.
    """

    cost: float


@frozen
class Partial:
    """The largest part of a solution that a local search has so far, in a form that the problem knows."""

    values: Array


@frozen
class Interim:
    """The state of a long run. It is used only if the task is stopped before it returns its outcome."""

    best: Assignment | Solution | None
    stats: Stats
    reason: str | None = None


@frozen
class Reply:
    """The result of a task that is not a search for solutions, such as a count or a measured run."""

    value: Any


@frozen
class Query:
    """The task waits for a message, such as the best solution that the other engines have found."""


@frozen
class Deferral:
    """The task leaves the cores to the others for so many seconds, or until they have ended.

    It waits for a message, which tells it to go on.
    """

    seconds: float


@frozen
class Heartbeat:
    """The task is running, and has nothing to report."""


@frozen
class Outcome:
    """The task has ended. `exhausted` means that there is no further solution, or no better one."""

    exhausted: bool = False
    reason: str | None = None  # why it gave up
    stats: Stats = field(default_factory=dict)
    cut_off: bool = False  # whether it reached the cutoff in its request
    features: Features | None = None
    by: str | None = None  # the engine that gave the answer, if the task ran several
    # By the clock of the task's machine.
    ended_at: float = field(default_factory=time.monotonic, compare=False, repr=False)


@frozen
class Failure:
    """The task has ended with an error, or its process has died."""

    error: Error


Event: TypeAlias = (
    Assignment
    | Solution
    | Bound
    | Partial
    | Interim
    | Reply
    | Query
    | Deferral
    | Heartbeat
    | Outcome
    | Failure
)
Emit: TypeAlias = Callable[[Event], None]
Task: TypeAlias = Callable[[Emit], Outcome]


def reply_with(function: Callable[[], object], emit: Emit) -> Outcome:
    """Run a plain function as a task."""
    emit(Reply(function()))
    return Outcome()
