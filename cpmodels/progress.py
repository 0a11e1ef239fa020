"""Progress reports. Long work calls `report`; the command line decides whether anyone sees it."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeAlias

# A listener takes the arguments of `report`.
Listener: TypeAlias = Callable[[str, float, float | None], None]

_listener: ContextVar[Listener | None] = ContextVar("progress", default=None)


def has_listener() -> bool:
    """Whether there is a listener. If not, a report that takes work to make can be skipped."""
    return _listener.get() is not None


def report(activity: str, done: float = 0, total: float | None = None) -> None:
    """Tell the listener how much of an activity is done, out of `total` if that is known."""
    if listener := _listener.get():
        listener(activity, done, total)


def log(message: object) -> None:
    """Give the message to the logger "cpmodels", at the level INFO."""
    if "logging" in sys.modules:  # it is slow to import, and until someone has, no handler can be waiting
        import logging

        logging.getLogger("cpmodels").info("%s", message, stacklevel=2)


@contextmanager
def listening(listener: Listener | None) -> Iterator[None]:
    """Within this block, send reports to the listener, or to nobody if it is None."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


@contextmanager
def part(name: str, number: int, count: int) -> Iterator[None]:
    """Within this block, reports are about part `number`, counted from 0, of `count` equal parts."""
    outer = _listener.get()

    def scaled(activity: str, done: float, total: float | None) -> None:
        assert outer
        share_done = done / total if total else 0
        outer(f"{name}: {activity}", number + share_done, count)

    with listening(scaled if outer else None):
        yield
