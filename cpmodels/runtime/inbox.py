"""A running task's line to the process that started it.

That process sends a message only to a task that is waiting for one, so neither side blocks on a full pipe.
"""

import threading
from typing import Any

from cpmodels.runtime.channels import Channel
from cpmodels.runtime.events import Deferral, Event, Query

_channel: Channel | None = None
_sending = threading.Lock()  # CP-SAT reports from threads of its own


def connect(channel: Channel) -> None:
    """Make this process a worker, with this channel."""
    global _channel
    _channel = channel


def emit(event: Event) -> None:
    assert _channel
    with _sending:
        _channel.send(event)


def ask() -> Any:
    """Send a Query and return the answer, or return None outside a worker."""
    if _channel is None:
        return None
    emit(Query())
    return receive()


def defer(seconds: float) -> None:
    """Wait while the other tasks of the race run, for at most so many seconds."""
    if _channel is not None:
        emit(Deferral(seconds))
        receive()


def receive() -> Any:
    """Wait for the next message."""
    assert _channel
    return _channel.recv()
