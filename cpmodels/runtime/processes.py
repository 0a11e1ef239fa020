"""Tasks in processes that can be killed at any moment."""

from __future__ import annotations

import atexit
import contextlib
import os
import signal
import socket
import threading
from collections import defaultdict
from multiprocessing.connection import Connection
from typing import Any, TypeAlias, cast

from cpmodels.errors import OutOfMemory, SolverError
from cpmodels.limits import current_size_limit
from cpmodels.runtime import launching
from cpmodels.runtime.events import Event, Heartbeat, Outcome, Task
from cpmodels.runtime.fork_server import Ending

_MOST_IDLE = 8

_Line: TypeAlias = "tuple[Connection[Any, Any], Connection[Any, Any]]"  # to a worker, and to its guard


def _end(line: _Line, patience: float) -> Ending | None:
    """Kill a worker, and wait until it is gone."""
    channel, lifeline = line
    with channel, lifeline:
        with contextlib.suppress(OSError):
            lifeline.send_bytes(b"")
        with contextlib.suppress(EOFError, OSError):
            if lifeline.poll(patience):
                return cast(Ending, lifeline.recv())
    return None


class _Idle:
    """The workers that wait for another task, by what they have loaded and their memory limit."""

    def __init__(self) -> None:
        self.forget()

    def forget(self) -> None:
        self._lock, self._lines = threading.Lock(), defaultdict[Any, list[_Line]](list)

    def take(self, key: Any) -> _Line | None:
        with self._lock:
            return self._lines[key].pop() if self._lines.get(key) else None

    def keep(self, key: Any, line: _Line) -> bool:
        with self._lock:
            if kept := sum(map(len, self._lines.values())) < _MOST_IDLE:
                self._lines[key].append(line)
            return kept

    def close(self) -> None:
        while self._lines:
            for line in self._lines.popitem()[1]:
                _end(line, 1)


_idle = _Idle()
atexit.register(_idle.close)
os.register_at_fork(after_in_child=_idle.forget)


def describe_exit(code: int, last_output: str) -> str:
    lines = last_output.strip().splitlines()
    how = f"{signal.strsignal(-code) or 'signal'}, signal {-code}" if code < 0 else f"exit status {code}"
    return f"({how})" + (f": {lines[-1][:300]}" if lines else "")


class Worker:
    """One task. Wait on it like a file; then `receive` gives its next event."""

    def __init__(
        self, name: str, task: Task, preload: tuple[str, ...], memory_limit: int | None, warm: bool = False
    ) -> None:
        self.name = name
        self.started = self._idle = self._stopped = False
        self._preload, self._memory_limit = preload, memory_limit
        self._ending: Ending | None = None
        self._order: Any = task, current_size_limit(), warm
        self._begin(_idle.take((preload, memory_limit)) if warm else None)

    def _begin(self, kept: _Line | None) -> None:
        self._reused = kept is not None
        theirs: list[socket.socket] = []
        if kept is None:
            ours, theirs = map(list, zip(socket.socketpair(), socket.socketpair(), strict=True))
            kept = Connection(ours[0].detach()), Connection(ours[1].detach())
        self._channel, self._lifeline = kept
        try:
            if theirs:
                with theirs[0], theirs[1]:
                    self._lifeline.send((os.getpid(), self._memory_limit))
                    launching.request(self._preload, [end.fileno() for end in theirs])
            self._channel.send(self._order)
        except ConnectionError:
            pass  # it died at once; `receive` will say how
        except BaseException:
            self.stop()
            raise

    def fileno(self) -> int:
        return self._channel.fileno()

    def tell(self, message: Any) -> None:
        """Send what the task is waiting for."""
        with contextlib.suppress(ConnectionError):
            self._channel.send(message)

    def receive(self) -> Event:
        try:
            kind, content = self._channel.recv()
        except (EOFError, OSError):
            if self.started or not self._reused:
                raise self._death() from None
            _end((self._channel, self._lifeline), 0)  # it had ended while it was idle
            self._begin(None)
            return Heartbeat()
        self.started, self._idle, self._order = True, kind == "idle", None
        if kind == "error":
            raise (
                OutOfMemory(f"{self.name} ran out of memory") if isinstance(content, MemoryError) else content
            )
        assert (kind in ("outcome", "idle")) == isinstance(content, Outcome)
        return cast(Event, content)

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
        """Kill the worker, unless it has finished and can be kept."""
        if self._stopped:
            return
        self._stopped, line = True, (self._channel, self._lifeline)
        if not (self._idle and _idle.keep((self._preload, self._memory_limit), line)):
            self._ending = _end(line, 10 if self.started or self._memory_limit else 0.2)
