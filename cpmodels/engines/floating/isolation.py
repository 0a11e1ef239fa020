"""Running a solver in a fork, so that it can be stopped in time and a crash costs only that run."""

import math
from collections.abc import Callable
from typing import Any, TypeAlias

from cpmodels.engines.contract import Emit, Outcome, SolverError
from cpmodels.engines.floating.answers import UNSETTLED, Answer
from cpmodels.runtime.attempts import within

# A run of a solver. It may pass solutions and bounds to its argument as they come.
Run: TypeAlias = Callable[[Callable[[Any], None]], Answer]


def ignore(_: object) -> None:
    """The callback of a caller who wants no reports."""


def run_isolated(run: Run, seconds: float = math.inf, on_report: Callable[[Any], None] = ignore) -> Answer:
    """Return the run's answer, which has no verdict if the run crashes or takes longer than `seconds`."""
    answers = []

    def task(emit: Emit) -> Outcome:
        emit(run(emit))
        return Outcome()

    def receive(item: Any) -> None:
        if isinstance(item, Answer):
            answers.append(item)
        else:
            on_report(item)

    try:
        within(seconds, task, receive, stream=True)
    except SolverError as crash:
        return Answer(UNSETTLED, reason=str(crash))
    return answers[0] if answers else Answer(UNSETTLED)
