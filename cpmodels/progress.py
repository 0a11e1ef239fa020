"""Progress reports. Long work calls `report`; the command line decides whether anyone sees it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeAlias

Listener: TypeAlias = Callable[[str, float, float | None], None]

_listener: ContextVar[Listener | None] = ContextVar("progress", default=None)


def is_heard() -> bool:
    return _listener.get() is not None


def report(activity: str, done: float = 0, total: float | None = None) -> None:
    if listener := _listener.get():
        listener(activity, done, total)


@contextmanager
def listening(listener: Listener | None) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


@contextmanager
def part(name: str, number: int, count: int) -> Iterator[None]:
    """Within this block, reports are about one of `count` equal parts of the work."""
    outer = _listener.get()

    def scaled(activity: str, done: float, total: float | None) -> None:
        assert outer
        outer(f"{name}: {activity}", number + (done / total if total else 0), count)

    with listening(scaled if outer else None):
        yield
