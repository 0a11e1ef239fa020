"""Many independent searches or linear programs, side by side.

Each has one core and a named solver, so that its answer does not depend on how many run at once.
"""

import contextvars
import math
import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_EXCEPTION, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

from cpmodels import progress
from cpmodels.compile.mip.program import Program
from cpmodels.engines.floating.answers import Answer
from cpmodels.engines.floating.confirmation import solve_batch
from cpmodels.engines.highs import PRELOAD
from cpmodels.errors import LimitError
from cpmodels.limits import Deadline
from cpmodels.model.model import Model
from cpmodels.runtime.cluster import Cluster, connected
from cpmodels.runtime.executors import Executor, Job
from cpmodels.runtime.mapping import replies
from cpmodels.search.result import Result
from cpmodels.search.settings import Settings
from cpmodels.search.solving import search

Item = TypeVar("Item")

_JOBS_PER_SLOT = 2
_PROGRESS_SECONDS = 0.2


def default_settings(time_limit: float | None = None, jobs: int | None = None, seed: int = 0) -> Settings:
    return Settings.checked("auto", None, time_limit, None, jobs, seed)


@contextmanager
def connected_settings(
    time_limit: float | None, jobs: int | None, cluster: Any, seed: int = 0
) -> Iterator[Settings]:
    """Yield the settings for a public function's options, while any cluster stays connected."""
    settings = default_settings(time_limit, jobs, seed)
    with connected(cluster, jobs, None) as executor:
        yield settings if cluster is None else replace(settings, cluster=executor)


def require_time(deadline: Deadline) -> None:
    if not deadline.remaining:
        raise LimitError(deadline.reason)


def solver_for(model: Model) -> str:
    return "highs" if model.why_inexact() else "cpsat"


def in_batches(items: Sequence[Item], count: int) -> list[Sequence[Item]]:
    """Split the items into at most so many consecutive batches."""
    size = max(math.ceil(len(items) / count), 1)
    return [items[start : start + size] for start in range(0, len(items), size)]


def solve_programs(
    programs: Sequence[Program],
    executor: Executor,
    deadline: Deadline,
    activity: str,
    bases: Sequence[Any] | None = None,
) -> list[Answer]:
    """Solve each linear program with HiGHS, from its simplex basis if it has one."""
    with_bases = list(zip(programs, bases or [None] * len(programs), strict=True))
    batches = in_batches(with_bases, _JOBS_PER_SLOT * executor.slots)
    jobs = [Job.calling("highs", partial(solve_batch, list(batch)), PRELOAD) for batch in batches]
    return [answer for answers in replies(jobs, executor, deadline, activity) for answer in answers]


def search_all(
    searches: Sequence[tuple[Any, str]],
    settings: Settings,
    activity: str,
    seconds: float = math.inf,
    finished: list[Result] | None = None,
) -> list[Result]:
    """Solve each problem with its solver, for at most so many `seconds`, and return the results in order.

    Each result is also appended to `finished` as it comes, so that an interrupted caller has it.
    """
    stop = threading.Event()

    def run(problem: Any, solver: str) -> Result:
        deadline = settings.deadline.part(seconds, stop.is_set)
        result = _search_on_one_core(problem, replace(settings, solver=solver, deadline=deadline))
        if finished is not None:
            finished.append(result)
        return result

    with ThreadPoolExecutor(settings.executor.slots) as threads:
        futures = [
            threads.submit(contextvars.copy_context().run, run, problem, solver)
            for problem, solver in searches
        ]
        try:
            _wait_for(futures, activity)
        finally:
            stop.set()
            threads.shutdown(cancel_futures=True)
    return [future.result() for future in futures]


def _search_on_one_core(problem: Any, settings: Settings) -> Result:
    client = settings.cluster.client if isinstance(settings.cluster, Cluster) else None
    with progress.listening(None), connected(client, 1, None) as executor:
        return search(problem, replace(settings, jobs=1, cluster=executor if client else None))


def _wait_for(futures: Sequence[Future[Result]], activity: str) -> None:
    """Report progress until all are done. The error of any is raised at once."""
    while True:
        done, pending = wait(futures, _PROGRESS_SECONDS, FIRST_EXCEPTION)
        for future in done:
            future.result()
        if not pending:
            return
        progress.report(activity, len(done), len(futures))
