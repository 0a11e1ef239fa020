"""Several jobs work on one question side by side, and the caller stops them all once it has its answer."""

import math
import time
import warnings
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing

from cpmodels import progress
from cpmodels.errors import Error, LimitError, OutOfMemory
from cpmodels.limits import Deadline
from cpmodels.runtime.events import Deferral, Event, Failure, Heartbeat, Outcome, Query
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

    def goes_on_past_size_limit(self, pool: Pool) -> bool:
        """Return whether a job whose input is too large only drops out, or ends the race with its error."""
        return bool(pool.jobs)  # a running job has needed less; a waiting one would most likely fail alike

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


class Race:
    """Jobs that compete for one answer. They go on between two readings of `events`, until it is closed."""

    def __init__(self, jobs: Sequence[Job], executor: Executor, supervisor: Supervisor | None = None) -> None:
        self.pool = Pool(executor)
        self._supervisor = supervisor or Supervisor()
        self._size = len(jobs)
        self._waiting = list(jobs)
        self._errors: list[Error] = []
        self._has_waited = False

    def close(self) -> None:
        """Kill the jobs that are still running."""
        self._waiting.clear()
        self.pool.close()

    @property
    def is_over(self) -> bool:
        return not (self._waiting or self.pool.jobs)

    def start_next(self) -> None:
        """Start the first of the jobs that are waiting."""
        try:
            self.pool.start(self._waiting.pop(0))
        except LimitError as error:
            if not self._supervisor.goes_on_past_size_limit(self.pool):
                raise
            self._errors.append(error)

    def events(self, deadline: Deadline) -> Iterator[tuple[Job, Event]]:
        """Yield each event as it arrives, and a Heartbeat after each wait in which none did.

        They end when every job has, or at the deadline. If every job fails, the first one's error is raised.
        """
        pool = self.pool
        supervisor = self._supervisor
        while not self.is_over and deadline.remaining:
            if self._waiting and (not pool.jobs or supervisor.may_start(pool)):
                self.start_next()
                continue
            if not self._has_waited:
                supervisor.after_first_start()
                self._has_waited = True
            pool.end_due_deferrals()
            pool.enforce_shares()
            yield from self._next_events(min(supervisor.before_wait(pool), deadline.remaining, POLL_SECONDS))
        if len(self._errors) == self._size:
            raise self._errors[0]

    def _next_events(self, timeout: float) -> Iterator[tuple[Job, Event]]:
        is_silent = True
        for job, raw_event in self.pool.poll(timeout):
            is_silent = False
            self._supervisor.after_event()
            event = _triaged(raw_event, others_go_on=not self.is_over)
            match event:
                case Query():
                    self.pool.tell(job, self._supervisor.answer_query())
                case Deferral():
                    self.pool.defer(job, event.seconds)
                case Heartbeat():
                    pass  # to the caller, one means that nothing is left to read
                case Failure():
                    self._errors.append(event.error)
                    yield job, event
                case _:
                    yield job, event
        if is_silent:
            yield self.pool.jobs[0], Heartbeat()


def race(
    jobs: Sequence[Job], executor: Executor, deadline: Deadline, supervisor: Supervisor | None = None
) -> Generator[tuple[Job, Event], None, None]:
    """Yield the events of a `Race`, and kill its jobs at the deadline or when the generator is closed."""
    with closing(Race(jobs, executor, supervisor)) as running:
        yield from running.events(deadline)


def _triaged(event: Event, others_go_on: bool) -> Event:
    """Turn the memory limit into an Outcome, and warn of a crash that the other jobs would hide."""
    if not isinstance(event, Failure):
        return event
    if isinstance(event.error, OutOfMemory):
        return Outcome(reason=str(event.error))
    # A size limit needs no warning: another engine may simply need less.
    if others_go_on and not isinstance(event.error, LimitError):
        warnings.warn(f"{event.error}; the other solvers go on", stacklevel=5)
    return event
