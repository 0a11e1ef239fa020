"""Which solvers run, and within what limits."""

import math
import random
from collections.abc import Generator
from contextlib import closing
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from cpmodels.errors import Error, warn
from cpmodels.limits import Deadline, byte_count, job_count, random_seed
from cpmodels.problems.registry import family_named
from cpmodels.search.portfolio import Portfolio, heat
from cpmodels.search.predictor import Predictor
from cpmodels.search.question import Question
from cpmodels.search.restarts import Policy, Restarting
from cpmodels.solvers.attempts import repeatable, unit_for
from cpmodels.solvers.catalogue import find_solver, require_abilities
from cpmodels.solvers.contract import SECONDS, Ability, Goal, Outcome, Request, Solver
from cpmodels.solvers.executable import kissat
from cpmodels.solvers.executors import Executor, Job, Local
from cpmodels.solvers.race import race
from cpmodels.solvers.workers import warm_up


@dataclass(frozen=True)
class Settings:
    solver: str
    deadline: Deadline
    memory_limit: int | None
    jobs: int
    seed: int
    restarts: Policy | None = None
    portfolio: Portfolio | None = None
    cluster: Executor | None = None
    transport: str | None = None
    trace: Any = None
    incumbent: list[Any] = field(default_factory=list)  # the question being optimised, and its finding so far

    @staticmethod
    def checked(
        solver: str, time_limit: float | None, memory_limit: float | str | None, jobs: int | None, seed: int
    ) -> "Settings":
        memory = None if memory_limit is None else byte_count(memory_limit)
        return Settings(solver, Deadline(time_limit), memory, job_count(jobs), random_seed(seed))

    @property
    def executor(self) -> Executor:
        return self.cluster or Local(self.jobs, self.memory_limit)

    @property
    def is_auto(self) -> bool:
        return str(self.solver).lower() == "auto"


@dataclass(frozen=True)
class Runner:
    solver: Solver
    request: Request

    def job(self, question: Question) -> Job:
        return Job(self.solver.name, partial(self.solver.task, question, self.request), self.solver.preload)


def solver_named(name: str, question: Question, needs: Ability) -> Solver:
    solver = find_solver(name, family_named(question.problem.family).solvers)
    require_abilities(solver, needs)
    if question.streamliners:
        require_general(solver, question)
    warn_of_ignored_encoding(solver, question)
    return solver


def warn_of_ignored_encoding(solver: Solver, question: Question) -> None:
    used = question.encoding.asked if solver.encodings is None else solver.encodings
    if ignored := [name for name in question.encoding.asked if name not in used]:
        warn(f"{solver.name} does not work on clauses, so it ignores the encoding {'+'.join(ignored)}")


def require_general(solver: Solver, question: Question) -> None:
    if _is_special(solver, question):
        raise Error(f"{solver.name} works on the plain problem, and cannot take a streamliner")


def _is_special(solver: Solver, question: Question) -> bool:
    return any(solver.name == other.name for other in family_named(question.problem.family).solvers)


def _takes(solver: Solver, question: Question) -> bool:
    return not (question.streamliners and _is_special(solver, question))


def single_solver(question: Question, needs: Ability) -> str:
    """Return the name of the solver to restart or to sample, if the user names none."""
    solver = find_solver(name := question.problem.randomised, family_named(question.problem.family).solvers)
    return name if needs in solver.abilities and _takes(solver, question) else "cadical300"


def choose(
    question: Question, settings: Settings, request: Request, slots: int | None = None
) -> list[Runner]:
    """Return the solvers to start, in order. Those past the first `slots` run only if another drops out."""
    timed, policy = settings.deadline.seconds < math.inf, settings.restarts
    request = replace(request, seed=settings.seed, memory_limit=settings.memory_limit, timed=timed)

    def named(name: str) -> Solver:
        solver = solver_named(name, question, request.needs)
        if settings.transport or settings.trace:
            solver = solver.distributed(settings.transport, settings.trace)
        return Restarting(solver, policy) if policy else solver

    if settings.portfolio:
        seeds = random.Random(settings.seed)
        return [
            Runner(solver, replace(request, seed=seeds.randrange(1, 2**31)))
            for solver, copies in ((named(name), n) for name, n in settings.portfolio.copies.items() if n)
            for _ in range(copies)
        ]
    if not settings.is_auto:
        return [
            Runner(named(settings.solver), replace(request, threads=1 if settings.cluster else settings.jobs))
        ]
    if policy:
        name = policy.solver if isinstance(policy, Predictor) else single_solver(question, request.needs)
        return [Runner(named(name), request)]
    return _rivals(question, request, settings, slots or settings.executor.slots)


def _rivals(question: Question, request: Request, settings: Settings, slots: int) -> list[Runner]:
    names = {
        Goal.SOLVE: question.problem.rivals,
        Goal.OPTIMISE: ("cpsat", "cadical300"),
        Goal.ENUMERATE: ("glucose4", "cpsat"),
    }[request.goal]
    special = family_named(question.problem.family).solvers
    solvers = [
        find_solver("kissat404" if name == "kissat" and kissat().missing() else name, special)
        for name in names
    ]
    able = [solver for solver in solvers if request.needs in solver.abilities and _takes(solver, question)]
    request = replace(request, brief=slots == 1, widen=all(solver.name != "cpsat" for solver in able))
    if request.goal is Goal.OPTIMISE:  # CP-SAT gains more from further threads than a SAT solver from seeds
        return [
            Runner(solver, replace(request, threads=1 if settings.cluster else max(1, slots - 1)))
            for solver in able
        ]
    count = max(len(able), slots if request.goal is Goal.SOLVE else 0)
    return [
        Runner(able[i % len(able)], replace(request, seed=(request.seed + i // len(able)) % 2**31))
        for i in range(count)
    ]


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
    programs = {id(runner.solver): repeatable(runner.solver, question) for runner in runners}
    members = [(programs[id(runner.solver)], runner.request) for runner in runners]
    job = Job.of("the portfolio", partial(heat, members, unit), runners[0].solver.preload)
    with closing(race([job], settings.executor, settings.deadline)) as events:
        return next(([runners[item]] for _, item in events if isinstance(item, int)), runners)
