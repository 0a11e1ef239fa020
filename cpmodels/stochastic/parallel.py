"""Many searches side by side.

Each has one core and a named solver, so its answer does not depend on the others.
"""

import contextvars
import math
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

from cpmodels import progress
from cpmodels.limits import Deadline
from cpmodels.runtime.cluster import Cluster, connected
from cpmodels.search.result import Result
from cpmodels.search.settings import Settings
from cpmodels.search.solving import search


def plain_settings(time_limit: float | None = None, jobs: int | None = None, seed: int = 0) -> Settings:
    return Settings.checked("auto", None, time_limit, None, jobs, seed)


@contextmanager
def working(time_limit: float | None, jobs: int | None, cluster: Any, seed: int = 0) -> Iterator[Settings]:
    settings = plain_settings(time_limit, jobs, seed)
    with connected(cluster, jobs, None) as executor:
        yield settings if cluster is None else replace(settings, cluster=executor)


def searches(
    orders: Sequence[tuple[Any, str]],
    settings: Settings,
    activity: str,
    seconds: float = math.inf,
    done: list[Result] | None = None,
) -> list[Result]:
    """Solve each problem with its solver, for at most so many `seconds`.

    Results also go to `done` as they come.
    """
    running: list[Deadline] = []
    stopped, done = False, [] if done is None else done

    def work(problem: Any, solver: str) -> Result:
        running.append(deadline := settings.deadline.part(seconds))
        if stopped:
            deadline.end()
        client = settings.cluster.client if isinstance(settings.cluster, Cluster) else None
        with progress.listening(None), connected(client, 1, None) as executor:
            own = replace(settings, solver=solver, jobs=1, deadline=deadline, cluster=client and executor)
            done.append(result := search(problem, own))
            return result

    with ThreadPoolExecutor(settings.executor.slots) as pool:
        futures = [pool.submit(contextvars.copy_context().run, partial(work, *order)) for order in orders]
        try:
            while (state := wait(futures, 0.2, FIRST_EXCEPTION)).not_done and not any(
                f.exception() for f in state.done
            ):
                progress.report(activity, len(state.done), len(futures))
            for future in state.done:
                future.result()
        finally:
            stopped = True
            for deadline in running:
                deadline.end()
            pool.shutdown(cancel_futures=True)
    return [future.result() for future in futures]
