"""Several tasks side by side, the first to settle the question stopping the rest."""

import math
import time
import warnings
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass
from multiprocessing.connection import wait
from typing import Any

from cpmodels import progress
from cpmodels.errors import Error, LimitError
from cpmodels.limits import Deadline
from cpmodels.solvers.contract import Outcome, OutOfMemory, Task
from cpmodels.solvers.workers import Worker

HEAD_START = 0.15  # seconds; what the first entrant settles within them needs no race


@dataclass(frozen=True, eq=False)
class Entrant:
    name: str
    task: Callable[[], Task]  # called only if it gets to run
    preload: tuple[str, ...]


def race(
    entrants: Sequence[Entrant], jobs: int, deadline: Deadline, memory_limit: int | None
) -> Generator[tuple[Entrant, Any], None, None]:
    """Yield each item and Outcome as it arrives, running up to `jobs` entrants at a time, in order.

    An entrant that ends or fails makes room for the next. Closing the generator kills those still running,
    and so does the deadline, which ends it. A failure is raised only if every entrant fails; reaching the
    memory limit is an Outcome.
    """
    waiting = list(entrants)
    running: dict[Worker, Entrant] = {}
    failures: list[Error] = []
    racing_from = math.inf
    try:
        while (waiting or running) and deadline.remaining:
            if waiting and len(running) < (jobs if time.monotonic() >= racing_from else 1):
                entrant = waiting.pop(0)
                running[Worker(entrant.name, entrant.task(), entrant.preload, memory_limit)] = entrant
                continue
            progress.report(f"solving with {', '.join(worker.name for worker in running)}")
            until_race = racing_from - time.monotonic()
            timeout = min(deadline.remaining, until_race if 0 < until_race < 0.2 else 0.2)
            ready: list[Any] = wait(list(running), timeout)  # type: ignore[arg-type]
            for worker in ready:
                entrant = running[worker]
                racing_from = min(racing_from, time.monotonic() + HEAD_START)
                try:
                    item = worker.receive()
                except OutOfMemory as error:
                    item = Outcome(reason=str(error))
                except Error as error:
                    failures.append(error)
                    del running[worker]
                    worker.stop()
                    if (running or waiting) and not isinstance(error, LimitError):  # another may need less
                        warnings.warn(f"{error}; the other solvers go on", stacklevel=2)
                    continue
                if isinstance(item, Outcome):
                    del running[worker]
                    worker.stop()
                if item is not None:
                    yield entrant, item
        if len(failures) == len(entrants):
            raise failures[0]
    finally:
        for worker in running:
            worker.stop()
