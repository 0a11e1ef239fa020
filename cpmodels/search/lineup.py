"""Which solvers run, and within what limits."""

from collections.abc import Generator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from cpmodels.errors import Error
from cpmodels.limits import Deadline, byte_count, job_count, random_seed
from cpmodels.problems.registry import family_named
from cpmodels.search.question import Question
from cpmodels.solvers.catalogue import find_solver, require_abilities
from cpmodels.solvers.contract import Goal, Request, Solver
from cpmodels.solvers.executable import kissat
from cpmodels.solvers.race import Entrant, race
from cpmodels.solvers.workers import warm_up


@dataclass(frozen=True)
class Settings:
    solver: str
    deadline: Deadline
    memory_limit: int | None
    jobs: int
    seed: int

    @staticmethod
    def checked(
        solver: str, time_limit: float | None, memory_limit: float | str | None, jobs: int | None, seed: int
    ) -> "Settings":
        memory = None if memory_limit is None else byte_count(memory_limit)
        return Settings(solver, Deadline(time_limit), memory, job_count(jobs), random_seed(seed))


@dataclass(frozen=True)
class Runner:
    solver: Solver
    request: Request


def choose(question: Question, settings: Settings, request: Request) -> list[Runner]:
    """Return the solvers to start, in order. Those past the first `jobs` run only if another drops out."""
    special = family_named(question.problem.family).solvers
    request = replace(request, seed=settings.seed)

    def usable(solver: Solver) -> bool:
        return not question.streamliners or all(solver.name != other.name for other in special)

    if str(settings.solver).lower() != "auto":
        solver = find_solver(settings.solver, special)
        require_abilities(solver, request.needs)
        if not usable(solver):
            raise Error(f"{solver.name} works on the plain problem, and cannot take a streamliner")
        return [Runner(solver, replace(request, threads=settings.jobs))]
    names = {
        Goal.SOLVE: question.problem.rivals,
        Goal.OPTIMISE: ("cpsat", "cadical300"),
        Goal.ENUMERATE: ("glucose4", "cpsat"),
    }[request.goal]
    solvers = [
        find_solver("kissat404" if name == "kissat" and kissat().missing() else name, special)
        for name in names
    ]
    able = [solver for solver in solvers if request.needs in solver.abilities and usable(solver)]
    request = replace(request, brief=settings.jobs == 1)
    if request.goal is Goal.OPTIMISE:  # CP-SAT gains more from further threads than a SAT solver from seeds
        return [Runner(solver, replace(request, threads=max(1, settings.jobs - 1))) for solver in able]
    count = max(len(able), settings.jobs if request.goal is Goal.SOLVE else 0)
    return [
        Runner(able[i % len(able)], replace(request, seed=(request.seed + i // len(able)) % 2**31))
        for i in range(count)
    ]


def run(
    question: Question, settings: Settings, runners: list[Runner]
) -> Generator[tuple[Runner, Any], None, None]:
    warm_up(runners[0].solver.preload)
    entrants = {
        Entrant(
            runner.solver.name, partial(runner.solver.task, question, runner.request), runner.solver.preload
        ): runner
        for runner in runners
    }
    events = race(list(entrants), settings.jobs, settings.deadline, settings.memory_limit)
    try:
        for entrant, item in events:
            yield entrants[entrant], item
    finally:
        events.close()
