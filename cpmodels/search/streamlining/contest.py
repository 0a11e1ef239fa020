"""Several questions that share the cores. One that must wait is paused, so it loses no work."""

from __future__ import annotations

import time
from dataclasses import dataclass, field, replace

from cpmodels.errors import Error, LimitError
from cpmodels.runtime.events import Event, Failure, Heartbeat, Interim, Outcome, Partial
from cpmodels.runtime.executors import Job, Pool
from cpmodels.runtime.racing import triaged
from cpmodels.search.auto import Purpose
from cpmodels.search.collecting import collect
from cpmodels.search.compiled import CompiledProblem
from cpmodels.search.plan import Run
from cpmodels.search.planning import plan_stage
from cpmodels.search.settings import Settings
from cpmodels.search.state import SearchState

_TURN = 0.5  # seconds; a waiting question must be this far behind to take over
_MOST_NEWS = 1000  # in one step, so that a solver that never falls silent cannot hold it up


@dataclass(eq=False)
class Entrant:
    """It has a `finding` once it has ended. `seconds` leaves out the time that it waited."""

    question: CompiledProblem
    reserves: list[Run]
    weight: float = 1.0
    seconds: float = 0.0
    finding: SearchState | None = None
    failure: Error | None = None
    withdrawn: bool = False
    jobs: dict[Job, Run] = field(default_factory=dict)
    events: list[tuple[Run, Event]] = field(default_factory=list)
    since: float | None = None  # when its time was last counted, if it is running


class Contest:
    """Gives the entrants time in proportion to their weights. `size` is how many are expected at once.

    A cluster cannot pause a task, so there an entrant keeps its cores, and the others wait for free ones.
    """

    def __init__(self, settings: Settings, size: int) -> None:
        self._width = max(1, settings.executor.slots // size)  # the cores of each
        self._places = max(1, settings.executor.slots // self._width)
        self._settings = replace(settings, jobs=self._width)
        self._pool = Pool(settings.executor)
        self._open: list[Entrant] = []

    def __enter__(self) -> Contest:
        return self

    def __exit__(self, *_: object) -> None:
        self._pool.close()

    def enter(self, question: CompiledProblem, seed: int | None = None) -> Entrant:
        settings = self._settings if seed is None else replace(self._settings, seed=seed)
        runners = list(plan_stage(question, settings, Purpose.STREAMLINE, slots=self._width).runs)
        self._open.append(entrant := Entrant(question, runners))
        return entrant

    def withdraw(self, entrant: Entrant) -> None:
        if entrant.finding is None:
            entrant.withdrawn = True
            self._end(entrant, self._judged(entrant))

    def step(self) -> None:
        """Let those run that are furthest behind, and wait a moment for news."""
        chosen = sorted(self._open, key=self._lead)[: self._places]
        for entrant in self._open:
            if entrant not in chosen:
                self._set_running(entrant, False)
        for entrant in chosen:
            self._set_running(entrant, True)
        starting = [entrant for entrant in chosen if entrant.reserves and len(entrant.jobs) < self._width]
        if starting:  # only one, because no news is read while it is encoded
            self._start(starting[0])
        self._read_news(0 if starting else min(0.1, self._settings.deadline.remaining))

    def _read_news(self, timeout: float) -> None:
        owners = {job: entrant for entrant in self._open for job in entrant.jobs}
        news = more = list(self._pool.poll(timeout))
        while more and len(news) < _MOST_NEWS:
            news = news + (more := list(self._pool.poll(0)))
        ends = {owners[job]: item.ended_at for job, item in news if isinstance(item, Outcome)}
        for entrant in self._open:  # one may have ended while another was encoded
            self._count_time(entrant, None if self._settings.cluster else ends.get(entrant))
        for job, item in news:
            if owners[job].finding is None and not isinstance(item, Heartbeat | Partial | Interim):
                self._hear(owners[job], job, item)

    def _lead(self, entrant: Entrant) -> float:
        if entrant.since is None:
            return entrant.seconds / entrant.weight
        return -1.0 if self._settings.cluster else entrant.seconds / entrant.weight - _TURN

    def _count_time(self, entrant: Entrant, until: float | None = None) -> None:
        if entrant.since is not None:
            now = time.monotonic()
            if entrant.jobs or entrant.events:
                entrant.seconds += max(0.0, (until or now) - entrant.since)
            entrant.since = now

    def _set_running(self, entrant: Entrant, running: bool) -> None:
        if running != (entrant.since is not None):
            self._count_time(entrant)
            entrant.since = time.monotonic() if running else None
            for job in entrant.jobs:
                self._pool.set_paused(job, not running)

    def _start(self, entrant: Entrant) -> None:
        runner = entrant.reserves.pop(0)
        entrant.jobs[job := replace(runner.job(entrant.question), reusable=False)] = runner
        try:
            self._pool.start(job)
        except LimitError as error:
            self._hear(entrant, job, Failure(error))

    def _hear(self, entrant: Entrant, job: Job, item: Event) -> None:
        """As in a race, a failure counts only if every solver fails."""
        if not isinstance(item, Outcome | Failure):
            entrant.events.append((entrant.jobs[job], item))
            return
        runner = entrant.jobs.pop(job)
        last = not entrant.jobs and not entrant.reserves
        item = triaged(item, others_go_on=not last)
        if isinstance(item, Outcome):
            entrant.events.append((runner, item))
        elif isinstance(item, Failure) and last and not entrant.events:
            entrant.failure = item.error
        finding = self._judged(entrant)
        if last or finding.exhausted or finding.solution is not None:
            self._end(entrant, finding)

    def _judged(self, entrant: Entrant) -> SearchState:
        state = SearchState(entrant.question, self._settings.deadline)
        collect(state, entrant.events, self._settings.deadline)
        return state

    def _end(self, entrant: Entrant, finding: SearchState) -> None:
        while entrant.jobs:
            self._pool.stop(entrant.jobs.popitem()[0])
        entrant.finding = finding
        self._open.remove(entrant)
