"""A small server that forks worker processes, so that starting one takes milliseconds.

    cpmodels ── nursery ── guard ── worker ── (a solver's executable)

The nursery is a fresh interpreter, so the user's script is never imported again and its threads are never
forked. Each worker has a guard, which kills it when asked, when it passes its memory limit, or when the
lifeline to cpmodels closes, as it does even after SIGKILL. The guard also pauses and resumes it.

A worker whose task is `warm` stays for another, so that a small solve costs no fork.
"""

import contextlib
import ctypes
import importlib
import os
import resource
import shutil
import signal
import socket
import sys
import tempfile
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from multiprocessing.connection import Connection, wait
from typing import Any, NoReturn

from cpmodels.errors import Error
from cpmodels.limits import size_limit
from cpmodels.runtime import inbox
from cpmodels.runtime.events import Heartbeat
from cpmodels.runtime.launching import REQUEST_SIZE

_PR_SET_PDEATHSIG = 1
_MOST_GROWTH = 150  # megabytes; a worker that has taken more is not kept
_LONGEST_WAIT = 60  # seconds, for a further task


@dataclass(frozen=True)
class Ending:
    """What the guard reports once the worker is gone."""

    exit_code: int  # negative for a signal
    out_of_memory: bool
    last_output: str


def serve(descriptor: int) -> None:
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    with socket.socket(fileno=descriptor) as requests:
        while (request := socket.recv_fds(requests, REQUEST_SIZE, 2))[0]:
            for module in request[0].decode().split():
                with contextlib.suppress(ImportError):  # the task that needs it will say so
                    importlib.import_module(module)
            if request[1] and os.fork() == 0:
                requests.close()
                then_exit(_guard, *map(Connection, request[1]))
            for received in request[1]:
                os.close(received)


def then_exit(work: Callable[..., None], *args: Any) -> NoReturn:
    try:
        work(*args)
        os._exit(0)
    except BaseException:
        traceback.print_exc()
        os._exit(1)


def die_with_parent() -> None:
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)


def _guard(channel: "Connection[Any, Any]", lifeline: "Connection[Any, Any]") -> None:
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    owner, memory_limit = lifeline.recv()
    try:
        scratch = tempfile.mkdtemp(prefix="cpmodels-")
    except OSError as error:
        return lifeline.send(Ending(1, False, f"it has no temporary folder (is the disk full?): {error}"))
    try:
        with tempfile.TemporaryFile(dir=scratch) as output:
            ended, running = os.pipe()
            if (worker := os.fork()) == 0:
                lifeline.close()
                tempfile.tempdir = scratch
                os.dup2(output.fileno(), 1)
                os.dup2(output.fileno(), 2)
                then_exit(_work, channel)
            with contextlib.suppress(OSError):
                os.setpgid(worker, worker)  # the worker does so too; either may run first
            channel.close()
            os.close(running)
            try:
                out_of_memory = _watch(worker, ended, lifeline, owner, memory_limit)
            finally:
                with contextlib.suppress(OSError):
                    os.killpg(worker, signal.SIGKILL)
                exit_code = os.waitstatus_to_exitcode(os.waitpid(worker, 0)[1])
            output.seek(max(0, output.seek(0, os.SEEK_END) - 2000))
            ending = Ending(exit_code, out_of_memory, output.read().decode(errors="replace"))
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
    lifeline.send(ending)


def _watch(worker: int, ended: int, lifeline: "Connection[Any, Any]", owner: int, limit: int | None) -> bool:
    """Return when the worker is to be killed, and whether that is for its memory.

    A message on the lifeline is a signal to pass on, or is empty to end the worker.
    """
    while ended not in (ready := wait([lifeline, ended], 0.02 if limit else 0.5)):
        if ready:
            if not (message := lifeline.recv_bytes()):
                break
            os.killpg(worker, message[0])
        os.kill(owner, 0)  # a process that cpmodels forked may hold the lifeline open
        if limit is not None and _memory(worker) > limit:
            return True
    return False


def _memory(worker: int) -> int:
    import psutil

    try:
        process = psutil.Process(worker)
        return sum(member.memory_info().rss for member in [process, *process.children(recursive=True)])
    except psutil.Error:
        return 0


def _work(channel: "Connection[Any, Any]") -> None:
    os.setpgid(0, 0)
    die_with_parent()
    os.set_inheritable(channel.fileno(), False)
    inbox.connect(channel)
    allowed = _peak_megabytes() + _MOST_GROWTH
    while True:
        task, limit, warm = channel.recv()
        channel.send(("started", Heartbeat()))
        try:
            with size_limit(limit):
                outcome = task(inbox.emit)
        except (Error, MemoryError) as error:
            return channel.send(("error", error))
        del task
        warm = warm and _peak_megabytes() < allowed
        channel.send(("idle" if warm else "outcome", outcome))
        if not (warm and channel.poll(_LONGEST_WAIT)):
            return None


def _peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
