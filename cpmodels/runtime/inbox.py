"""How a running task hears from cpmodels. It asks and waits, so neither side blocks on a full pipe."""

import threading
from multiprocessing.connection import Connection
from typing import Any

from cpmodels.runtime.events import Event, Query

_channel: "Connection[Any, Any] | None" = None
_sending = threading.Lock()  # CP-SAT reports from threads of its own


def connect(channel: "Connection[Any, Any]") -> None:
    global _channel
    _channel = channel


def emit(item: Event) -> None:
    assert _channel
    with _sending:
        _channel.send(("item", item))


def ask() -> Any:
    """Return the reply to a Query, or None outside a worker."""
    if _channel is None:
        return None
    emit(Query())
    return receive()


def receive() -> Any:
    assert _channel
    return _channel.recv()
