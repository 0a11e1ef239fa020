"""Holding a worker to a share of the processors, when a race has more threads than it was given cores."""

import math
import os
import signal
import time

from cpmodels.runtime.usage import processor_seconds

PERIOD_SECONDS = 0.05  # between two checks
_BURST_SECONDS = 0.3  # of processor time that a worker can save up, and has at its start


class Throttle:
    """Pauses a worker's process group while it has used more than `cores` on average: a token bucket."""

    def __init__(self, worker: int) -> None:
        self._worker = worker
        self._cores = math.inf
        self._credit = _BURST_SECONDS
        self._checked_at = 0.0
        self._used = 0.0  # the group's processor seconds at that time
        self._is_paused = False

    @property
    def is_active(self) -> bool:
        return self._cores < math.inf

    def allow(self, cores: float) -> None:
        """Set the share. With infinity, the worker is left alone."""
        if not self.is_active:
            self._credit = _BURST_SECONDS
            self._checked_at = time.monotonic()
            self._used = processor_seconds(self._worker)
        self._cores = cores
        if not self.is_active:
            self._set_paused(False)

    def check(self) -> None:
        """Pause or resume the worker, by what it has used since the last check."""
        if not self.is_active:
            return
        now = time.monotonic()
        used = max(processor_seconds(self._worker), self._used)  # a reading fails if a process ends under it
        earned = self._cores * (now - self._checked_at)
        self._credit = min(self._credit + earned - (used - self._used), _BURST_SECONDS)
        self._checked_at = now
        self._used = used
        self._set_paused(self._credit < 0)

    def _set_paused(self, paused: bool) -> None:
        if paused != self._is_paused:
            os.killpg(self._worker, signal.SIGSTOP if paused else signal.SIGCONT)
            self._is_paused = paused
