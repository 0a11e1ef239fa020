"""One race, to a checked solution or a claim that there is none."""

from collections.abc import Generator, Iterable, Iterator
from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import Any

from cpmodels.engines.contract import SECONDS, Bound, Capability, Goal, Interim, Outcome, Partial
from cpmodels.errors import MISHAPS, InternalError
from cpmodels.runtime import launching
from cpmodels.runtime.attempts import unit_for
from cpmodels.runtime.executors import Job
from cpmodels.runtime.race import Board, Conductor, race
from cpmodels.search.compiled import CompiledProblem
from cpmodels.search.lineup import Runner
from cpmodels.search.policies.portfolio import heat
from cpmodels.search.settings import Settings
from cpmodels.search.state import SearchState


def decide(
    question: CompiledProblem, settings: Settings, runners: list[Runner], start: Any = None
) -> SearchState:
    """`start` is a checked solution to improve on."""
    optimising = runners[0].request.goal is Goal.OPTIMISE
    finding = SearchState(question=question if optimising else None, floating=runners[0].solver.floating)
    if optimising:
        settings.incumbent[:] = question, finding
        if start is not None:
            finding.take(start, None, settings, question.problem.objective(start))
        runners = [Runner(r.solver, replace(r.request, best=finding.cost)) for r in runners]
    with closing(run(question, settings, runners, finding if optimising else None)) as events:
        return judge(question, settings, events, finding)


def run(
    question: CompiledProblem, settings: Settings, runners: list[Runner], board: Board | None = None
) -> Generator[tuple[Runner, Any], None, None]:
    if not settings.cluster:
        launching.request(runners[0].solver.preload)  # it loads them while the problem is being encoded
    if isinstance(conductor := runners[0].solver, Conductor):
        with closing(
            conductor.conduct(question, runners[0].request, settings.executor, settings.deadline)
        ) as items:
            yield from ((runners[0], item) for item in items)
        return
    unit = None
    if settings.portfolio and not settings.restarts:
        unit = unit_for([runner.solver for runner in runners], settings.portfolio.unit)
        if unit != SECONDS and runners[0].request.goal is Goal.SOLVE and not runners[0].request.proof:
            runners = _after_heat(question, settings, runners, unit)
    entrants = {runner.job(question): runner for runner in runners}
    together = settings.portfolio is not None
    racing = race(
        list(entrants), settings.executor, settings.deadline, together, board, question.problem.prepare_check
    )
    with closing(racing) as events:
        for entrant, item in events:
            if unit and isinstance(item, Outcome):
                cost = settings.deadline.elapsed if unit == SECONDS else item.stats.get(unit)
                item = replace(item, stats=item.stats | {"cost": cost, "unit": unit})
            yield entrants[entrant], item


def _after_heat(
    question: CompiledProblem, settings: Settings, runners: list[Runner], unit: str
) -> list[Runner]:
    """Return the winner alone, if a heat finds it."""
    programs = {id(runner.solver): runner.solver.repeatable(question) for runner in runners}
    members = [(programs[id(runner.solver)], runner.request) for runner in runners]
    job = Job.of("the portfolio", partial(heat, members, unit), runners[0].solver.preload)
    with closing(race([job], settings.executor, settings.deadline)) as events:
        return next(([runners[item]] for _, item in events if isinstance(item, int)), runners)


def judge(
    question: CompiledProblem, settings: Settings, events: Iterable[tuple[Runner, Any]], finding: SearchState
) -> SearchState:
    """Read what the solvers emit until it settles the question."""
    optimising = finding.question is not None
    reached: dict[int, Any] = {}  # for each runner, the objective that it would call the best
    interim: dict[int, tuple[Runner, Interim]] = {}
    reasons = []
    mishaps: list[Exception] = []

    def until_mishap() -> Iterator[tuple[Runner, Any]]:
        """Catch what the solvers raise, and nothing that the caller's `on_solution` does."""
        try:
            yield from events
        except MISHAPS as mishap:
            mishaps.append(mishap)

    def consider(runner: Runner, item: Any) -> None:
        solution = question.checked_solution(item, runner.solver.name)
        values = None if isinstance(item, dict) else item
        reached[id(runner)] = finding.take(
            solution, runner, settings, question.problem.objective(solution), values
        )

    def take_interim() -> None:
        for runner, item in interim.values():
            finding.stats = item.stats | finding.stats
            if item.solution is not None:
                consider(runner, item.solution)

    try:
        for runner, item in until_mishap():
            name = runner.solver.name
            if isinstance(item, Partial):
                finding.partial = question.problem.fuller(finding.partial, item.values)
            elif isinstance(item, Interim):
                interim[id(runner)] = runner, item
            elif isinstance(item, Bound):
                finding.raise_bound(item.cost, runner)
            elif not isinstance(item, Outcome):
                interim.pop(id(runner), None)
                consider(runner, item)
            elif item.exhausted and Capability.REFUTE in runner.solver.capabilities:
                agreed = optimising and (
                    finding.is_tight or finding.agree(reached.get(id(runner)), finding.objective)
                )
                if finding.solution is not None and not agreed and finding.floating:
                    reasons.append(f"{name} rules out this solution, which holds only within the tolerance")
                    continue
                if finding.solution is not None and not agreed:
                    raise InternalError(f"{name} ruled out a solution that was found and checked")
                finding.runner, finding.exhausted, finding.stats, finding.by = (
                    runner,
                    True,
                    item.stats,
                    item.by,
                )
                break
            elif runner is finding.runner and not optimising:
                finding.stats, finding.by = item.stats, item.by
                break
            else:
                reasons.append(item.reason or f"{name} gave up")
                finding.stats = item.stats
            # An engine that has closed the gap by itself is about to say so, with its stats.
            if finding.is_tight and finding.runner is not None and finding.bounder is not finding.runner:
                finding.runner, finding.exhausted = finding.bounder, True
                break
            if settings.gap is not None and not finding.is_tight and finding.gap <= settings.gap:
                finding.reason = (
                    f"the gap of {finding.gap:.2%} is within the {settings.gap:.2%} that was asked for"
                )
                break
        else:
            take_interim()
            if not settings.deadline.remaining:
                reasons = [
                    settings.deadline.reason,
                    *(item.reason for _, item in interim.values() if item.reason),
                ]
            if finding.solution is None or optimising:
                finding.reason = "; ".join(dict.fromkeys(reasons))
            if mishaps and (finding.solution is None or optimising):
                finding.survive(mishaps[0])
    except (KeyboardInterrupt, SystemExit):
        take_interim()
        raise
    finally:
        if optimising and finding.history:
            finding.stats = {"history": {"unit": "seconds", "points": finding.history}} | finding.stats
    return finding
