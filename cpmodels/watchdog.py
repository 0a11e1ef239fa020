"""Interrupts Python code that runs too long, as Ctrl-C would, but in any thread and without a signal."""

import ctypes
import sys
import threading
import traceback
from collections.abc import Callable
from types import FrameType
from typing import TypeVar

from cpmodels.garbage import collector_paused

Value = TypeVar("Value")

_IMPORT_POLL_SECONDS = 0.02  # between looks at whether an import has ended
_REPEAT_SECONDS = 3.0  # between interruptions, in case a finaliser swallows one


class Expired(BaseException):
    """Raised in the work whose time is up. If the work swallows it, it comes again a little later."""


def run_within(seconds: float, work: Callable[[], Value], otherwise: Callable[[], Value]) -> Value:
    """Return `work()`; but if that takes more than `seconds`, interrupt it and return `otherwise()`."""
    if seconds >= threading.TIMEOUT_MAX:
        return work()
    watchdog = _Watchdog(seconds)
    try:
        try:
            watchdog.start()
            return work()
        finally:
            watchdog.cancel()
            watchdog.join()
    except Expired:
        watchdog.cancel()  # the exception may have arrived in the `finally` above
        if not watchdog.has_fired:  # it is meant for an enclosing `run_within`
            raise
    return otherwise()


class _Watchdog(threading.Thread):
    """Raises `Expired` in the thread that made it, from when the time is up until it is cancelled."""

    def __init__(self, seconds: float) -> None:
        super().__init__(name="cpmodels-watchdog", daemon=True)
        self._seconds = seconds
        self._watched = threading.get_ident()
        self._initial_import_depth = _import_depth(sys._getframe())
        self._cancelled = threading.Event()
        self._firing = threading.Lock()  # so that it never fires after `cancel` has returned
        self.has_fired = False

    def cancel(self) -> None:
        with self._firing:
            self._cancelled.set()

    def run(self) -> None:
        pause = self._seconds
        while not self._cancelled.wait(pause):
            with self._firing:
                if self._cancelled.is_set():
                    return
                # A module that is left half imported may never load again, so an import must end first.
                if _import_depth(_frame_of(self._watched)) > self._initial_import_depth:
                    pause = _IMPORT_POLL_SECONDS
                else:
                    self._fire()
                    pause = _REPEAT_SECONDS

    def _fire(self) -> None:
        self.has_fired = True
        ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(self._watched), ctypes.py_object(Expired))


def _frame_of(thread: int) -> FrameType:
    """Return another thread's innermost frame.

    Python 3.11 can deadlock if a garbage collection starts within `sys._current_frames`, so it is held off.
    """
    with collector_paused():
        return sys._current_frames()[thread]


def _import_depth(innermost: FrameType) -> int:
    """Return the number of frames of the import machinery on a stack."""
    frames = traceback.walk_stack(innermost)
    return sum(frame.f_code.co_filename == "<frozen importlib._bootstrap>" for frame, _ in frames)
