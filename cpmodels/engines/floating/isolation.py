"""Running a solver in a fork, so that it can be stopped in time and a crash costs only that run."""

import math
from collections.abc import Callable
from typing import Any, TypeAlias

from cpmodels.engines.floating.answers import UNKNOWN, Answer
from cpmodels.errors import SolverError
from cpmodels.runtime.events import Emit, Event, Outcome, Reply
from cpmodels.runtime.forks import within

# A run of a solver. It may pass solutions and bounds to its argument as they come.
Run: TypeAlias = Callable[[Callable[[Any], None]], Answer]


def ignore(_: object) -> None:
    """The callback of a caller who wants no reports."""


def run_isolated(run: Run, seconds: float = math.inf, on_report: Callable[[Any], None] = ignore) -> Answer:
    """Return the run's answer, which has no verdict if the run crashes or takes longer than `seconds`."""
    answers = []

    def task(emit: Emit) -> Outcome:
        answer = run(lambda report: emit(Reply(report)))
        emit(Reply(answer))
        return Outcome()

    def receive(event: Event) -> None:
        assert isinstance(event, Reply)
        if isinstance(event.value, Answer):
            answers.append(event.value)
        else:
            on_report(event.value)

    try:
        within(seconds, task, receive, stream=True)
    except SolverError as crash:
        return Answer(UNKNOWN, reason=str(crash))
    return answers[0] if answers else Answer(UNKNOWN)
