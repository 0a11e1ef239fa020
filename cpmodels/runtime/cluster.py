"""The executor for Dask distributed. `relay.py` is the other end, on a Dask worker."""

from __future__ import annotations

import io
import pickle
import threading
import time
import uuid
import warnings
from collections import Counter, deque
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

from cpmodels.clauses import Cnf
from cpmodels.compile.flat import Flat
from cpmodels.errors import Error, MachineError, SolverError, import_extra, quoted
from cpmodels.limits import current_size_limit, job_count
from cpmodels.runtime import relay
from cpmodels.runtime.events import Event, Failure, Task
from cpmodels.runtime.executors import Executor, Job, Local
from cpmodels.version import VERSION

CONNECT_SECONDS = 10.0
EMPTY_SECONDS = 60.0  # for which a cluster may have no workers
_CENSUS_SECONDS = 1.0  # between two counts of its threads
_SMALLEST_SHARED = 1024  # bytes; a smaller part of a task travels with the task


@contextmanager
def connected(cluster: Any, most: int | None, memory_limit: int | None) -> Iterator[Executor]:
    """Yield the executor for a scheduler's address or a Dask client, or for this machine if there is none."""
    if cluster is None:
        yield Local(job_count(most), memory_limit)
        return
    distributed = import_extra("distributed", "cluster")
    if not isinstance(cluster, str | distributed.Client) or getattr(cluster, "asynchronous", False):
        raise Error(
            f"a cluster is a scheduler's address or a synchronous distributed.Client, not {quoted(cluster)}"
        )
    try:
        client = _client(distributed, cluster) if isinstance(cluster, str) else cluster
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise Error(
            f"cannot reach a Dask scheduler at {quoted(cluster, 100)}: {error.__cause__ or error}"
        ) from None
    try:
        executor = Cluster(client, most, memory_limit)
        try:
            yield executor
        finally:
            executor.close()
    finally:
        if client is not cluster:
            client.close(timeout=CONNECT_SECONDS)


def _client(distributed: Any, address: str) -> Any:
    """A client that lacks its certificates fails half made, and then holds up the exit; so look first."""
    needs_certificates = address.startswith("tls://")
    if needs_certificates and not distributed.Security().get_connection_args("client")["ssl_context"]:
        prefix = "DASK_DISTRIBUTED__COMM__TLS__"
        raise Error(
            f"{quoted(address, 100)} needs certificates; name their files in {prefix}CA_FILE, "
            f"{prefix}CLIENT__CERT and {prefix}CLIENT__KEY"
        )
    return distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)


class _RemoteJob:
    """A job on the cluster. Its early events come as Dask's messages, and the rest with its result."""

    def __init__(self, name: str, worker: str | None, future: Any) -> None:
        self.name = name
        self.worker = worker  # the address of the Dask worker that it was meant for
        self.future = future
        self.stopped = False
        self._events: deque[Event] = deque()
        self._messages: Counter[str] = Counter()  # by attempt, since Dask repeats a task whose worker is lost
        self._has_ended = False
        self._ending: relay.Ending | None = None  # while it waits for the messages that were sent before it

    def add_message(self, attempt: str, events: bytes) -> None:
        self._messages[attempt] += 1
        self._events += pickle.loads(events)

    def has_event(self) -> bool:
        if not self._has_ended and self.future.done():
            self._ending = self._result()
            self._has_ended = True
        if self._ending and self._messages[self._ending.attempt] >= self._ending.messages:
            self._events += pickle.loads(self._ending.last_events)
            self._ending = None
        return bool(self._events)

    def _result(self) -> relay.Ending:
        try:
            return relay.Ending(*self.future.result(timeout=EMPTY_SECONDS))
        except (KeyboardInterrupt, SystemExit):
            raise
        except BaseException as error:  # a cancelled future raises no ordinary Exception
            cause = f"{type(error).__name__} {error}"
            return relay.Ending.of_failure(SolverError(f"the cluster could not run {self.name}: {cause}"))

    def receive(self) -> Event:
        event = self._events.popleft()
        if isinstance(event, Failure):
            raise event.error
        return event

    def stop(self) -> None:
        self.stopped = True
        self.future.release()  # the worker sees that nobody wants the task, and kills its process


class Cluster:
    """Runs jobs on up to `most` of the threads of a Dask cluster, which may grow and shrink meanwhile."""

    def __init__(self, client: Any, most: int | None, memory_limit: int | None) -> None:
        self.client = client
        self._most = most
        self._memory_limit = memory_limit
        self._jobs: dict[str, _RemoteJob] = {}  # by the key of the future
        # For the id of each large value that tasks share: the value, and the future of its pickle by worker.
        self._shared: dict[int, tuple[Any, dict[str | None, Any]]] = {}

        # The client's own thread appends to the messages, and sets `_woken`.
        self._topic = f"cpmodels-{uuid.uuid4().hex}"
        self._messages: deque[tuple[str, str, bytes]] = deque()
        self._woken = threading.Event()

        self._threads: dict[str, int] = {}  # by the address of the worker
        self._last_census = -_CENSUS_SECONDS
        self._last_seen_workers = time.monotonic()
        self._count_threads()
        client.subscribe_topic(self._topic, self._on_message)

    def close(self) -> None:
        self._shared.clear()
        with suppress(Exception):  # the scheduler may be gone
            self.client.unsubscribe_topic(self._topic)

    @property
    def slots(self) -> int:
        self._count_threads()
        threads = sum(self._threads.values())
        return max(1, min(threads, self._most or threads))

    def _count_threads(self) -> None:
        now = time.monotonic()
        if now - self._last_census < _CENSUS_SECONDS:
            return
        try:
            if self.client.status != "running":
                raise OSError(f"the client is {self.client.status}")
            self._threads = self.client.sync(self.client.scheduler.ncores, callback_timeout=EMPTY_SECONDS)
        except (OSError, RuntimeError, AttributeError) as error:
            raise MachineError(f"lost the Dask scheduler: {error or 'it does not answer'}") from None
        self._last_census = time.monotonic()
        if self._threads:
            self._last_seen_workers = now
        elif now - self._last_seen_workers > EMPTY_SECONDS:
            raise MachineError(f"the cluster has had no workers for {EMPTY_SECONDS:g} s")

    # Starting jobs

    def start(self, job: Job) -> _RemoteJob:
        self._jobs = {key: remote for key, remote in self._jobs.items() if not remote.stopped}
        worker = self._least_busy_worker()
        task, shared = self._pickled(job.make_task(), worker)
        setup = relay.Setup(
            job.name, job.preload, self._memory_limit, current_size_limit(), self._topic, VERSION
        )
        future = self._submit("task", worker, partial(relay.run_job, setup, task), *shared)
        remote = _RemoteJob(job.name, worker, future)
        self._jobs[future.key] = remote
        future.add_done_callback(lambda _: self._woken.set())
        return remote

    def _least_busy_worker(self) -> str | None:
        """Left to itself, Dask would queue every task at the workers that have the shared values already."""
        busy = Counter(remote.worker for remote in self._jobs.values())
        return min(self._threads, key=lambda address: busy[address] - self._threads[address], default=None)

    def _pickled(self, task: Task, worker: str | None) -> tuple[bytes, list[Any]]:
        """Return the task without its large values, and the futures of those, which each worker gets once."""
        shared: list[Any] = []

        def set_aside(value: Any) -> int | None:
            is_long_bytes = type(value) is bytes and len(value) >= _SMALLEST_SHARED
            if not (is_long_bytes or isinstance(value, Cnf | Flat)):
                return None
            shared.append(self._shared_future(value, worker))
            return len(shared) - 1

        class Pickler(pickle.Pickler):
            persistent_id = staticmethod(set_aside)

        buffer = io.BytesIO()
        Pickler(buffer).dump(task)
        return buffer.getvalue(), shared

    def _shared_future(self, value: Any, worker: str | None) -> Any:
        """The scheduler keeps the bytes, so they outlive any worker.

        Each worker holds them under a key of its own, since Dask drops a replica that no task is using.
        """
        _, futures = self._shared.setdefault(id(value), (value, {}))
        if worker not in futures:
            content = pickle.dumps(value) if worker is None else self._shared_future(value, None)
            with warnings.catch_warnings(action="ignore"):  # Dask warns of the large graph
                futures[worker] = self._submit("parcel", worker, bytes, content)
        return futures[worker]

    def _submit(self, kind: str, worker: str | None, *call: Any) -> Any:
        place = {"workers": [worker], "allow_other_workers": True} if worker else {}
        return self.client.submit(*call, key=f"cpmodels-{kind}-{uuid.uuid4().hex}", **place)

    # Hearing from them

    def _on_message(self, timed_message: tuple[float, Any]) -> None:
        self._messages.append(timed_message[1])
        self._woken.set()

    def wait(self, handles: Sequence[Any], timeout: float) -> Sequence[Any]:
        self._count_threads()
        if ready := self._ready(handles):
            return ready
        self._woken.wait(timeout)
        return self._ready(handles)

    def _ready(self, handles: Sequence[_RemoteJob]) -> list[_RemoteJob]:
        self._woken.clear()
        while self._messages:
            key, attempt, events = self._messages.popleft()
            if key in self._jobs:
                self._jobs[key].add_message(attempt, events)
        return [handle for handle in handles if handle.has_event()]
