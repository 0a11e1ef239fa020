"""A job on a Dask worker. It runs in a killable process, whose events are relayed to the client."""

from __future__ import annotations

import io
import pickle
import time
import uuid
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

from cpmodels.errors import Error, import_extra
from cpmodels.limits import size_limit
from cpmodels.runtime.events import Emit, Event, Failure, Outcome, Task
from cpmodels.runtime.executors import Local
from cpmodels.runtime.processes import Worker
from cpmodels.version import VERSION

_POLL_SECONDS = 0.1  # between looks at whether the job is still wanted, and between messages


@dataclass(frozen=True)
class Setup:
    name: str
    preload: tuple[str, ...]
    memory_limit: int | None
    size_limit: int
    topic: str  # to which the client listens
    version: str  # of the client's cpmodels


class Ending(NamedTuple):
    """The result of the Dask task. It may overtake the messages, so it says how many there were."""

    attempt: str
    messages: int
    last_events: bytes  # a pickled list

    @staticmethod
    def of_failure(error: Error) -> Ending:
        return Ending("", 0, pickle.dumps([Failure(error)]))


def run_job(setup: Setup, task: bytes, *shared: bytes) -> Ending:
    """Run the pickled task, given the large values that were set aside, in a Dask worker's thread."""
    distributed = import_extra("distributed", "cluster")
    host = distributed.get_worker()
    if setup.version != VERSION:
        return Ending.of_failure(Error(f"{host.address} has cpmodels {VERSION}, not {setup.version}"))
    key = host.get_current_task()
    attempt = uuid.uuid4().hex
    with size_limit(setup.size_limit):
        worker = Worker(
            setup.name, partial(_unpickle_and_run, task, shared), setup.preload, setup.memory_limit
        )
    unsent: list[Event] = []
    messages = 0
    last_sent = time.monotonic()
    try:
        while _is_wanted(host, key):
            if Local(1).wait([worker], _POLL_SECONDS):
                unsent.append(_next_event(worker))
                if isinstance(unsent[-1], Outcome | Failure):
                    return Ending(attempt, messages, pickle.dumps(unsent))
            if unsent and time.monotonic() - last_sent > _POLL_SECONDS:
                host.log_event(setup.topic, (key, attempt, pickle.dumps(unsent)))
                messages += 1
                unsent = []
                last_sent = time.monotonic()
    finally:
        worker.stop()
    raise distributed.Reschedule  # on another worker, if anyone still wants it


def _is_wanted(host: Any, key: str) -> bool:
    """Return whether the client still waits for the task, and this Dask worker is not closing."""
    task = host.state.tasks.get(key)
    return task is not None and task.state in ("executing", "resumed") and "clos" not in host.status.name


def _next_event(worker: Worker) -> Event:
    try:
        return worker.receive()
    except Error as error:
        return Failure(error)


def _unpickle_and_run(pickled_task: bytes, shared: tuple[bytes, ...], emit: Emit) -> Outcome:
    values = [pickle.loads(value) for value in shared]

    class Unpickler(pickle.Unpickler):
        persistent_load = staticmethod(values.__getitem__)

    task: Task = Unpickler(io.BytesIO(pickled_task)).load()
    return task(emit)
