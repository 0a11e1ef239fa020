"""Starts the fork server. This imports next to nothing, so that the server can load while cpmodels does."""

import atexit
import json
import os
import socket
import subprocess
import sys
import threading
from collections.abc import Sequence

REQUEST_SIZE = 512  # bytes: the names of the modules to import, padded with spaces

# The server gets this process's import path, so that it finds the same cpmodels. Its imports make many
# objects and no garbage, so it runs without the collector, which each worker switches on again.
_START = (
    "import gc, json, sys; gc.disable(); descriptor, sys.path[:] = json.loads(sys.argv[1]); "
    "from cpmodels.runtime.fork_server import serve; serve(descriptor)"
)


class _Server:
    """A running fork server, and the socket on which it takes requests."""

    def __init__(self) -> None:
        self.imported: set[str] = set()
        self.socket, theirs = socket.socketpair()
        path = [os.path.abspath(entry) for entry in sys.path]
        with theirs:
            self.process = subprocess.Popen(
                [sys.executable, "-P", "-c", _START, json.dumps([theirs.fileno(), path])],
                pass_fds=[theirs.fileno()],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},  # a process that forks must have no threads
                start_new_session=True,  # Ctrl-C goes to cpmodels alone, which then stops its workers
            )

    def close(self) -> None:
        self.socket.close()
        self.process.kill()
        self.process.wait()


_server: _Server | None = None
_lock = threading.Lock()


def request(preload: Sequence[str] = (), descriptors: Sequence[int] = ()) -> None:
    """Have the server import these modules and, if there are descriptors, fork a worker that gets them.

    The server is started if it is not running. This does not wait for it.
    """
    global _server
    with _lock:
        if _server and _server.process.poll() is not None:
            _close()
        if _server is None:
            _server = _Server()
        message = " ".join(preload).encode().ljust(REQUEST_SIZE)
        if descriptors:
            socket.send_fds(_server.socket, [message], descriptors)
        elif not _server.imported.issuperset(preload):
            _server.socket.sendall(message)
        _server.imported.update(preload)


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
