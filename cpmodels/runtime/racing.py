"""Several jobs work on one question side by side, and the caller stops them all once it has its answer."""

import math
import time
import warnings
from collections.abc import Generator, Sequence

from cpmodels import progress
from cpmodels.errors import Error, LimitError, OutOfMemory
from cpmodels.limits import Deadline
from cpmodels.runtime.events import Event, Failure, Heartbeat, Outcome, Query
from cpmodels.runtime.executors import Executor, Job, Pool

HEAD_START = 0.15  # seconds; what the first job solves within them needs no second process
POLL_SECONDS = 0.2  # between reports of progress


class Supervisor:
    """Decides when the jobs of a race run. This one starts them in order, as slots come free."""

    def __init__(self) -> None:
        self._head_start_ends = math.inf  # it is counted from the first event, when the worker is up

    def may_start(self, pool: Pool) -> bool:
        """Return whether the next job should join those that are running."""
        return pool.has_free_slot and time.monotonic() >= self._head_start_ends

    def after_first_start(self) -> None:
        """Do what can be done while the first job gets going."""

    def before_wait(self, pool: Pool) -> float:
        """Do what is due while the jobs run. Return the most seconds to wait for their next event."""
        if progress.has_listener():
            progress.report(self.activity(pool))
        left = self._head_start_ends - time.monotonic()
        return left if left > 0 else math.inf

    def after_event(self) -> None:
        """Take note that some job has been heard from."""
        self._head_start_ends = min(self._head_start_ends, time.monotonic() + HEAD_START)

    def activity(self, pool: Pool) -> str:
        """Return the text for the progress bar."""
        names = dict.fromkeys(job.name for job in pool.jobs)
        return f"solving with {', '.join(names)}"

    def answer_query(self) -> object:
        """Return the message for a job that asks what the others have found."""
        return None


def race(
    jobs: Sequence[Job], executor: Executor, deadline: Deadline, supervisor: Supervisor | None = None
) -> Generator[tuple[Job, Event], None, None]:
    """Yield each event as it arrives, and a Heartbeat after each wait in which none did.

    The race ends when every job has, at the deadline, or when the generator is closed; the jobs that are
    still running are then killed. If every job fails, the first one's error is raised.
    """
    supervisor = supervisor or Supervisor()
    waiting = list(jobs)
    errors: list[Error] = []
    has_waited = False
    with Pool(executor) as pool:
        while (waiting or pool.jobs) and deadline.remaining:
            if waiting and (not pool.jobs or supervisor.may_start(pool)):
                _start(pool, waiting.pop(0), errors)
                continue
            if not has_waited:
                supervisor.after_first_start()
                has_waited = True
            pool.enforce_shares()
            timeout = min(supervisor.before_wait(pool), deadline.remaining, POLL_SECONDS)
            is_silent = True
            for job, raw_event in pool.poll(timeout):
                is_silent = False
                supervisor.after_event()
                event = triaged(raw_event, others_go_on=bool(pool.jobs or waiting))
                if isinstance(event, Query):
                    pool.tell(job, supervisor.answer_query())
                    continue
                if isinstance(event, Failure):
                    errors.append(event.error)
                yield job, event
            if is_silent:
                yield pool.jobs[0], Heartbeat()
        if len(errors) == len(jobs):
            raise errors[0]


def _start(pool: Pool, job: Job, errors: list[Error]) -> None:
    """A job whose input is past the size limit drops out, if another is running that needs less."""
    try:
        pool.start(job)
    except LimitError as error:
        if not pool.jobs:
            raise
        errors.append(error)


def triaged(event: Event, others_go_on: bool) -> Event:
    """Turn the memory limit into an Outcome, and warn of a crash that the other jobs would hide."""
    if not isinstance(event, Failure):
        return event
    if isinstance(event.error, OutOfMemory):
        return Outcome(reason=str(event.error))
    # A size limit needs no warning: another engine may simply need less.
    if others_go_on and not isinstance(event.error, LimitError):
        warnings.warn(f"{event.error}; the other solvers go on", stacklevel=3)
    return event
