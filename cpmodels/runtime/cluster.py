"""The executor for Dask distributed. A Dask worker runs each task in a killable process of its own."""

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
from multiprocessing.connection import wait
from typing import Any

from cpmodels.compile.cnf.store import Cnf
from cpmodels.compile.flat import Flat
from cpmodels.errors import Error, MachineError, SolverError, import_extra, quoted
from cpmodels.limits import current_size_limit, job_count, size_limit
from cpmodels.runtime.events import Emit, Outcome, Task
from cpmodels.runtime.executors import Executor, Job, Local
from cpmodels.runtime.processes import Worker
from cpmodels.version import VERSION

CONNECT_SECONDS, EMPTY_SECONDS = 10.0, 60.0
_POLL_SECONDS, _CENSUS_SECONDS = 0.1, 1.0
_SMALLEST_PARCEL = 1024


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
    if (
        address.startswith("tls://")
        and not distributed.Security().get_connection_args("client")["ssl_context"]
    ):
        prefix = "DASK_DISTRIBUTED__COMM__TLS__"
        raise Error(
            f"{quoted(address, 100)} needs certificates; name their files in {prefix}CA_FILE, "
            f"{prefix}CLIENT__CERT and {prefix}CLIENT__KEY"
        )
    return distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)


class _Remote:
    """Items that come early travel as events; the rest come with the result, which counts the early ones."""

    def __init__(self, name: str, worker: str | None, future: Any) -> None:
        self.name, self.worker, self.future = name, worker, future
        self.events: Counter[str] = Counter()  # by attempt, since Dask repeats a task whose worker is lost
        self.news: deque[Any] = deque()
        self._result: Any = None
        self.stopped = False

    def has_news(self) -> bool:
        if self._result is None and self.future.done():
            try:
                self._result = self.future.result(timeout=EMPTY_SECONDS)
            except BaseException as error:
                if isinstance(error, KeyboardInterrupt | SystemExit):
                    raise
                failure = SolverError(
                    f"the cluster could not run {self.name}: {type(error).__name__} {error}"
                )
                self._result = "", 0, pickle.dumps([failure])
        if self._result and self.events[self._result[0]] >= self._result[1]:
            self.news += pickle.loads(self._result[2])
            self._result = ()
        return bool(self.news)

    def receive(self) -> Any:
        if isinstance(item := self.news.popleft(), Exception):
            raise item
        return item

    def stop(self) -> None:
        self.stopped = True
        self.future.release()  # the worker sees that nobody wants the task, and kills its process


class Cluster:
    def __init__(self, client: Any, most: int | None, memory_limit: int | None) -> None:
        self.client, self._most, self._memory_limit = client, most, memory_limit
        self._topic = f"cpmodels-{uuid.uuid4().hex}"
        self._parcels: dict[
            int, tuple[Any, dict[str | None, Any]]
        ] = {}  # by id: it, and its pickles by worker
        self._remotes: dict[str, _Remote] = {}
        self._events: deque[Any] = deque()
        self._stirred = threading.Event()
        self._threads: dict[str, int] = {}
        self._counted, self._staffed = -_CENSUS_SECONDS, time.monotonic()
        self._census()
        client.subscribe_topic(self._topic, self._hear)

    def close(self) -> None:
        self._parcels.clear()
        with suppress(Exception):  # the scheduler may be gone
            self.client.unsubscribe_topic(self._topic)

    def _hear(self, event: tuple[float, Any]) -> None:
        self._events.append(event[1])
        self._stirred.set()

    def _census(self) -> None:
        if (now := time.monotonic()) - self._counted < _CENSUS_SECONDS:
            return
        try:
            if self.client.status != "running":
                raise OSError(f"the client is {self.client.status}")
            self._threads = self.client.sync(self.client.scheduler.ncores, callback_timeout=EMPTY_SECONDS)
        except (OSError, RuntimeError, AttributeError) as error:
            raise MachineError(f"lost the Dask scheduler: {error or 'it does not answer'}") from None
        self._counted, self._staffed = time.monotonic(), now if self._threads else self._staffed
        if now - self._staffed > EMPTY_SECONDS:
            raise MachineError(f"the cluster has had no workers for {EMPTY_SECONDS:g} s")

    @property
    def slots(self) -> int:
        self._census()
        threads = sum(self._threads.values())
        return max(1, min(threads, self._most or threads))

    def _parcel(self, value: Any, worker: str | None) -> Any:
        """The scheduler keeps the bytes, so they outlive any worker.

        Each worker holds them under a key of its own, since Dask drops a replica that no task is using.
        """
        copies = self._parcels.setdefault(id(value), (value, {}))[1]
        if worker not in copies:
            content = pickle.dumps(value) if worker is None else self._parcel(value, None)
            with warnings.catch_warnings(action="ignore"):  # of the large graph
                copies[worker] = self._submit("parcel", worker, bytes, content)
        return copies[worker]

    def _submit(self, kind: str, worker: str | None, *call: Any) -> Any:
        place = {"workers": [worker], "allow_other_workers": True} if worker else {}
        return self.client.submit(*call, key=f"cpmodels-{kind}-{uuid.uuid4().hex}", **place)

    def start(self, job: Job) -> _Remote:
        # Left to itself, Dask would queue every task at the workers that have the parcels already.
        self._remotes = {key: remote for key, remote in self._remotes.items() if not remote.stopped}
        busy = Counter(remote.worker for remote in self._remotes.values())
        worker = min(self._threads, key=lambda address: busy[address] - self._threads[address], default=None)
        parcels: list[Any] = []

        def set_aside(value: Any) -> int | None:
            if not isinstance(value, Cnf | Flat) and not (
                type(value) is bytes and len(value) >= _SMALLEST_PARCEL
            ):
                return None
            parcels.append(self._parcel(value, worker))
            return len(parcels) - 1

        class Packer(pickle.Pickler):
            persistent_id = staticmethod(set_aside)

        Packer(packed := io.BytesIO()).dump(job.make_task())
        settings = (
            job.name,
            job.preload,
            self._memory_limit,
            current_size_limit(),
            self._topic,
            VERSION,
        )
        future = self._submit("task", worker, partial(_relay, settings, packed.getvalue()), *parcels)
        remote = self._remotes[future.key] = _Remote(job.name, worker, future)
        remote.future.add_done_callback(lambda _: self._stirred.set())
        return remote

    def wait(self, handles: Sequence[Any], timeout: float) -> Sequence[Any]:
        self._census()
        for last in False, True:
            self._stirred.clear()
            while self._events:
                key, attempt, items = self._events.popleft()
                if remote := self._remotes.get(key):
                    remote.events[attempt] += 1
                    remote.news += pickle.loads(items)
            if (ready := [handle for handle in handles if handle.has_news()]) or last:
                break
            self._stirred.wait(timeout)
        return ready


def _relay(settings: tuple[Any, ...], packed: bytes, *parcels: bytes) -> tuple[str, int, bytes]:
    """This runs in a thread of a Dask worker."""
    name, preload, memory_limit, limit, topic, version = settings
    host = import_extra("distributed", "cluster").get_worker()
    key, attempt, events, items = host.get_current_task(), uuid.uuid4().hex, 0, list[Any]()
    if version != VERSION:
        return (
            attempt,
            0,
            pickle.dumps([Error(f"{host.address} has cpmodels {VERSION}, not {version}")]),
        )
    with size_limit(limit):
        worker = Worker(name, partial(_unpack, packed, parcels), preload, memory_limit)
    try:
        sent = time.monotonic()
        while (
            getattr(host.state.tasks.get(key), "state", None) in ("executing", "resumed")
            and "clos" not in host.status.name
        ):
            if wait([worker], _POLL_SECONDS):  # type: ignore[list-item]
                items.append(worker.receive())
                if isinstance(items[-1], Outcome):
                    break
            if items and time.monotonic() - sent > _POLL_SECONDS:
                host.log_event(topic, (key, attempt, pickle.dumps(items)))
                events, items, sent = events + 1, [], time.monotonic()
        else:
            raise import_extra("distributed", "cluster").Reschedule  # if anyone still wants it
    except Error as error:
        items.append(error)
    finally:
        worker.stop()
    return attempt, events, pickle.dumps(items)


def _unpack(packed: bytes, parcels: tuple[bytes, ...], emit: Emit) -> Outcome:
    loaded = list(map(pickle.loads, parcels))

    class Unpacker(pickle.Unpickler):
        persistent_load = staticmethod(loaded.__getitem__)

    task: Task = Unpacker(io.BytesIO(packed)).load()
    return task(emit)
