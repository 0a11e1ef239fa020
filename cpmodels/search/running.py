"""Running one stage of a plan: its engines race, until one has the answer."""

from collections.abc import Generator, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial

from cpmodels.engines.attempts import unit_for
from cpmodels.engines.contract import Coordinator, Goal
from cpmodels.runtime import launching
from cpmodels.runtime.events import Event, Outcome, Reply
from cpmodels.runtime.executors import Job, Pool
from cpmodels.runtime.forks import SECONDS
from cpmodels.runtime.racing import Supervisor, race
from cpmodels.search.collecting import collect
from cpmodels.search.compiled import CompiledProblem
from cpmodels.search.plan import Run
from cpmodels.search.policies.portfolio import preselect
from cpmodels.search.settings import Settings
from cpmodels.search.state import SearchState


def run_race(state: SearchState, runs: Sequence[Run], settings: Settings) -> None:
    """Race the runs on the state's problem, and record in the state what they find, each solution checked."""
    first = runs[0]
    state.floating = first.engine.floating
    if first.request.goal is Goal.OPTIMISE:
        state.start_optimising()
        runs = [run if run.request.best == state.cost else run.with_request(best=state.cost) for run in runs]
    if not settings.cluster:
        launching.request(first.engine.preload)  # the fork server imports them while the model is flattened
    with closing(_events(state, runs, settings)) as events:
        collect(state, events, settings.deadline, settings.gap)


def _events(
    state: SearchState, runs: Sequence[Run], settings: Settings
) -> Generator[tuple[Run, Event], None, None]:
    compiled = state.compiled
    first = runs[0]
    if isinstance(first.engine, Coordinator):
        own_events = first.engine.coordinate(compiled, first.request, settings.executor, settings.deadline)
        with closing(own_events):
            for event in own_events:
                yield first, event
        return

    # A portfolio reports the winner's cost, in the unit for which it was designed.
    unit = None
    if settings.portfolio and not settings.restarts:
        unit = unit_for([run.engine for run in runs], settings.portfolio.unit)
        if unit != SECONDS and first.request.goal is Goal.SOLVE and not first.request.proof:
            runs = _preselected(compiled, runs, settings, unit)

    run_of = {run.job(compiled): run for run in runs}
    supervisor = _SolveSupervisor(state, start_at_once=settings.portfolio is not None)
    with closing(race(list(run_of), settings.executor, settings.deadline, supervisor)) as events:
        for job, event in events:
            if unit and isinstance(event, Outcome):
                cost = settings.deadline.elapsed if unit == SECONDS else event.stats.get(unit)
                event = replace(event, stats=event.stats | {"cost": cost, "unit": unit})
            yield run_of[job], event


def _preselected(
    compiled: CompiledProblem, runs: Sequence[Run], settings: Settings, unit: str
) -> Sequence[Run]:
    """Return the portfolio's winner alone, if short runs in one worker find it, or else every run."""
    programs = {id(run.engine): run.engine.repeatable(compiled) for run in runs}
    members = [(programs[id(run.engine)], run.request) for run in runs]
    job = Job.of("the portfolio", partial(preselect, members, unit), runs[0].engine.preload)
    with closing(race([job], settings.executor, settings.deadline)) as events:
        for _, event in events:
            if isinstance(event, Reply):
                return [runs[event.value]]
    return runs


class _SolveSupervisor(Supervisor):
    """Shows the search's progress, and tells each engine what the others have found."""

    def __init__(self, state: SearchState, start_at_once: bool) -> None:
        super().__init__()
        self._state = state
        self._start_at_once = start_at_once

    def may_start(self, pool: Pool) -> bool:
        return self._start_at_once or super().may_start(pool)

    def after_first_start(self) -> None:
        self._state.compiled.problem.prepare_check()

    def activity(self, pool: Pool) -> str:
        state = self._state
        text = super().activity(pool)
        if state.objective is not None:
            text += f", best {state.objective}"
        if state.bound is not None:
            text += f", bound {state.bound}"
        if state.gap < float("inf"):
            text += f", gap {state.gap:.1%}"
        return text

    def answer_query(self) -> object:
        return self._state.shared_bounds()
