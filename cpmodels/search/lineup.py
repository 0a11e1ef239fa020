"""Which solvers run."""

import math
import random
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from cpmodels.compile.cnf.encoder import is_wide
from cpmodels.compile.flat import Flat, Linear, NativeGlobal
from cpmodels.engines.catalogue import find_solver, require_capabilities
from cpmodels.engines.contract import Capability, Engine, Goal, Request
from cpmodels.engines.cpsat import CpSat
from cpmodels.engines.cubes.solver import Cubes
from cpmodels.engines.executable import kissat
from cpmodels.engines.highs import Highs
from cpmodels.engines.interleaved import InterleavedSearch
from cpmodels.engines.large_numbers import is_trusted
from cpmodels.errors import warn
from cpmodels.runtime.executors import Job
from cpmodels.search.compiled import CompiledProblem
from cpmodels.search.policies.predictor import Predictor
from cpmodels.search.policies.restarts import Restarting
from cpmodels.search.settings import Settings


@dataclass(frozen=True)
class Runner:
    solver: Engine
    request: Request

    def job(self, question: CompiledProblem) -> Job:
        task, warm = partial(self.solver.task, question, self.request), self.request.proof is None
        return Job(self.solver.name, task, self.solver.preload, warm and self.solver.warm)


def choose(
    question: CompiledProblem, settings: Settings, request: Request, slots: int | None = None
) -> list[Runner]:
    """Return the solvers to start, in order. Those past the first `slots` run only if another drops out.

    A search for streamliners gives `slots`, and always gets a SAT solver first: its seeds vary the solutions.
    """
    timed = settings.deadline.seconds < math.inf
    request = replace(
        request,
        seed=settings.seed,
        memory_limit=settings.memory_limit,
        timed=timed,
        hint=settings.hint,
        gap=settings.gap,
        relaxed=settings.is_auto and question.problem.suits_relaxation,
    )
    needs = request.needs | settings.needs | question.needs

    def named(name: str) -> Engine:
        solver = solver_named(name, question, needs)
        if settings.transport or settings.trace:
            solver = solver.distributed(settings.transport, settings.trace)
        if settings.restarts:
            solver = Restarting(solver, settings.restarts)
        require_capabilities(solver, needs)  # agents' transports and restarts each take some away
        return solver

    if settings.portfolio:
        seeds = random.Random(settings.seed)
        return [
            Runner(solver, replace(request, seed=seeds.randrange(1, 2**31)))
            for solver, copies in ((named(name), n) for name, n in settings.portfolio.copies.items() if n)
            for _ in range(copies)
        ]
    floating = _floating(question, settings, needs) if settings.is_auto else None
    if floating or not settings.is_auto:
        solver = named(floating or settings.solver)
        return [Runner(solver, replace(request, threads=1 if settings.cluster else settings.jobs))]
    if policy := settings.restarts:
        return [
            Runner(
                named(policy.solver if isinstance(policy, Predictor) else single_solver(question, needs)),
                request,
            )
        ]
    if able := [solver for solver in _rivals(question, request, slots is None) if not solver.lacks(needs)]:
        runners = _shared_out(able, request, slots or settings.executor.slots, bool(settings.cluster))
        alone = slots is None and settings.jobs == 1 and not settings.cluster and not question.problem.rivals
        if (
            alone
            and not (turns := InterleavedSearch(able[0].name != CpSat.name)).lacks(needs)
            and is_trusted(question.whole)
        ):
            runners.insert(0, Runner(turns, runners[0].request))
        if (
            (name := question.problem.local_search)
            and request.goal is Goal.OPTIMISE
            and not question.streamliners
        ):
            local = Runner(find_solver(name, question.family.solvers), replace(runners[0].request, threads=1))
            runners.insert(int(settings.jobs > 1), local)  # when it stalls, it hands its core on
        return runners
    return [Runner(named(Cubes.name), request)]  # if cubes cannot do it either, the refusal says why


def _floating(question: CompiledProblem, settings: Settings, needs: Capability) -> str | None:
    """Return the solver for `auto`, if it is to work in floating point."""
    problem = question.problem
    name = None if settings.proof else problem.floating_solver(bool(settings.cluster))
    if name is not None and find_solver(name, question.family.solvers).lacks(needs):
        return Highs.name if problem.inexactness or not Highs().lacks(needs) else None
    return name


def solver_named(name: str, question: CompiledProblem, needs: Capability) -> Engine:
    solver = find_solver(name, question.family.solvers)
    if not solver.floating:
        question.problem.require_exact(f"{solver.name} cannot solve it; use --solver {Highs.name}")
    require_capabilities(solver, needs | question.needs)
    warn_of_ignored_encoding(solver, question)
    return solver


def single_solver(question: CompiledProblem, needs: Capability) -> str:
    """Return the name of the solver to restart or to sample, if the user names none."""
    name = question.problem.randomised
    return "cadical300" if find_solver(name, question.family.solvers).lacks(needs | question.needs) else name


def warn_of_ignored_encoding(solver: Engine, question: CompiledProblem) -> None:
    used = question.encoding.asked if solver.encodings is None else solver.encodings
    if ignored := [name for name in question.encoding.asked if name not in used]:
        warn(f"{solver.name} does not work on clauses, so it ignores the encoding {'+'.join(ignored)}")


def _rivals(question: CompiledProblem, request: Request, may_reorder: bool) -> list[Engine]:
    names = question.problem.rivals
    if request.goal is not Goal.SOLVE:
        names = ("cpsat", "cadical300") if request.goal is Goal.OPTIMISE else ("glucose4", "cpsat")
    elif not names:
        cp_first = may_reorder and not request.proof and _is_arithmetic(question.whole)
        names = (*(("cpsat", "kissat") if cp_first else ("kissat", "cpsat")), "cadical300", "glucose42")
    return [
        find_solver("kissat404" if name == "kissat" and kissat().missing() else name, question.family.solvers)
        for name in names
    ]


def _is_arithmetic(flat: Flat) -> bool:
    """Whether it has what clauses state at great length: wide domains, weighted sums, or tasks."""
    sums = (rows for rows in flat.each(Linear) if rows.relation != "!=" and rows.variables.shape[1] > 1)
    return (
        is_wide(flat, 64)
        or any(flat.each(NativeGlobal))
        or any(flat.domain_of[rows.variables].any() or (np.abs(rows.weights) > 1).any() for rows in sums)
    )


def _shared_out(solvers: list[Engine], request: Request, slots: int, on_cluster: bool) -> list[Runner]:
    request = replace(
        request, hasty=True, brief=slots == 1, widen=all(solver.name != "cpsat" for solver in solvers)
    )
    if request.goal is Goal.OPTIMISE:  # CP-SAT gains more from further threads than a SAT solver from seeds
        threads, shares = 1 if on_cluster else max(1, slots - 1), slots > 1 and not on_cluster
        return [Runner(solver, replace(request, threads=threads, shares=shares)) for solver in solvers]
    count = max(len(solvers), slots if request.goal is Goal.SOLVE else 0)
    return [
        Runner(solvers[i % len(solvers)], replace(request, seed=(request.seed + i // len(solvers)) % 2**31))
        for i in range(count)
    ]
