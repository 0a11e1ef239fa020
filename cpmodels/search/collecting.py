"""Reading what the engines of a race report, checking each solution, until the question is answered."""

from collections.abc import Iterable, Iterator
from typing import Any, assert_never

from cpmodels.engines.contract import Capability
from cpmodels.errors import MACHINE_FAILURES, InternalError
from cpmodels.limits import Deadline
from cpmodels.problems.protocols import PartlySolvable
from cpmodels.runtime.events import (
    Assignment,
    Bound,
    Deferral,
    Event,
    Failure,
    Heartbeat,
    Interim,
    Outcome,
    Partial,
    Query,
    Reply,
    Solution,
)
from cpmodels.search.plan import Run
from cpmodels.search.state import SearchState


def collect(
    state: SearchState, events: Iterable[tuple[Run, Event]], deadline: Deadline, gap: float | None = None
) -> None:
    """Record the events in the state, until they answer the question, come within the `gap`, or run out."""
    collector = _Collector(state)
    try:
        for run, event in collector.until_failure(events):
            if collector.handle(run, event) or _end_if_good_enough(state, gap):
                return
        collector.finish_unanswered(deadline)
    except (KeyboardInterrupt, SystemExit):
        collector.use_interim_reports()
        raise


def _end_if_good_enough(state: SearchState, gap: float | None) -> bool:
    """If the gap is closed or small enough, record that the search ends for that reason, and return True."""
    if state.gap_is_closed:
        # An engine that has closed the gap by itself is about to say so, with its stats.
        if state.run is None or state.run is state.bound_run:
            return False
        state.run = state.bound_run
        state.exhausted = True
        return True
    if gap is not None and state.gap <= gap:
        state.reason = f"the gap of {state.gap:.2%} is within the {gap:.2%} that was asked for"
        return True
    return False


class _Collector:
    def __init__(self, state: SearchState) -> None:
        self._state = state
        self._last_objectives: dict[Run, Any] = {}  # what each run would call the best
        self._interim_reports: dict[Run, Interim] = {}
        self._reasons: list[str] = []  # why runs gave up
        self._failure: Exception | None = None

    def until_failure(self, events: Iterable[tuple[Run, Event]]) -> Iterator[tuple[Run, Event]]:
        """Catch a failure of the machine or of every engine, but nothing that `on_solution` raises."""
        try:
            yield from events
        except MACHINE_FAILURES as failure:
            self._failure = failure

    def handle(self, run: Run, event: Event) -> bool:
        """Record one event. Return whether it answers the question."""
        state = self._state
        match event:
            case Assignment() | Solution():
                self._interim_reports.pop(run, None)
                self._check_and_offer(run, event)
            case Bound():
                state.raise_bound(event.cost, run)
            case Outcome():
                return self._handle_outcome(run, event)
            case Interim():
                self._interim_reports[run] = event
            case Partial():
                problem = state.compiled.problem
                assert isinstance(problem, PartlySolvable)
                state.partial = problem.fuller(state.partial, event.values)
            case Heartbeat() | Failure():
                pass  # the race raises the error if every run fails
            case Deferral() | Query() | Reply():
                raise InternalError(f"{run.engine.name} sent {type(event).__name__} in a search")
            case _:
                assert_never(event)
        return False

    def _check_and_offer(self, run: Run, found: Assignment | Solution) -> None:
        solution = self._state.compiled.checked_solution(found, run.engine)
        values = found.values if isinstance(found, Assignment) else None
        self._last_objectives[run] = self._state.offer(solution, run, values)

    def _handle_outcome(self, run: Run, outcome: Outcome) -> bool:
        state = self._state
        name = run.engine.name
        if outcome.exhausted and Capability.REFUTE in run.engine.capabilities:
            if self._contradicts_best_solution(run):
                if not state.floating:
                    raise InternalError(f"{name} ruled out a solution that was found and checked")
                self._reasons.append(f"{name} rules out this solution, which holds only within the tolerance")
                return False
            state.run = run
            state.exhausted = True
        elif state.optimising or run is not state.run:
            self._reasons.append(outcome.reason or f"{name} gave up")
            state.stats = outcome.stats
            return False
        # The run has refuted what was left, or has ended after finding the one solution that was wanted.
        state.stats = outcome.stats
        state.by = outcome.by
        return True

    def _contradicts_best_solution(self, run: Run) -> bool:
        """The run says that there is no solution or, if it is optimising, none better than its last."""
        state = self._state
        if state.solution is None:
            return False
        if not state.optimising:
            return True
        return not (state.gap_is_closed or state.agree(self._last_objectives.get(run), state.objective))

    def use_interim_reports(self) -> None:
        """Take what the runs that were stopped had last reported."""
        for run, report in self._interim_reports.items():
            self._state.stats = report.stats | self._state.stats
            if report.best is not None:
                self._check_and_offer(run, report.best)

    def finish_unanswered(self, deadline: Deadline) -> None:
        """Record why the events ran out: the time limit, a failure, or every run gave up."""
        state = self._state
        self.use_interim_reports()
        if state.solution is not None and not state.optimising:
            return
        reasons = self._reasons
        if not deadline.remaining:
            reports = self._interim_reports.values()
            reasons = [deadline.reason, *(report.reason for report in reports if report.reason)]
        state.reason = "; ".join(dict.fromkeys(reasons))
        if self._failure:
            state.stop_after(self._failure)
