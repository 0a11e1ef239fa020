"""A small server that forks worker processes, so that starting one takes milliseconds.

    cpmodels ── fork server ── guard ── worker ── (a solver's executable)

The server is a fresh interpreter, so the user's script is never imported again and its threads are never
forked. The command line has neither, so there it is an early fork of the command.

Each worker has a guard, which kills it when asked, when it passes its memory limit, or when the
lifeline to cpmodels closes, as it does even after SIGKILL. The guard also pauses and resumes it.

A worker whose task is `reusable` stays for another, so that a small solve costs no fork.
"""

import contextlib
import ctypes
import gc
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
from typing import Any, NamedTuple, NoReturn

from cpmodels.errors import Error
from cpmodels.frozen import frozen
from cpmodels.limits import size_limit
from cpmodels.runtime import inbox
from cpmodels.runtime.channels import Channel, readable
from cpmodels.runtime.events import Heartbeat, Outcome, Task
from cpmodels.runtime.throttle import PERIOD_SECONDS, Throttle
from cpmodels.runtime.usage import resident_bytes

REQUEST_SIZE = 512  # bytes: the names of the modules to import, padded with spaces

_PR_SET_PDEATHSIG = 1
_PR_SET_NAME = 15
_MOST_GROWTH_MEGABYTES = 150  # a worker that has taken more is not kept
_IDLE_SECONDS = 60  # for which a worker waits for a further task
_MEMORY_SECONDS = 0.02  # between two looks at the memory of a worker that has a limit
_OWNER_SECONDS = 0.5  # between two looks at whether cpmodels is still there
_OUTPUT_BYTES = 2000  # of the end of what a worker printed, kept to explain a crash


class Assigned(NamedTuple):
    """What a worker is sent. It confirms with a Heartbeat, emits events, and ends with Finished."""

    task: Task
    size_limit: int
    reusable: bool


class Share(NamedTuple):
    """Tells a guard how many cores its worker may use on average."""

    cores: float


class Finished(NamedTuple):
    outcome: Outcome
    stays: bool  # whether the worker waits for another task


@frozen
class Ending:
    """What the guard reports once the worker is gone."""

    exit_code: int  # negative for a signal
    out_of_memory: bool
    last_output: str


def serve(descriptor: int) -> None:
    """Take requests from `launching.request` until the socket closes."""
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # so that guards leave no zombies
    sys.setdlopenflags(os.RTLD_LAZY)  # OR-Tools would take a third longer to import if it bound every symbol
    with socket.socket(fileno=descriptor) as requests:
        while True:
            modules, descriptors, _, _ = socket.recv_fds(requests, REQUEST_SIZE, 2)
            if not modules:
                return
            for module in modules.decode().split():
                with contextlib.suppress(ImportError):  # the task that needs it will say so
                    importlib.import_module(module)
            if descriptors and os.fork() == 0:
                requests.close()
                then_exit(_guard, *(Channel(socket.socket(fileno=each)) for each in descriptors))
            for received in descriptors:
                os.close(received)


def then_exit(work: Callable[..., None], *args: Any) -> NoReturn:
    """Run a function in a forked child, which must never return into its parent's code."""
    try:
        work(*args)
        os._exit(0)
    except BaseException:
        traceback.print_exc()
        os._exit(1)


def die_with_parent() -> None:
    """Have the kernel kill this process when its parent ends, where it can."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)


def name_process(name: str) -> None:
    """Set the name by which `top` and `killall` know this process, where that can be done."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_NAME, os.fsencode(name))


# The guard


def _guard(channel: Channel, lifeline: Channel) -> None:
    """Run a worker with a temporary folder that is removed however it ends, and report its Ending."""
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    signal.signal(signal.SIGTERM, signal.SIG_IGN)  # `pkill -f` may match it too, and it ends with cpmodels
    owner, memory_limit = lifeline.recv()
    try:
        scratch = tempfile.mkdtemp(prefix="cpmodels-")
    except OSError as error:
        lifeline.send(Ending(1, False, f"it has no temporary folder (is the disk full?): {error}"))
        return
    try:
        ending = _run_worker(channel, lifeline, scratch, owner, memory_limit)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
    lifeline.send(ending)


def _run_worker(
    channel: Channel,
    lifeline: Channel,
    scratch: str,
    owner: int,
    memory_limit: int | None,
) -> Ending:
    with tempfile.TemporaryFile(dir=scratch) as output:
        # Only the worker keeps the writing end, so the reading end becomes ready when it dies.
        ended, running = os.pipe()
        worker = os.fork()
        if worker == 0:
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
                os.killpg(worker, signal.SIGKILL)  # the whole group, with any solver's executable
            _, status = os.waitpid(worker, 0)
        size = output.seek(0, os.SEEK_END)
        output.seek(max(0, size - _OUTPUT_BYTES))
        return Ending(
            os.waitstatus_to_exitcode(status), out_of_memory, output.read().decode(errors="replace")
        )


def _watch(worker: int, ended: int, lifeline: Channel, owner: int, limit: int | None) -> bool:
    """Return when the worker is to be killed, and whether that is for its memory.

    A message on the lifeline is a signal to pass on, a Share, or None to end the worker.
    """
    throttle = Throttle(worker)
    while True:
        timeout = PERIOD_SECONDS if throttle.is_active else _OWNER_SECONDS
        ready = readable([lifeline.fileno(), ended], _MEMORY_SECONDS if limit else timeout)
        if ended in ready:
            return False
        if ready:
            message: signal.Signals | Share | None = lifeline.recv()
            if message is None:
                return False
            if isinstance(message, Share):
                throttle.allow(message.cores)
            else:
                os.killpg(worker, message)
        throttle.check()
        os.kill(owner, 0)  # a process that cpmodels forked may hold the lifeline open
        if limit is not None and resident_bytes(worker) > limit:
            return True


# The worker


def _work(channel: Channel) -> None:
    gc.freeze()  # a collection would copy every page of the objects that it shares with the server
    gc.enable()
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    os.setpgid(0, 0)
    die_with_parent()
    os.set_inheritable(channel.fileno(), False)
    inbox.connect(channel)
    allowed = _peak_megabytes() + _MOST_GROWTH_MEGABYTES
    while True:
        task, limit, reusable = channel.recv()
        channel.send(Heartbeat())
        try:
            with size_limit(limit):
                outcome = task(inbox.emit)
        except (Error, MemoryError) as error:
            channel.send(error)
            return
        del task  # an idle worker should not hold its last problem
        stays = reusable and _peak_megabytes() < allowed
        channel.send(Finished(outcome, stays))
        if not (stays and channel.poll(_IDLE_SECONDS)):
            return


def _peak_megabytes() -> float:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / 2**20 if sys.platform == "darwin" else peak / 2**10  # it is in bytes there, and else in kB
