"""Where tasks run: on this machine's cores, or on a cluster's."""

from __future__ import annotations

import select
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

from cpmodels.engines.contract import Outcome, Task
from cpmodels.errors import Error
from cpmodels.runtime.processes import Worker


@dataclass(frozen=True, eq=False)
class Job:
    name: str
    task: Callable[[], Task]  # called only if it gets to run
    preload: tuple[str, ...]
    warm: bool = False  # whether it leaves its process fit for another

    @staticmethod
    def of(name: str, task: Task, preload: tuple[str, ...], warm: bool = False) -> Job:
        return Job(name, lambda: task, preload, warm)


class Handle(Protocol):
    def receive(self) -> Any:
        """Return an item, None for no news, or the task's Outcome; or raise its error."""

    def stop(self) -> None: ...


class Executor(Protocol):
    """A task that loses its machine may start again elsewhere, so its items may come twice."""

    @property
    def slots(self) -> int: ...
    def start(self, job: Job) -> Handle: ...
    def wait(self, handles: Sequence[Any], timeout: float) -> Sequence[Any]:
        """Return those that have news."""


@dataclass(frozen=True)
class Local:
    slots: int
    memory_limit: int | None = None

    def start(self, job: Job) -> Worker:
        return Worker(job.name, job.task(), job.preload, self.memory_limit, job.warm)

    def wait(self, handles: Sequence[Any], timeout: float) -> Sequence[Any]:
        poller = select.poll()  # several times quicker than `multiprocessing.connection.wait`
        for handle in handles:
            poller.register(handle.fileno(), select.POLLIN)
        ready = dict(poller.poll(1000 * min(max(timeout, 0), 3600)))
        return [handle for handle in handles if handle.fileno() in ready]


class Pool:
    """The jobs that are running on an executor. Leaving the block stops them."""

    def __init__(self, executor: Executor) -> None:
        self._executor = executor
        self._running: dict[Handle, Job] = {}
        self._paused: set[Handle] = set()

    def __enter__(self) -> Pool:
        return self

    def __exit__(self, *_: object) -> None:
        while self._running:
            self._running.popitem()[0].stop()

    @property
    def jobs(self) -> list[Job]:
        return list(self._running.values())

    @property
    def free_slots(self) -> int:
        return self._executor.slots - len(self._running)

    def start(self, job: Job) -> None:
        self._running[self._executor.start(job)] = job

    def stop(self, job: Job) -> None:
        for handle in self._handles(job):
            del self._running[handle]
            self._paused.discard(handle)
            handle.stop()

    def set_paused(self, job: Job, paused: bool) -> None:
        """For local jobs only. A paused one gives no news, since it may be halfway through a message."""
        for handle in self._handles(job):
            assert isinstance(handle, Worker)
            handle.set_paused(paused)
            (self._paused.add if paused else self._paused.discard)(handle)

    def tell(self, job: Job, message: Any) -> None:
        """For local jobs only."""
        for handle in self._handles(job):
            assert isinstance(handle, Worker)
            handle.tell(message)

    def _handles(self, job: Job) -> list[Handle]:
        return [handle for handle, its_job in self._running.items() if its_job is job]

    def news(self, timeout: float) -> Iterator[tuple[Job, Any]]:
        """Yield what has come: items, None for a sign of life, and last of all an Outcome or an Error."""
        for handle in self._executor.wait([h for h in self._running if h not in self._paused], timeout):
            job = self._running[handle]
            try:
                item = handle.receive()
            except Error as error:
                item = error
            if isinstance(item, Outcome | Error):
                del self._running[handle]
                handle.stop()
            yield job, item
