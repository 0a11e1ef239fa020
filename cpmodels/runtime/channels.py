"""Messages between two processes. `multiprocessing` has the same, but is slower to import and to use."""

import pickle
import select
import socket
from collections.abc import Sequence
from typing import Any, Self

_HEADER_BYTES = 8  # they hold the length of the pickle that follows
_LARGEST_JOINED = 1 << 16  # bytes; a longer pickle is not copied to put its header in front
_LONGEST_WAIT_SECONDS = 1e6  # a longer wait has no end


class Channel:
    """One end of a pair of sockets, which carries objects."""

    def __init__(self, end: socket.socket) -> None:
        end.setblocking(True)  # whatever default the user's program has set
        self._socket = end

    @classmethod
    def pair(cls) -> tuple[Self, Self]:
        one, other = socket.socketpair()
        return cls(one), cls(other)

    def fileno(self) -> int:
        return self._socket.fileno()

    def close(self) -> None:
        self._socket.close()

    def __del__(self) -> None:
        self.close()  # with no ResourceWarning, since a fork just drops its parent's channels

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def send(self, message: object) -> None:
        data = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
        header = len(data).to_bytes(_HEADER_BYTES)
        if len(data) <= _LARGEST_JOINED:
            self._socket.sendall(header + data)
        else:
            self._socket.sendall(header)
            self._socket.sendall(data)

    def recv(self) -> Any:
        """Wait for the next message. Raise EOFError if the other end closes first."""
        length = int.from_bytes(self._read(_HEADER_BYTES))
        return pickle.loads(self._read(length))

    def _read(self, length: int) -> bytearray:
        data = bytearray(length)
        rest = memoryview(data)
        while rest:
            count = self._socket.recv_into(rest)
            if not count:
                raise EOFError
            rest = rest[count:]
        return data

    def poll(self, seconds: float) -> bool:
        """Return whether a message, or the end, comes within so many seconds."""
        return bool(readable([self.fileno()], seconds))


def readable(descriptors: Sequence[int], seconds: float) -> list[int]:
    """Return the descriptors that can be read or have ended, waiting up to so many seconds for one."""
    poller = select.poll()
    for descriptor in descriptors:
        poller.register(descriptor, select.POLLIN)
    milliseconds = 1000 * max(seconds, 0) if seconds < _LONGEST_WAIT_SECONDS else None
    return [descriptor for descriptor, _ in poller.poll(milliseconds)]
