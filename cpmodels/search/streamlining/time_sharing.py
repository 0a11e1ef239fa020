"""Searches of several problems that share the cores. One that must wait is paused, so it loses no work."""

from __future__ import annotations

import time
from dataclasses import replace
from itertools import islice

from cpmodels.errors import Error
from cpmodels.limits import Deadline
from cpmodels.runtime.events import Event, Heartbeat, Interim, Outcome, Partial
from cpmodels.runtime.executors import Job, Pool
from cpmodels.runtime.racing import Race, Supervisor
from cpmodels.search.auto import Purpose
from cpmodels.search.collecting import collect
from cpmodels.search.compiled import CompiledProblem
from cpmodels.search.plan import Run
from cpmodels.search.planning import plan_stage
from cpmodels.search.settings import Settings
from cpmodels.search.state import SearchState

_TIME_SLICE = 0.5  # seconds; a waiting search must be this far behind to take over
_POLL_SECONDS = 0.1
_MOST_EVENTS = 1000  # in one step, so that a solver that never falls silent cannot hold it up


class Scheduler:
    """Shares the cores between searches by weighted fair queueing. `size` is how many are expected at once.

    A cluster cannot pause a task, so there a search keeps its cores, and the others wait for free ones.
    """

    def __init__(self, settings: Settings, size: int) -> None:
        slots = settings.executor.slots
        cores_each = max(1, slots // size)
        self._executor = settings.executor
        self._most_running = max(1, slots // cores_each)
        self._settings = replace(settings, jobs=cores_each)
        self._searches: list[Search] = []

    def __enter__(self) -> Scheduler:
        return self

    def __exit__(self, *_: object) -> None:
        for search in reversed(self._searches):
            search.race.close()

    def add(self, compiled: CompiledProblem, seed: int | None = None) -> Search:
        """Plan a search of the problem. It starts in a later `step`."""
        settings = self._settings if seed is None else replace(self._settings, seed=seed)
        search = Search(compiled, settings)
        self._searches.append(search)
        return search

    def step(self) -> None:
        """Let the searches run that are furthest behind, and wait a moment for their events."""
        self._searches = [search for search in self._searches if not search.has_ended]
        chosen = sorted(self._searches, key=self._virtual_time)[: self._most_running]
        for search in self._searches:
            if search not in chosen:
                search.set_running(False)
        for search in chosen:
            search.set_running(True)
        started = [search for search in chosen if search.has_started]
        unstarted = [search for search in chosen if not search.has_started]
        if unstarted:
            # Only one starts in a step, because no event is read while its model is encoded.
            unstarted[0].advance()
        else:
            handles = [handle for search in started for handle in search.race.pool.running]
            self._executor.wait(handles, min(_POLL_SECONDS, self._settings.deadline.remaining))
        for search in started:
            search.advance()

    def _virtual_time(self, search: Search) -> float:
        """The searches for which this is least are the ones to run."""
        used = search.seconds / search.weight
        if not search.is_running:
            return used
        return -1.0 if self._settings.cluster else used - _TIME_SLICE


class Search:
    """The search of one problem: a race between the engines that `auto` chose, which can be paused."""

    def __init__(self, compiled: CompiledProblem, settings: Settings) -> None:
        self._compiled = compiled
        self._settings = settings
        stage = plan_stage(compiled, settings, Purpose.STREAMLINE, slots=settings.jobs)
        self._run_of = {replace(run.job(compiled), reusable=False): run for run in stage.runs}
        self.race = Race(list(self._run_of), settings.executor, _NeverWaiting(settings.jobs))
        self._events: list[tuple[Run, Event]] = []

        self.weight = 1.0  # it gets time in proportion to this
        self.seconds = 0.0  # for which it has run, without the time that it waited
        self.has_started = False
        self._counted_at: float | None = None  # when `seconds` was last brought up to date; None if it waits

        # How it ended.
        self.state: SearchState | None = None
        self.failure: Error | None = None
        self.cancelled = False

    @property
    def jobs(self) -> list[Job]:
        return self.race.pool.jobs

    @property
    def is_running(self) -> bool:
        return self._counted_at is not None

    @property
    def has_ended(self) -> bool:
        return self.state is not None

    def set_running(self, running: bool) -> None:
        if running == self.is_running:
            return
        self._count_time()
        self._counted_at = time.monotonic() if running else None
        for job in self.jobs:
            self.race.pool.set_paused(job, not running)

    def cancel(self) -> None:
        """End the search with what it has found, unless it has ended."""
        if not self.has_ended:
            self.cancelled = True
            self._end(self._collected())

    def advance(self) -> None:
        """Start the runs that are due, and read the events that have arrived."""
        if not self.has_started:
            self._counted_at = time.monotonic()
            self.has_started = True
        outcome = self._read_until_outcome()
        # It may have ended while another's model was encoded, and is not charged for the time since.
        # A cluster's workers have other clocks, so their times are of no use.
        self._count_time(outcome.ended_at if outcome and not self._settings.cluster else None)
        if outcome or self.race.is_over:
            state = self._collected()
            if self.race.is_over or state.exhausted or state.solution is not None:
                self._end(state)
            else:
                self.advance()  # an engine gave up, so the next takes its place

    def _read_until_outcome(self) -> Outcome | None:
        """Record the events that have arrived. If one of them ends a run, stop there and return it."""
        try:
            for job, event in islice(self.race.events(Deadline()), _MOST_EVENTS):
                if isinstance(event, Heartbeat):
                    break
                if not isinstance(event, Partial | Interim):
                    self._events.append((self._run_of[job], event))
                if isinstance(event, Outcome):
                    return event
        except Error as error:  # every run has failed
            self.failure = error
            self.race.close()
        return None

    def _count_time(self, ended_at: float | None = None) -> None:
        if self._counted_at is None or not self.has_started:
            return
        now = time.monotonic()
        self.seconds += max(0.0, (ended_at or now) - self._counted_at)
        self._counted_at = now

    def _collected(self) -> SearchState:
        """Return what the events so far establish, with the solution checked."""
        state = SearchState(self._compiled, self._settings.deadline)
        collect(state, self._events, self._settings.deadline)
        return state

    def _end(self, state: SearchState) -> None:
        self.race.close()
        self.state = state


class _NeverWaiting(Supervisor):
    """Keeps so many runs going. The scheduler waits for all of its races at once, so none waits by itself."""

    def __init__(self, cores: int) -> None:
        super().__init__()
        self._cores = cores

    def may_start(self, pool: Pool) -> bool:
        return len(pool.jobs) < self._cores

    def goes_on_past_size_limit(self, pool: Pool) -> bool:
        return True  # a SAT solver comes first here, and CP-SAT may need less

    def before_wait(self, pool: Pool) -> float:
        return 0.0
