"""Candidate streamliners, raced against each other and the plain problem."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from cpmodels import progress
from cpmodels.errors import LimitError
from cpmodels.limits import Deadline
from cpmodels.problems.streamliner import Ladder
from cpmodels.search.compiled import CompiledProblem
from cpmodels.search.result import Result
from cpmodels.search.state import SearchState
from cpmodels.search.streamlining.contest import Contest, Entrant

_MOST_GAIN = 10  # the others get this many times the winner's time


@dataclass(frozen=True, kw_only=True)
class Trial:
    """A candidate: the share of its constraints that the samples `kept`, and that `chance` would keep.

    `outcome` is solved, refuted, timed out, gave up (as at the memory limit), or None if it was not raced;
    `seconds` is how long it ran, and `gain` how many times longer the plain problem ran.
    """

    name: str
    kept: float | None = None
    chance: float | None = None
    outcome: str | None = None
    seconds: float | None = None
    gain: float | None = None


@dataclass
class Entry:
    """A ladder, at its strongest rung that was not refuted. The plain problem has one trial and no rungs."""

    rungs: Ladder
    trials: list[Trial]
    score: float = 0.0
    current: int = 0
    entrant: Entrant | None = None
    result: Result | None = None

    @property
    def has_ended(self) -> bool:
        return self.entrant is not None and self.entrant.finding is not None

    def update(self) -> None:
        """Record how the rung is doing, and step down if it is refuted."""
        if (entrant := self.entrant) is None or not (entrant.seconds or entrant.finding):
            return
        if entrant.failure:
            if not (self.rungs and isinstance(entrant.failure, LimitError)):
                raise entrant.failure
            self.current = len(self.rungs)  # the weaker rungs are larger still
            return
        outcome = _outcome(entrant)
        self.trials[self.current] = replace(
            self.trials[self.current], outcome=outcome, seconds=entrant.seconds
        )
        if outcome == "refuted" and self.rungs:
            self.current, self.entrant = self.current + 1, None
        elif outcome == "gave up":
            self.current = len(self.rungs)
        elif entrant.finding and outcome != "timed out":
            self.result = replace(entrant.finding.result(), seconds=entrant.seconds)


def _outcome(entrant: Entrant) -> str:
    finding = entrant.finding
    if finding and (finding.solution is not None or finding.exhausted):
        return "refuted" if finding.exhausted else "solved"
    return "gave up" if entrant.finding and not entrant.withdrawn else "timed out"


class Trials:
    """The plain problem enters the contest at once, and runs beside whatever else is asked."""

    def __init__(self, contest: Contest, question: CompiledProblem, deadline: Deadline) -> None:
        self._contest, self._question, self._deadline = contest, question, deadline
        self._entrant = contest.enter(question)
        self.plain = Entry([], [Trial(name="none")], entrant=self._entrant)

    def head_start(self, seconds: float) -> None:
        self._wait(lambda: self.plain.has_ended or self._entrant.seconds > seconds)

    def solve(self, easier: CompiledProblem, seed: int, deadline: Deadline) -> SearchState:
        """It finds nothing once the plain problem is settled."""
        entrant = self._contest.enter(easier, seed=seed)
        self._wait(lambda: entrant.finding is not None or not deadline.remaining)
        self._contest.withdraw(entrant)
        if entrant.failure:
            raise entrant.failure
        assert entrant.finding
        return entrant.finding

    def _wait(self, until: Callable[[], bool]) -> None:
        while not until() and self._deadline.remaining and self.plain.result is None:
            self._contest.step()
            self.plain.update()

    def to_first_answer(self, entries: list[Entry], top: int) -> None:
        """It also ends when no candidate is left, so that the plain problem can have all the cores."""
        while self._deadline.remaining:
            field = _field(entries, top)
            if self._times(field) or all(entry.has_ended for entry in field):
                return
            self._step(field, math.inf)

    def measure(self, entries: list[Entry], top: int, least_seconds: float) -> None:
        """After the first solution, the others go on for long enough to show what it gained."""
        while self._deadline.remaining and self.plain.trials[0].outcome != "refuted":
            field = _field(entries, top)
            if all(entry.has_ended for entry in (self.plain, *field)):
                return
            enough = min(self._times(field), default=math.inf) * _MOST_GAIN
            self._step(
                field, max(least_seconds, enough if self.plain.result is None else self.plain.result.seconds)
            )

    def _times(self, field: list[Entry]) -> list[float]:
        return [entry.result.seconds for entry in (self.plain, *field) if entry.result is not None]

    def _step(self, field: list[Entry], most_seconds: float) -> None:
        for rank, entry in enumerate(field, 1):
            if entry.entrant is None:
                rung, plain = entry.rungs[entry.current], self._question
                entry.entrant = self._contest.enter(CompiledProblem(plain.problem, [rung], plain.encoding))
            entry.entrant.weight = 1 / rank
        racing = [entry for entry in (self.plain, *field) if not entry.has_ended]
        progress.report(f"trying {', '.join(entry.trials[entry.current].name for entry in racing)}")
        self._contest.step()
        for entry in racing:
            if entry.entrant and entry.entrant.seconds > most_seconds:
                self._contest.withdraw(entry.entrant)
            entry.update()


def _field(entries: list[Entry], top: int) -> list[Entry]:
    return [entry for entry in entries if entry.current < len(entry.rungs)][:top]
