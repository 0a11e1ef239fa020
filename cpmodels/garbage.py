"""Pausing the collector of reference cycles, which all threads share."""

import gc
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_lock = threading.RLock()
_open_blocks: set[object] = set()
_is_paused = False  # by this module, and not by the user's program


@contextmanager
def collector_paused() -> Iterator[None]:
    """Let no collection start within this block. Blocks may nest, and may overlap in different threads.

    It is a generator because Ctrl-C can skip a class's `__exit__`, while a generator ends once it is dropped.
    """
    global _is_paused
    block = object()
    try:
        with _lock:
            _open_blocks.add(block)
            _is_paused = _is_paused or gc.isenabled()
            gc.disable()
        yield
    finally:
        try:
            _open_blocks.discard(block)
        finally:  # a Ctrl-C that came while the block's objects were freed is raised after the first call
            _resume_if_unused()


def _resume_if_unused() -> None:
    global _is_paused
    with _lock:
        if _is_paused and not _open_blocks:
            gc.enable()
            _is_paused = False


def _end_in_child() -> None:
    """A fork has none of the other threads, so nobody would end their blocks."""
    global _lock
    _lock = threading.RLock()
    _open_blocks.clear()
    _resume_if_unused()


os.register_at_fork(after_in_child=_end_in_child)
