"""Many independent jobs, all of which are wanted, on as many slots as there are."""

from collections.abc import Callable, Generator, Sequence
from typing import Any

from cpmodels import progress
from cpmodels.errors import LimitError
from cpmodels.limits import Deadline
from cpmodels.runtime.events import Event, Failure, Outcome, Reply
from cpmodels.runtime.executors import Executor, Job, Pool
from cpmodels.runtime.racing import POLL_SECONDS


def parallel_map(
    next_job: Callable[[], Job | None],
    executor: Executor,
    deadline: Deadline,
    report_progress: Callable[[], None],
) -> Generator[tuple[Job, Event], None, None]:
    """Keep the slots filled with jobs, and yield their events as they arrive.

    `next_job` returns None if there is no job for now; the events of the running ones may lead to more. The
    map ends when there is no job and none is running, at the deadline, or when the generator is closed. The
    error of any job is raised at once.
    """
    with Pool(executor) as pool:
        while deadline.remaining:
            while (pool.has_free_slot or not pool.jobs) and (job := next_job()):
                pool.start(job)
            if not pool.jobs:
                return
            report_progress()
            for job, event in pool.poll(min(deadline.remaining, POLL_SECONDS)):
                if isinstance(event, Failure):
                    raise event.error
                yield job, event


def replies(jobs: Sequence[Job], executor: Executor, deadline: Deadline, activity: str) -> list[Any]:
    """Run all the jobs, and return what each replies, in their order. Raise LimitError at the deadline."""
    waiting = iter(jobs)
    values: dict[Job, Any] = {}
    finished = 0

    def report_progress() -> None:
        progress.report(activity, finished, len(jobs))

    for job, event in parallel_map(lambda: next(waiting, None), executor, deadline, report_progress):
        if isinstance(event, Reply):
            values[job] = event.value
        elif isinstance(event, Outcome):
            finished += 1
    if finished < len(jobs):
        raise LimitError(deadline.reason)
    return [values[job] for job in jobs]
