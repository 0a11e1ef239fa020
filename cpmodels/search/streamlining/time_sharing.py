"""Searches of several problems that share the cores. One that must wait is paused, so it loses no work."""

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

_TIME_SLICE = 0.5  # seconds; a waiting search must be this far behind to take over
_POLL_SECONDS = 0.1
_MOST_EVENTS = 1000  # in one step, so that a solver that never falls silent cannot hold it up


@dataclass(eq=False)
class Search:
    """The search of one problem, which is a race of its own between the engines that `auto` chose."""

    compiled: CompiledProblem
    waiting_runs: list[Run]  # those that have not started
    jobs: dict[Job, Run] = field(default_factory=dict)  # those that have started and not ended
    events: list[tuple[Run, Event]] = field(default_factory=list)

    weight: float = 1.0  # it gets time in proportion to this
    seconds: float = 0.0  # for which it has run, without the time that it waited
    counted_at: float | None = None  # when `seconds` was last brought up to date; None while it waits

    # How it ended.
    state: SearchState | None = None
    failure: Error | None = None
    cancelled: bool = False

    @property
    def is_running(self) -> bool:
        return self.counted_at is not None

    @property
    def has_ended(self) -> bool:
        return self.state is not None


class Scheduler:
    """Shares the cores between searches by weighted fair queueing. `size` is how many are expected at once.

    A cluster cannot pause a task, so there a search keeps its cores, and the others wait for free ones.
    """

    def __init__(self, settings: Settings, size: int) -> None:
        slots = settings.executor.slots
        self._cores_each = max(1, slots // size)
        self._most_running = max(1, slots // self._cores_each)
        self._settings = replace(settings, jobs=self._cores_each)
        self._pool = Pool(settings.executor)
        self._unfinished: list[Search] = []

    def __enter__(self) -> Scheduler:
        return self

    def __exit__(self, *_: object) -> None:
        self._pool.close()

    def add(self, compiled: CompiledProblem, seed: int | None = None) -> Search:
        """Plan a search of the problem. It starts in a later `step`."""
        settings = self._settings if seed is None else replace(self._settings, seed=seed)
        stage = plan_stage(compiled, settings, Purpose.STREAMLINE, slots=self._cores_each)
        search = Search(compiled, list(stage.runs))
        self._unfinished.append(search)
        return search

    def cancel(self, search: Search) -> None:
        """End the search with what it has found, unless it has ended."""
        if not search.has_ended:
            search.cancelled = True
            self._end(search, self._collected(search))

    def step(self) -> None:
        """Let the searches run that are furthest behind, and wait a moment for their events."""
        chosen = sorted(self._unfinished, key=self._virtual_time)[: self._most_running]
        for search in self._unfinished:
            if search not in chosen:
                self._set_running(search, False)
        for search in chosen:
            self._set_running(search, True)
        for search in chosen:
            if search.waiting_runs and len(search.jobs) < self._cores_each:
                # Only one run starts in a step, because no event is read while its model is encoded.
                self._start_run(search)
                self._read_events(timeout=0)
                return
        self._read_events(min(_POLL_SECONDS, self._settings.deadline.remaining))

    # Time

    def _virtual_time(self, search: Search) -> float:
        """The searches for which this is least are the ones to run."""
        used = search.seconds / search.weight
        if not search.is_running:
            return used
        return -1.0 if self._settings.cluster else used - _TIME_SLICE

    def _count_time(self, search: Search, ended_at: float | None = None) -> None:
        if search.counted_at is None:
            return
        now = time.monotonic()
        has_started = search.jobs or search.events
        if has_started:
            search.seconds += max(0.0, (ended_at or now) - search.counted_at)
        search.counted_at = now

    def _set_running(self, search: Search, running: bool) -> None:
        if running == search.is_running:
            return
        self._count_time(search)
        search.counted_at = time.monotonic() if running else None
        for job in search.jobs:
            self._pool.set_paused(job, not running)

    # Runs and their events

    def _start_run(self, search: Search) -> None:
        run = search.waiting_runs.pop(0)
        job = replace(run.job(search.compiled), reusable=False)
        search.jobs[job] = run
        try:
            self._pool.start(job)
        except LimitError as error:
            self._handle(search, job, Failure(error))

    def _read_events(self, timeout: float) -> None:
        search_of = {job: search for search in self._unfinished for job in search.jobs}
        events = self._pending_events(timeout)
        # A search may have ended while another's model was encoded, and is not charged for the time since.
        # A cluster's workers have other clocks, so their times are of no use.
        ended_at = {}
        if not self._settings.cluster:
            ended_at = {search_of[job]: event.ended_at for job, event in events if isinstance(event, Outcome)}
        for search in self._unfinished:
            self._count_time(search, ended_at.get(search))
        for job, event in events:
            search = search_of[job]
            if not search.has_ended and not isinstance(event, Heartbeat | Partial | Interim):
                self._handle(search, job, event)

    def _pending_events(self, timeout: float) -> list[tuple[Job, Event]]:
        """Wait for the first events, and then take all that have arrived."""
        latest = list(self._pool.poll(timeout))
        events = list(latest)
        while latest and len(events) < _MOST_EVENTS:
            latest = list(self._pool.poll(0))
            events += latest
        return events

    def _handle(self, search: Search, job: Job, event: Event) -> None:
        """Record one event. As in a race, a failure counts only if every run fails."""
        if not isinstance(event, Outcome | Failure):
            search.events.append((search.jobs[job], event))
            return
        run = search.jobs.pop(job)
        was_last = not search.jobs and not search.waiting_runs
        event = triaged(event, others_go_on=not was_last)
        if isinstance(event, Outcome):
            search.events.append((run, event))
        elif isinstance(event, Failure) and was_last and not search.events:
            search.failure = event.error
        state = self._collected(search)
        if was_last or state.exhausted or state.solution is not None:
            self._end(search, state)

    def _collected(self, search: Search) -> SearchState:
        """Return what the search's events so far establish, with its solution checked."""
        state = SearchState(search.compiled, self._settings.deadline)
        collect(state, search.events, self._settings.deadline)
        return state

    def _end(self, search: Search, state: SearchState) -> None:
        while search.jobs:
            job, _ = search.jobs.popitem()
            self._pool.stop(job)
        search.state = state
        self._unfinished.remove(search)
