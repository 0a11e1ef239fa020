"""Starts the nursery. This imports next to nothing, so that the nursery can load while cpmodels does."""

import atexit
import json
import os
import socket
import subprocess
import sys
import threading
from collections.abc import Sequence

REQUEST_SIZE = 512  # bytes: the modules to import, padded
_START = (
    "import json, sys; descriptor, sys.path[:] = json.loads(sys.argv[1]); "
    "from cpmodels.runtime.fork_server import serve; serve(descriptor)"
)


class _Nursery:
    def __init__(self) -> None:
        self.forget()

    def forget(self) -> None:
        self._lock, self._loaded = threading.Lock(), set[str]()
        self._running: tuple[subprocess.Popen[bytes], socket.socket] | None = None

    def request(self, preload: Sequence[str] = (), descriptors: Sequence[int] = ()) -> None:
        """Have it import these modules and, if there are descriptors, fork a worker for them."""
        with self._lock:
            if self._running and self._running[0].poll() is not None:
                self.close()
            self._running = self._running or _start()
            if descriptors or not self._loaded.issuperset(preload):
                self._loaded.update(preload)
                message = " ".join(preload).encode().ljust(REQUEST_SIZE)
                socket.send_fds(self._running[1], [message], descriptors) if descriptors else self._running[
                    1
                ].sendall(message)

    def close(self) -> None:
        if running := self._running:
            self._running, self._loaded = None, set()
            running[1].close()
            running[0].kill()
            running[0].wait()


def _start() -> tuple["subprocess.Popen[bytes]", socket.socket]:
    ours, theirs = socket.socketpair()
    with theirs:
        path = [os.path.abspath(entry) for entry in sys.path]
        return subprocess.Popen(
            [sys.executable, "-P", "-c", _START, json.dumps([theirs.fileno(), path])],
            pass_fds=[theirs.fileno()],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},  # a process that forks must have no threads
            start_new_session=True,  # Ctrl-C goes to cpmodels alone, which then stops its workers
        ), ours


_nursery = _Nursery()
request = _nursery.request
atexit.register(_nursery.close)
os.register_at_fork(after_in_child=_nursery.forget)
