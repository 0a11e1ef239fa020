"""Candidate streamliners, raced against each other and the plain problem."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from cpmodels import progress
from cpmodels.errors import LimitError, MachineError, warn
from cpmodels.limits import Deadline
from cpmodels.problems.streamliner import Ladder
from cpmodels.search.compiled import CompiledProblem
from cpmodels.search.result import Result
from cpmodels.search.state import SearchState
from cpmodels.search.streamlining.time_sharing import Scheduler, Search

_MOST_GAIN = 10  # the others get this many times the winner's time


@dataclass(frozen=True, kw_only=True)
class Trial:
    """How one candidate streamliner did in `streamline`. A figure that was not measured is None.

    Attributes:
        name: The streamliner's name, or "none" for the plain problem.
        kept: The share of its constraints that the sampled solutions satisfy.
        chance: The share that random assignments of the same values satisfy.
        outcome: "solved", "refuted", "timed out", "gave up" (as at the memory limit), or None if it was not
            raced.
        seconds: How long it ran.
        gain: How many times longer the plain problem ran. It comes from one run of each, so it is noisy, and
            it is a lower bound if the plain problem was not solved.
    """

    name: str
    kept: float | None = None
    chance: float | None = None
    outcome: str | None = None
    seconds: float | None = None
    gain: float | None = None


@dataclass
class Candidate:
    """A streamliner's forms, strongest first, which are tried in turn as long as each is refuted.

    The plain problem is a candidate with one trial and no forms.
    """

    forms: Ladder
    trials: list[Trial]  # one for each form
    score: float = 0.0
    current: int = 0  # the strongest form that has not been refuted; past the end if none is left to try
    search: Search | None = None  # of that form
    result: Result | None = None

    @property
    def has_ended(self) -> bool:
        return self.search is not None and self.search.has_ended

    def update(self) -> None:
        """Record how the current form is doing, and go on to the next if it is refuted."""
        search = self.search
        if search is None or not (search.seconds or search.has_ended):
            return
        if search.failure and not self.forms:
            raise search.failure
        if isinstance(search.failure, LimitError):
            self.current = len(self.forms)  # the weaker forms give larger formulas still
            return
        _pass_over_crash(search)
        outcome = _outcome(search)
        self.trials[self.current] = replace(
            self.trials[self.current], outcome=outcome, seconds=search.seconds
        )
        if outcome == "refuted" and self.forms:
            self.current += 1
            self.search = None
        elif outcome == "gave up":
            self.current = len(self.forms)
        elif search.state and outcome != "timed out":
            self.result = replace(search.state.result(), seconds=search.seconds)


def _pass_over_crash(search: Search) -> None:
    """The plain problem can be solved without a side search. Any other error is the user's to put right."""
    if isinstance(search.failure, MachineError):
        warn(f"{search.failure}; the search for streamliners goes on")
    elif search.failure:
        raise search.failure


def _outcome(search: Search) -> str:
    """Return the outcome of a trial, if the search were to be stopped now."""
    state = search.state
    if state is None:
        return "timed out"
    if state.exhausted:
        return "refuted"
    if state.solution is not None:
        return "solved"
    return "timed out" if search.cancelled else "gave up"


class Trials:
    """The search of the plain problem starts at once, and runs beside whatever else is asked."""

    def __init__(self, scheduler: Scheduler, compiled: CompiledProblem, deadline: Deadline) -> None:
        self._scheduler = scheduler
        self._compiled = compiled
        self._deadline = deadline
        self._plain_search = scheduler.add(compiled)
        self.plain = Candidate([], [Trial(name="none")], search=self._plain_search)

    def head_start(self, seconds: float) -> None:
        """Run the plain problem alone for so long."""
        self._run_until(lambda: self.plain.has_ended or self._plain_search.seconds > seconds)

    def solve(self, easier: CompiledProblem, seed: int, deadline: Deadline) -> SearchState:
        """Search an easier instance. It finds nothing once the plain problem has an answer."""
        search = self._scheduler.add(easier, seed=seed)
        self._run_until(lambda: search.has_ended or not deadline.remaining)
        search.cancel()
        _pass_over_crash(search)
        assert search.state
        return search.state

    def to_first_answer(self, candidates: list[Candidate], top: int) -> None:
        """Race the `top` candidates until there is an answer.

        It also ends when no candidate is left, so that the plain problem can have all the cores.
        """
        while self._deadline.remaining:
            leaders = _leaders(candidates, top)
            if self._solving_times(leaders) or all(candidate.has_ended for candidate in leaders):
                return
            self._step(leaders, math.inf)

    def measure(self, candidates: list[Candidate], top: int, least_seconds: float) -> None:
        """Race the `top` candidates. After the first solution, the others go on to show what it gained."""
        while self._deadline.remaining and self.plain.trials[0].outcome != "refuted":
            leaders = _leaders(candidates, top)
            if all(candidate.has_ended for candidate in (self.plain, *leaders)):
                return
            if self.plain.result is not None:
                enough = self.plain.result.seconds  # one that takes longer gains nothing
            else:
                enough = min(self._solving_times(leaders), default=math.inf) * _MOST_GAIN
            self._step(leaders, max(least_seconds, enough))

    def _run_until(self, is_done: Callable[[], bool]) -> None:
        while not is_done() and self._deadline.remaining and self.plain.result is None:
            self._scheduler.step()
            self.plain.update()

    def _solving_times(self, leaders: list[Candidate]) -> list[float]:
        results = (candidate.result for candidate in (self.plain, *leaders))
        return [result.seconds for result in results if result is not None]

    def _step(self, leaders: list[Candidate], most_seconds: float) -> None:
        """Let the searches run for a moment, and cancel those that have had their time."""
        plain = self._compiled
        for rank, candidate in enumerate(leaders, 1):
            if candidate.search is None:
                streamliner = candidate.forms[candidate.current]
                streamlined = CompiledProblem(plain.problem, [streamliner], plain.encoding)
                candidate.search = self._scheduler.add(streamlined)
            candidate.search.weight = 1 / rank
        racing = [candidate for candidate in (self.plain, *leaders) if not candidate.has_ended]
        names = (candidate.trials[candidate.current].name for candidate in racing)
        progress.report(f"trying {', '.join(names)}")
        self._scheduler.step()
        for candidate in racing:
            if candidate.search and candidate.search.seconds > most_seconds:
                candidate.search.cancel()
            candidate.update()


def _leaders(candidates: list[Candidate], top: int) -> list[Candidate]:
    """Return the first few candidates that still have a form to try."""
    return [candidate for candidate in candidates if candidate.current < len(candidate.forms)][:top]
