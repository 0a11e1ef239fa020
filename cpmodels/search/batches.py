"""Enumerated solutions that wait to be checked together against the file that the problem came from."""

import math
import time
from typing import Any

from cpmodels.limits import Deadline
from cpmodels.problems.problem import Problem
from cpmodels.problems.protocols import CheckedAgainstSource
from cpmodels.proofs import trust

_BATCH_SECONDS = 2.0  # that a solution may wait for others, and that checking a batch of them should take
_FIRST_WAIT_SECONDS = 0.1  # in which a small problem gives all its solutions, for one batch
_OVERRUN_SECONDS = 1.0  # by which the last batch may pass the time limit


class Batch:
    """The check against the source may start a compiler, whose cost the solutions of a batch share.

    A solution waits about as long as the last check took, so where there is nothing to check, none waits.
    """

    def __init__(self, problem: Problem[Any], deadline: Deadline) -> None:
        self._problem = problem
        self._deadline = deadline
        self._held: list[Any] = []
        self._due = math.inf  # when the held solutions are to be checked, by the monotonic clock
        self._wait = _FIRST_WAIT_SECONDS if problem.trusts else 0.0
        self._last_size = 1
        self._last_seconds = 0.0
        self._least_seconds = math.inf
        self.seconds = 0.0  # spent on all the checks

    def add(self, solution: Any) -> None:
        if not self._held:
            self._due = time.monotonic() + self._wait
        self._held.append(solution)

    @property
    def patience(self) -> float:
        """The seconds for which the solutions may still wait."""
        if not self._held:
            return math.inf
        expected = self._last_seconds * len(self._held) / self._last_size
        # Even one solution of a large model takes long, and a batch should still share the compiler's start.
        allowed = max(_BATCH_SECONDS, 8 * self._least_seconds)
        if expected >= min(allowed, self._deadline.remaining + _OVERRUN_SECONDS):
            return 0.0
        return max(0.0, self._due - time.monotonic())

    def checked(self) -> list[Any]:
        """Check the solutions that wait, and hand them over."""
        held = self._held
        self._held = []
        if not held:
            return held
        start = time.monotonic()
        if isinstance(self._problem, CheckedAgainstSource):
            self._problem.check_against_source(held)
        self._last_size = len(held)
        self._last_seconds = time.monotonic() - start
        self._wait = min(self._last_seconds, _BATCH_SECONDS)
        self._least_seconds = min(self._least_seconds, self._last_seconds)
        self.seconds += self._last_seconds
        return held

    def checked_in_time(self) -> list[Any] | None:
        """As `checked`, but return None if the check runs far past the time limit."""
        # Only a compiler can take long over one solution.
        if len(self._held) < 2 and trust.MINIZINC not in self._problem.trusts:
            return self.checked()
        return Deadline(self._deadline.remaining + 2 * _OVERRUN_SECONDS).enforced(self.checked, lambda: None)
