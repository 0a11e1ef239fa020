"""Tasks in processes that can be killed at any moment."""

from __future__ import annotations

import atexit
import contextlib
import json
import os
import signal
import socket
import subprocess
import sys
import threading
from multiprocessing.connection import Connection
from typing import Any

from cpmodels.limits import current_size_limit
from cpmodels.solvers.contract import Outcome, OutOfMemory, SolverError, Task
from cpmodels.solvers.workers.nursery import Ending

_START = (
    "import json, sys; descriptor, preload, sys.path[:] = json.loads(sys.argv[1]); "
    "from cpmodels.solvers.workers.nursery import serve; serve(descriptor, preload)"
)


class _Nursery:
    def __init__(self, preload: tuple[str, ...]) -> None:
        self.requests, theirs = socket.socketpair()
        with theirs:
            path = [os.path.abspath(entry) for entry in sys.path]
            self.process = subprocess.Popen(
                [sys.executable, "-P", "-c", _START, json.dumps([theirs.fileno(), preload, path])],
                pass_fds=[theirs.fileno()],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},  # a process that forks must have no threads
                start_new_session=True,  # Ctrl-C goes to cpmodels alone, which then stops its workers
            )

    def close(self) -> None:
        self.requests.close()
        self.process.kill()
        self.process.wait()


class _Nurseries:
    """One nursery for each set of preloaded modules, started when first needed."""

    def __init__(self) -> None:
        self.forget()

    def forget(self) -> None:
        self._lock = threading.Lock()
        self._running: dict[tuple[str, ...], _Nursery] = {}

    def send(self, preload: tuple[str, ...], descriptors: list[int]) -> None:
        with self._lock:
            if preload in self._running and self._running[preload].process.poll() is not None:
                self._running.pop(preload).close()
            if preload not in self._running:
                self._running[preload] = _Nursery(preload)
            if descriptors:
                socket.send_fds(self._running[preload].requests, [b"w"], descriptors)

    def close(self) -> None:
        while self._running:
            self._running.popitem()[1].close()


_nurseries = _Nurseries()
atexit.register(_nurseries.close)
os.register_at_fork(after_in_child=_nurseries.forget)


def warm_up(preload: tuple[str, ...]) -> None:
    """Let a nursery start while the problem is being encoded."""
    _nurseries.send(preload, [])


def describe_exit(code: int, last_output: str) -> str:
    lines = last_output.strip().splitlines()
    how = f"{signal.strsignal(-code) or 'signal'}, signal {-code}" if code < 0 else f"exit status {code}"
    return f"({how})" + (f": {lines[-1][:300]}" if lines else "")


class Worker:
    """One task. Wait on it like a file; then `receive` gives an item, None for no news, or its Outcome."""

    def __init__(self, name: str, task: Task, preload: tuple[str, ...], memory_limit: int | None) -> None:
        self.name = name
        self.started = False
        self._memory_limit = memory_limit
        self._ending: Ending | None = None
        (channel, their_channel), (lifeline, their_lifeline) = socket.socketpair(), socket.socketpair()
        self._channel: Connection[Any, Any] = Connection(channel.detach())
        self._lifeline: Connection[Any, Any] = Connection(lifeline.detach())
        try:
            with their_channel, their_lifeline:
                self._lifeline.send((os.getpid(), memory_limit))
                _nurseries.send(preload, [their_channel.fileno(), their_lifeline.fileno()])
            self._channel.send((task, current_size_limit()))
        except ConnectionError:
            pass  # it died at once; `receive` will say how
        except BaseException:
            self.stop()
            raise

    def fileno(self) -> int:
        return self._channel.fileno()

    def receive(self) -> Any:
        try:
            kind, content = self._channel.recv()
        except (EOFError, OSError):
            raise self._death() from None
        self.started = True
        if kind == "error":
            raise (
                OutOfMemory(f"{self.name} ran out of memory") if isinstance(content, MemoryError) else content
            )
        assert (kind == "outcome") == isinstance(content, Outcome)
        return content

    def _death(self) -> Exception:
        self.stop()
        if self._ending is None:
            return SolverError(f"the process for {self.name} was killed, or could not be started")
        if self._ending.out_of_memory and self._memory_limit:
            return OutOfMemory(
                f"{self.name} reached the memory limit of {self._memory_limit / 2**20:,.0f} MB"
            )
        return SolverError(
            f"{self.name} crashed {describe_exit(self._ending.exit_code, self._ending.last_output)}"
        )

    def set_paused(self, paused: bool) -> None:
        with contextlib.suppress(OSError):  # it has ended
            self._lifeline.send_bytes(bytes([signal.SIGSTOP if paused else signal.SIGCONT]))

    def stop(self) -> None:
        """Kill the worker, and wait until it is gone."""
        if self._lifeline.closed:
            return
        with self._channel, self._lifeline:
            with contextlib.suppress(OSError):
                self._lifeline.send_bytes(b"")
            with contextlib.suppress(EOFError, OSError):
                if self._lifeline.poll(10 if self.started or self._memory_limit else 0.2):
                    self._ending = self._lifeline.recv()
