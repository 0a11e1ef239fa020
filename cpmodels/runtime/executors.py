"""Where tasks run: on this machine's cores, or on a cluster's."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import partial
from typing import Any, Protocol

from cpmodels.errors import Error
from cpmodels.frozen import frozen
from cpmodels.limits import available_cores
from cpmodels.runtime.channels import readable
from cpmodels.runtime.events import Event, Failure, Outcome, Task, reply_with
from cpmodels.runtime.processes import Worker


@frozen(eq=False)
class Job:
    """A task, and what its worker needs."""

    name: str
    make_task: Callable[[], Task]  # it may encode the problem, so it is called only if the job gets to run
    preload: tuple[str, ...]  # modules to import once, before workers are forked
    reusable: bool = False  # whether it leaves its worker fit for another task
    # If it shares the cores with more threads than there are slots: its part of them. Otherwise it takes one.
    share: Fraction | None = None

    @staticmethod
    def of(name: str, task: Task, preload: tuple[str, ...], reusable: bool = False) -> Job:
        """Return the job for a task that is already made."""
        return Job(name, lambda: task, preload, reusable)

    @staticmethod
    def calling(name: str, function: Callable[[], object], preload: tuple[str, ...]) -> Job:
        """Return a job that replies with the result of a function, in a worker that is then kept."""
        return Job.of(name, partial(reply_with, function), preload, reusable=True)


class Handle(Protocol):
    """A job that has started."""

    def receive(self) -> Event:
        """Return the task's next event, or raise its error."""

    def stop(self) -> None:
        """End the task, if it is still running."""


class Executor(Protocol):
    """Starts jobs. A task that loses its machine may start again elsewhere, so its events may come twice."""

    @property
    def slots(self) -> int:
        """How many jobs can run at once."""

    def start(self, job: Job) -> Handle:
        """Start the job, even if no slot is free."""

    def wait(self, handles: Sequence[Any], timeout: float) -> Sequence[Any]:
        """Return the handles that have an event, waiting up to `timeout` seconds for one."""


@frozen
class Local:
    """The executor for this machine."""

    slots: int
    memory_limit: int | None = None  # in bytes, for each worker

    def start(self, job: Job) -> Worker:
        return Worker(job.name, job.make_task(), job.preload, self.memory_limit, job.reusable)

    def wait(self, handles: Sequence[Any], timeout: float) -> Sequence[Any]:
        ready = readable([handle.fileno() for handle in handles], timeout)
        return [handle for handle in handles if handle.fileno() in ready]


class Pool:
    """The jobs that are running on an executor. Leaving the `with` block stops them."""

    def __init__(self, executor: Executor) -> None:
        self._executor = executor
        self._handles: dict[Job, Handle] = {}
        self._paused: set[Job] = set()
        self._deferred: dict[Job, float] = {}  # when each goes on, by the monotonic clock

    def __enter__(self) -> Pool:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Stop every job."""
        for job in reversed(self.jobs):
            self.stop(job)

    @property
    def jobs(self) -> list[Job]:
        return list(self._handles)

    @property
    def has_free_slot(self) -> bool:
        return sum(job.share or 1 for job in self._handles) < self._executor.slots

    def start(self, job: Job) -> None:
        self._handles[job] = self._executor.start(job)

    def stop(self, job: Job) -> None:
        """Stop the job, unless it has ended."""
        self._paused.discard(job)
        self._deferred.pop(job, None)
        if job in self._handles:
            self._handles.pop(job).stop()

    def enforce_shares(self) -> None:
        """Keep the jobs that have shares within the slots. The others get what an idle one leaves."""
        slots = self._executor.slots
        sharing = [job for job, handle in self._handles.items() if job.share and isinstance(handle, Worker)]
        if not sharing or available_cores() <= slots:  # then the operating system shares them out
            return
        total = sum(job.share or 1 for job in self._handles if job not in self._deferred)
        for job in sharing:
            self._local_worker(job).set_share(float(slots * (job.share or 1) / total))

    def set_paused(self, job: Job, paused: bool) -> None:
        """Pause or resume a local job. A paused job is not read, as it may be halfway through a message."""
        if job not in self._handles or paused == (job in self._paused):
            return
        self._local_worker(job).set_paused(paused)
        if paused:
            self._paused.add(job)
        else:
            self._paused.remove(job)

    def defer(self, job: Job, seconds: float) -> None:
        """Take note of the `Deferral` of a local job."""
        self._deferred[job] = time.monotonic() + seconds

    def end_due_deferrals(self) -> None:
        """Tell each deferred job to go on, if its time has come or no other is at work."""
        for job, due in list(self._deferred.items()):
            if due <= time.monotonic() or len(self._deferred) == len(self._handles):
                del self._deferred[job]
                self.tell(job, None)

    def tell(self, job: Job, message: object) -> None:
        """Answer the `Query` of a local job."""
        self._local_worker(job).tell(message)

    def _local_worker(self, job: Job) -> Worker:
        handle = self._handles[job]
        assert isinstance(handle, Worker)
        return handle

    @property
    def running(self) -> dict[Handle, Job]:
        """The jobs that are not paused, by their handles."""
        return {handle: job for job, handle in self._handles.items() if job not in self._paused}

    def poll(self, timeout: float) -> Iterator[tuple[Job, Event]]:
        """Yield the next event of each job that has one. A job's last event is an Outcome or a Failure."""
        running = self.running
        for handle in self._executor.wait(list(running), timeout):
            job = running[handle]
            try:
                event = handle.receive()
            except Error as error:
                event = Failure(error)
            if isinstance(event, Outcome | Failure):
                self.stop(job)
            yield job, event
