"""Tasks in processes that can be killed at any moment. `fork_server.py` is the other end."""

from __future__ import annotations

import atexit
import contextlib
import math
import os
import signal
import threading
from collections import defaultdict
from typing import TypeAlias

from cpmodels.errors import Error, OutOfMemory, SolverError
from cpmodels.frozen import frozen
from cpmodels.limits import current_size_limit
from cpmodels.runtime import launching
from cpmodels.runtime.channels import Channel
from cpmodels.runtime.events import Event, Heartbeat, Task
from cpmodels.runtime.fork_server import Assigned, Ending, Finished, Share

_MOST_IDLE = 8
_KILL_SECONDS = 10  # to wait for the guard's report; a worker with much memory is slow to go
_KILL_UNSTARTED_SECONDS = 0.2  # the fork server may still be importing, and nobody needs that report


@frozen
class _Process:
    """The two connections of a worker process."""

    channel: Channel  # to the worker: tasks go in, and events come out
    lifeline: Channel  # to its guard, which kills the worker when this closes

    @staticmethod
    def fork(preload: tuple[str, ...], memory_limit: int | None) -> _Process:
        """Ask the fork server for a worker. If the server dies first, reading from it fails."""
        channel, their_channel = Channel.pair()
        lifeline, their_lifeline = Channel.pair()
        with their_channel, their_lifeline, contextlib.suppress(ConnectionError):
            lifeline.send((os.getpid(), memory_limit))
            launching.request(preload, [their_channel.fileno(), their_lifeline.fileno()])
        return _Process(channel, lifeline)

    def kill(self, seconds: float) -> Ending | None:
        """Return the guard's report, if it comes within so many seconds."""
        with self.channel, self.lifeline:
            with contextlib.suppress(OSError):
                self.lifeline.send(None)
            with contextlib.suppress(EOFError, OSError):
                if self.lifeline.poll(seconds):
                    ending: Ending = self.lifeline.recv()
                    return ending
        return None


# What a process must share with a task to be reused for it: the modules loaded, and the memory limit.
_Kind: TypeAlias = tuple[tuple[str, ...], int | None]


class _IdleProcesses:
    """The processes that wait for another task."""

    def __init__(self) -> None:
        self.forget()

    def forget(self) -> None:
        """Start empty, as a fork of this process must: the idle processes are its parent's."""
        self._lock = threading.Lock()
        self._processes: defaultdict[_Kind, list[_Process]] = defaultdict(list)
        self._spares: list[tuple[set[str], _Process]] = []  # those that have run no task, with their modules

    def add_spare(self, preload: tuple[str, ...]) -> None:
        self._spares.append((set(preload), _Process.fork(preload, None)))

    def take_spare(self, kind: _Kind) -> _Process | None:
        preload, memory_limit = kind
        with self._lock:
            for index, (modules, process) in enumerate(self._spares):
                if memory_limit is None and modules.issuperset(preload):
                    del self._spares[index]
                    return process
        return None

    def take(self, kind: _Kind) -> _Process | None:
        with self._lock:
            return self._processes[kind].pop() if self._processes[kind] else None

    def keep(self, kind: _Kind, process: _Process) -> bool:
        """Return whether there was room for it."""
        with self._lock:
            if sum(map(len, self._processes.values())) >= _MOST_IDLE:
                return False
            self._processes[kind].append(process)
            return True

    def close(self) -> None:
        while self._spares:
            _, spare = self._spares.pop()
            spare.kill(1)
        while self._processes:
            _, processes = self._processes.popitem()
            for process in processes:
                process.kill(1)


def _end_all() -> None:
    launching.kill_server()  # first, or a spare that it has yet to fork would be waited for
    _idle.close()


_idle = _IdleProcesses()
atexit.register(_end_all)
os.register_at_fork(after_in_child=_idle.forget)


def start_spare(preload: tuple[str, ...]) -> None:
    """Fork a worker with these modules now, so that the first task need not wait for one."""
    _idle.add_spare(preload)


def describe_exit(code: int, last_output: str) -> str:
    """Return how a process ended and its last line, for a message. A negative code is a signal."""
    how = f"{signal.strsignal(-code) or 'signal'}, signal {-code}" if code < 0 else f"exit status {code}"
    lines = last_output.strip().splitlines()
    return f"({how}): {lines[-1][:300]}" if lines else f"({how})"


class Worker:
    """One task in a process. Wait on it like a file; then `receive` gives its next event."""

    def __init__(
        self,
        name: str,
        task: Task,
        preload: tuple[str, ...],
        memory_limit: int | None,
        reusable: bool = False,
    ) -> None:
        self.name = name
        self._preload = preload
        self._memory_limit = memory_limit
        # It is kept until the worker confirms it, in case it has to be sent to another process.
        self._unconfirmed: Assigned | None = Assigned(task, current_size_limit(), reusable)
        self._can_be_kept = False
        self._stopped = False
        self._ending: Ending | None = None
        idle = _idle.take((preload, memory_limit)) if reusable else None
        self._start(idle or _idle.take_spare((preload, memory_limit)))

    def _start(self, idle: _Process | None) -> None:
        self._was_idle = idle is not None
        self._share = math.inf
        self._process = idle or _Process.fork(self._preload, self._memory_limit)
        try:
            self._process.channel.send(self._unconfirmed)
        except ConnectionError:
            pass  # it died at once; `receive` will say how
        except BaseException:
            self.stop()
            raise

    def fileno(self) -> int:
        return self._process.channel.fileno()

    def tell(self, message: object) -> None:
        """Send what the task is waiting for."""
        with contextlib.suppress(ConnectionError):
            self._process.channel.send(message)

    def receive(self) -> Event:
        """Return the task's next event, or raise its error."""
        try:
            message: Event | Finished | Error | MemoryError = self._process.channel.recv()
        except (EOFError, OSError):
            if not (self._was_idle and self._unconfirmed):
                raise self._cause_of_death() from None
            # The process had ended while it was idle, so the task goes to a new one.
            self._process.kill(0)
            self._start(None)
            return Heartbeat()
        self._unconfirmed = None
        if isinstance(message, Finished):
            self._can_be_kept = message.stays
            return message.outcome
        if isinstance(message, MemoryError):
            raise OutOfMemory(f"{self.name} ran out of memory")
        if isinstance(message, Error):
            raise message
        return message

    def _cause_of_death(self) -> Error:
        self.stop()
        if self._ending is None:
            return SolverError(f"the process for {self.name} was killed, or could not be started")
        if self._ending.out_of_memory and self._memory_limit:
            megabytes = self._memory_limit / 2**20
            return OutOfMemory(f"{self.name} reached the memory limit of {megabytes:,.0f} MB")
        how = describe_exit(self._ending.exit_code, self._ending.last_output)
        return SolverError(f"{self.name} crashed {how}")

    def set_paused(self, paused: bool) -> None:
        self._tell_guard(signal.SIGSTOP if paused else signal.SIGCONT)

    def set_share(self, cores: float) -> None:
        """Hold the task to so many cores on average. Infinity is no limit."""
        if cores != self._share:
            self._share = cores
            self._tell_guard(Share(cores))

    def _tell_guard(self, message: signal.Signals | Share) -> None:
        with contextlib.suppress(OSError):  # it has ended
            self._process.lifeline.send(message)

    def stop(self) -> None:
        """Kill the process, unless its task has finished and it can be kept for another."""
        if self._stopped:
            return
        self._stopped = True
        if self._can_be_kept:
            self.set_share(math.inf)
            if _idle.keep((self._preload, self._memory_limit), self._process):
                return
        # The memory limit may have been reached before the task started, and the report says so.
        needs_report = self._unconfirmed is None or self._memory_limit is not None
        self._ending = self._process.kill(_KILL_SECONDS if needs_report else _KILL_UNSTARTED_SECONDS)
