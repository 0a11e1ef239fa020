"""Several tasks side by side, the first to settle the question stopping the rest."""

import math
import time
import warnings
from abc import abstractmethod
from collections.abc import Callable, Generator, Sequence
from typing import Any, Protocol

from cpmodels import progress
from cpmodels.engines.contract import (
    CompiledModel,
    Engine,
    Goal,
    Outcome,
    OutOfMemory,
    Program,
    Query,
    Request,
)
from cpmodels.errors import Error, LimitError
from cpmodels.limits import Deadline
from cpmodels.runtime.executors import Executor, Job, Pool

HEAD_START = 0.15  # seconds; what the first entrant settles within them needs no race


class Board(Protocol):
    """What is known so far, which the entrants may ask for."""

    def news(self) -> Any: ...
    def summary(self) -> str: ...


class Conductor(Engine):
    """A solver that runs in this process, and hands out tasks of its own."""

    @abstractmethod
    def conduct(
        self, instance: CompiledModel, request: Request, executor: Executor, deadline: Deadline
    ) -> Generator[Any, None, None]:
        """Yield what a task would emit, and its Outcome unless the deadline comes first."""

    def program(self, instance: CompiledModel, goal: Goal) -> Program:
        raise Error(f"{self.name} can only be used by `solve`")


def race(
    entrants: Sequence[Job],
    executor: Executor,
    deadline: Deadline,
    together: bool = False,
    board: Board | None = None,
    meanwhile: Callable[[], object] | None = None,
) -> Generator[tuple[Job, Any], None, None]:
    """Yield each item and Outcome as it arrives, starting the entrants in order as slots come free.

    If `together`, they all start at once. `meanwhile` is work to do once the first has started. Closing the
    generator kills those still running, and so does the deadline, which ends it. A failure is raised only if
    every entrant fails; reaching the memory limit is an Outcome.
    """
    waiting = list(entrants)
    failures: list[Error] = []
    racing_from = math.inf
    with Pool(executor) as pool:
        while (waiting or pool.jobs) and deadline.remaining:
            if waiting and (
                together or not pool.jobs or (pool.free_slots > 0 and time.monotonic() >= racing_from)
            ):
                pool.start(waiting.pop(0))
                continue
            if meanwhile:
                meanwhile()
                meanwhile = None
            if progress.is_heard():
                names = ", ".join(dict.fromkeys(job.name for job in pool.jobs))
                progress.report(f"solving with {names}{board.summary() if board else ''}")
            until_race = racing_from - time.monotonic()
            for entrant, item in pool.news(
                min(deadline.remaining, until_race if 0 < until_race < 0.2 else 0.2)
            ):
                racing_from = min(racing_from, time.monotonic() + HEAD_START)
                item = heard(item, others_go_on=bool(pool.jobs or waiting))
                if isinstance(item, Error):
                    failures.append(item)
                elif isinstance(item, Query):
                    pool.tell(entrant, board and board.news())
                elif item is not None:
                    yield entrant, item
        if len(failures) == len(entrants):
            raise failures[0]


def heard(item: Any, others_go_on: bool) -> Any:
    """Turn the memory limit into an Outcome, and warn of a failure that the other solvers would hide."""
    if isinstance(item, OutOfMemory):
        return Outcome(reason=str(item))
    if others_go_on and isinstance(item, Error) and not isinstance(item, LimitError):  # another may need less
        warnings.warn(f"{item}; the other solvers go on", stacklevel=3)
    return item


def each_result(jobs: Sequence[Job], executor: Executor, deadline: Deadline, activity: str) -> list[Any]:
    """Run all the jobs, and return the last item that each emits. Raise LimitError at the deadline."""
    waiting, results, done = list(reversed(jobs)), dict[Job, Any](), 0
    with Pool(executor) as pool:
        while done < len(jobs):
            if not deadline.remaining:
                raise LimitError(deadline.reason)
            while waiting and (pool.free_slots > 0 or not pool.jobs):
                pool.start(waiting.pop())
            progress.report(activity, done, len(jobs))
            for job, item in pool.news(min(deadline.remaining, 0.2)):
                if isinstance(item, Error):
                    raise item
                if isinstance(item, Outcome):
                    done += 1
                elif item is not None:
                    results[job] = item
    return [results[job] for job in jobs]
