"""How a run ends, and how parties that share no clock find out that it has."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

QUIET = "quiet"  # no node has anything to do, and no message is under way
REFUTED = "refuted"  # a node has shown that there is no solution
STOPPED = "stopped"  # a limit was reached, or the monitor has seen a solution


@dataclass(frozen=True)
class Ending:
    verdict: str  # QUIET, REFUTED or STOPPED
    values: Mapping[int, int]
    measures: dict[str, Any]


class Termination:
    """Mattern's four-counter method of termination detection, as the first party sees it.

    In each wave it asks all the parties for their counts of messages, and each answers when it is idle. If as
    many were received by one wave as were sent by the next, none was under way in between.
    """

    def __init__(self, parties: int) -> None:
        self._parties = parties
        self._answers: list[tuple[int, int]] = []
        self._received_by_last_wave: int | None = None

    def answer(self, sent: int, received: int) -> bool | None:
        """Take one party's counts. Return whether the run has ended, or None if the wave is not complete."""
        self._answers.append((sent, received))
        if len(self._answers) < self._parties:
            return None
        all_sent, all_received = map(sum, zip(*self._answers, strict=True))
        ended = all_sent == self._received_by_last_wave
        self._received_by_last_wave = all_received
        self._answers = []
        return ended
