"""Pausing the collector of reference cycles, which all threads share."""

import gc
import os
import threading


class _Pause:
    """Within a `with` block no collection starts. Blocks may nest, and may overlap in different threads."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._open_blocks = 0
        self._was_enabled = False

    def __enter__(self) -> None:
        with self._lock:
            if self._open_blocks == 0:
                self._was_enabled = gc.isenabled()
                gc.disable()
            self._open_blocks += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._open_blocks -= 1
            if self._open_blocks == 0 and self._was_enabled:
                gc.enable()

    def end_in_child(self) -> None:
        """A fork has none of the other threads, so nobody would end their blocks."""
        if self._open_blocks and self._was_enabled:
            gc.enable()
        self._lock = threading.Lock()
        self._open_blocks = 0


collector_paused = _Pause()
os.register_at_fork(after_in_child=collector_paused.end_in_child)
