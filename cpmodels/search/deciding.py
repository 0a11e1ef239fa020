"""One race, to a checked solution or a claim that there is none."""

from collections.abc import Generator, Iterable
from contextlib import closing
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from cpmodels.errors import InternalError
from cpmodels.model.flat import split_values
from cpmodels.model.variables import Array
from cpmodels.search.lineup import Runner
from cpmodels.search.portfolio import heat
from cpmodels.search.question import Question
from cpmodels.search.result import Result, Status
from cpmodels.search.settings import Settings
from cpmodels.solvers.contract import SECONDS, Ability, Goal, Interim, Outcome, Partial
from cpmodels.solvers.workers.attempts import unit_for
from cpmodels.solvers.workers.executors import Job
from cpmodels.solvers.workers.processes import warm_up
from cpmodels.solvers.workers.race import race


@dataclass
class Finding:
    """The best solution of a race, and whether its last word ruled out any other or any better."""

    solution: Any = None
    values: dict[str, Array] | None = None  # the same, as the model's variables
    objective: Any = None
    partial: Any = None
    runner: Runner | None = None
    exhausted: bool = False
    reason: str | None = None
    stats: dict[str, Any] = field(default_factory=dict)

    def status(self, question: Question) -> Status:
        if self.exhausted and not question.streamliners:
            return Status.UNSAT if self.solution is None else Status.OPTIMAL
        return Status.UNKNOWN if self.solution is None else Status.SAT

    def result(self, question: Question, seconds: float) -> Result:
        found, status, reason = self.solution is not None, self.status(question), self.reason
        if self.exhausted and question.streamliners:
            reason = (
                f"there is no {'better ' * found}solution {question.restriction}, which proves nothing more"
            )
        elif self.exhausted:
            reason = None if found else question.problem.contradiction()
        return Result(
            status=status,
            solution=self.solution,
            objective=self.objective,
            partial=self.partial if status is Status.UNKNOWN else None,
            verified=found,
            solver=self.runner.solver.name if self.runner else None,
            seconds=seconds,
            reason=reason,
            stats=self.stats,
        )


def decide(question: Question, settings: Settings, runners: list[Runner]) -> Finding:
    with closing(run(question, settings, runners)) as events:
        return judge(question, settings, events, runners[0].request.goal is Goal.OPTIMISE)


def run(
    question: Question, settings: Settings, runners: list[Runner]
) -> Generator[tuple[Runner, Any], None, None]:
    if not settings.cluster:
        warm_up(runners[0].solver.preload)
    unit = None
    if settings.portfolio and not settings.restarts:
        unit = unit_for([runner.solver for runner in runners], settings.portfolio.unit)
        if unit != SECONDS and runners[0].request.goal is Goal.SOLVE and not runners[0].request.proof:
            runners = _after_heat(question, settings, runners, unit)
    entrants = {runner.job(question): runner for runner in runners}
    together = settings.portfolio is not None
    with closing(race(list(entrants), settings.executor, settings.deadline, together)) as events:
        for entrant, item in events:
            if unit and isinstance(item, Outcome):
                cost = settings.deadline.elapsed if unit == SECONDS else item.stats.get(unit)
                item = replace(item, stats=item.stats | {"cost": cost, "unit": unit})
            yield entrants[entrant], item


def _after_heat(question: Question, settings: Settings, runners: list[Runner], unit: str) -> list[Runner]:
    """Return the winner alone, if a heat finds it."""
    programs = {id(runner.solver): runner.solver.repeatable(question) for runner in runners}
    members = [(programs[id(runner.solver)], runner.request) for runner in runners]
    job = Job.of("the portfolio", partial(heat, members, unit), runners[0].solver.preload)
    with closing(race([job], settings.executor, settings.deadline)) as events:
        return next(([runners[item]] for _, item in events if isinstance(item, int)), runners)


def judge(
    question: Question, settings: Settings, events: Iterable[tuple[Runner, Any]], optimising: bool
) -> Finding:
    """Read what the solvers emit until it settles the question."""
    finding, history = Finding(), []
    reached: dict[int, Any] = {}  # each runner's last objective
    interim: dict[int, tuple[Runner, Interim]] = {}
    reasons = []

    def consider(runner: Runner, item: Any) -> None:
        solution = question.checked_solution(item, runner.solver.name)
        objective = reached[id(runner)] = question.problem.objective(solution)
        if finding.solution is None or (optimising and _better(question, objective, finding.objective)):
            finding.solution, finding.objective, finding.runner = solution, objective, runner
            finding.values = None if isinstance(item, dict) else split_values(question.declared, item)
            history.append([settings.deadline.elapsed, objective])

    def take_interim() -> None:
        for runner, item in interim.values():
            finding.stats = item.stats | finding.stats
            if item.solution is not None:
                consider(runner, item.solution)

    if optimising:
        settings.incumbent[:] = question, finding
    try:
        for runner, item in events:
            name = runner.solver.name
            if isinstance(item, Partial):
                finding.partial = question.problem.fuller(finding.partial, item.values)
            elif isinstance(item, Interim):
                interim[id(runner)] = runner, item
            elif not isinstance(item, Outcome):
                interim.pop(id(runner), None)
                consider(runner, item)
            elif item.exhausted and Ability.REFUTE in runner.solver.abilities:
                if finding.solution is not None and not (
                    optimising and reached.get(id(runner)) == finding.objective
                ):
                    raise InternalError(f"{name} ruled out a solution that was found and checked")
                finding.runner, finding.exhausted, finding.stats = runner, True, item.stats
                break
            elif runner is finding.runner and not optimising:
                finding.stats = item.stats
                break
            else:
                reasons.append(item.reason or f"{name} gave up")
                finding.stats = item.stats
        else:
            take_interim()
            if not settings.deadline.remaining:
                reasons = [
                    settings.deadline.reason,
                    *(item.reason for _, item in interim.values() if item.reason),
                ]
            if finding.solution is None or optimising:
                finding.reason = "; ".join(dict.fromkeys(reasons))
    except (KeyboardInterrupt, SystemExit):
        take_interim()
        raise
    finally:
        if optimising and history:
            finding.stats = {"history": {"unit": "seconds", "points": history}} | finding.stats
    return finding


def _better(question: Question, value: Any, best: Any) -> bool:
    return bool(value > best if question.problem.maximises else value < best)
