"""How a run ends, and what is passed on while it lasts."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from cpmodels.agents.transport.monitor import Monitor
from cpmodels.runtime.events import Emit, Interim, Solution

REPORT_SECONDS = 0.25
QUIET, REFUTED, STOPPED = "quiet", "refuted", "stopped"


@dataclass(frozen=True)
class Ending:
    """The agents came to rest, or one found that there is no solution, or they were stopped."""

    verdict: str
    values: dict[int, int]
    measures: dict[str, Any]


class Watch:
    """Passes on the best assignment and the measures now and then, since the run may be killed."""

    def __init__(self, monitor: Monitor | None, optimising: bool, emit: Emit) -> None:
        self.monitor, self._optimising, self._emit = monitor, optimising, emit
        self._due, self._found = time.monotonic() + REPORT_SECONDS, False

    def satisfied(self, measures: Callable[[], dict[str, Any]]) -> bool:
        """Return whether there is no more to look for."""
        monitor = self.monitor
        first = monitor is not None and monitor.found and not self._found
        if first or time.monotonic() > self._due:
            history = monitor.history() if monitor else {}
            best = Solution(monitor.solution) if monitor and monitor.solution is not None else None
            self._emit(Interim(best, measures() | history))
            self._due, self._found = time.monotonic() + REPORT_SECONDS, self._found or first
        return self._found and not self._optimising
