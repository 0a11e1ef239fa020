"""Starts the fork server, and sends it requests."""

import atexit
import contextlib
import gc
import json
import os
import signal
import socket
import subprocess
import sys
import threading
from collections.abc import Callable, Sequence
from typing import TypeAlias

from cpmodels.runtime.fork_server import REQUEST_SIZE, name_process, serve, then_exit

# The server gets this process's import path, so that it finds the same cpmodels. Its imports make many
# objects and no garbage, so it runs without the collector, which each worker switches on again.
_START = (
    "import gc, json, sys; gc.disable(); descriptor, sys.path[:] = json.loads(sys.argv[1]); "
    "from cpmodels.runtime.fork_server import serve; serve(descriptor)"
)


def _fresh_interpreter(descriptor: int) -> "subprocess.Popen[bytes]":
    path = [os.path.abspath(entry) for entry in sys.path]
    return subprocess.Popen(
        [sys.executable, "-P", "-c", _START, json.dumps([descriptor, path])],
        pass_fds=[descriptor],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},  # a process that forks must have no threads
        start_new_session=True,  # Ctrl-C goes to cpmodels alone, which then stops its workers
    )


class _Fork:
    """A server that is a fork of this process. Its methods are those of a `Popen`."""

    def __init__(self, descriptor: int) -> None:
        self._pid = os.fork()
        if self._pid == 0:
            then_exit(_serve_detached, descriptor)
        self._has_ended = False

    def poll(self) -> int | None:
        self._reap(os.WNOHANG)
        return 0 if self._has_ended else None

    def kill(self) -> None:
        if self.poll() is None:
            os.kill(self._pid, signal.SIGKILL)

    def wait(self) -> None:
        self._reap(0)

    def _reap(self, options: int) -> None:
        try:
            self._has_ended = self._has_ended or os.waitpid(self._pid, options)[0] != 0
        except ChildProcessError:  # whoever started cpmodels had it ignore SIGCHLD
            self._has_ended = True


def _serve_detached(descriptor: int) -> None:
    """Keep no more of the parent's session, signal handlers and files than a fresh interpreter gets."""
    os.setsid()
    gc.disable()
    name_process(os.path.basename(sys.executable))  # or `killall cpmodels` would kill the guards too
    for number in signal.SIGTERM, signal.SIGHUP:
        if callable(signal.getsignal(number)):
            signal.signal(number, signal.SIG_DFL)
    nowhere = os.open(os.devnull, os.O_RDWR)
    for standard in {0, 1, 2} - {descriptor}:
        os.dup2(nowhere, standard)
    for other in set(map(int, os.listdir("/dev/fd"))) - {0, 1, 2, descriptor}:
        with contextlib.suppress(OSError):  # that of the listing itself is closed by now
            os.close(other)
    serve(descriptor)


_Start: TypeAlias = "Callable[[int], subprocess.Popen[bytes] | _Fork]"


class _Server:
    """A running fork server, and the socket on which it takes requests."""

    def __init__(self, start: _Start) -> None:
        self.imported: set[str] = set()
        self.socket, theirs = socket.socketpair()
        with theirs:
            self.process = start(theirs.fileno())

    def close(self) -> None:
        self.socket.close()
        self.process.kill()
        self.process.wait()


_server: _Server | None = None
_lock = threading.Lock()


def start_by_forking() -> None:
    """Start the server as a fork of this process, so that it need not import again what this one has.

    That is safe only in a process that has no threads and has run none of the user's code.
    """
    global _server
    _server = _server or _Server(_Fork)


def request(preload: Sequence[str] = (), descriptors: Sequence[int] = ()) -> None:
    """Have the server import these modules and, if there are descriptors, fork a worker that gets them.

    The server is started if it is not running. This does not wait for it.
    """
    global _server
    with _lock:
        if _server and _server.process.poll() is not None:
            _close()
        if _server is None:
            _server = _Server(_fresh_interpreter)
        message = " ".join(preload).encode().ljust(REQUEST_SIZE)
        if descriptors:
            socket.send_fds(_server.socket, [message], descriptors)
        elif not _server.imported.issuperset(preload):
            _server.socket.sendall(message)
        _server.imported.update(preload)


def kill_server() -> None:
    """Kill the server, and do not wait for it. The workers that it has forked go on."""
    if _server:
        _server.process.kill()


def _close() -> None:
    global _server
    if _server:
        _server.close()
        _server = None


def _forget() -> None:
    """A fork of this process must start a server of its own, and must not end its parent's."""
    global _server, _lock
    _server = None
    _lock = threading.Lock()


atexit.register(_close)
os.register_at_fork(after_in_child=_forget)
