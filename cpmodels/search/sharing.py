"""How the engines that `auto` has selected share the cores."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from cpmodels.engines.contract import Engine, Goal, Request
from cpmodels.engines.cpsat import CpSat
from cpmodels.engines.sat import SatSolver
from cpmodels.search.plan import Run
from cpmodels.search.selection import Member

SEEDS = 2**31


def share_cores(members: Sequence[Member], request: Request, cores: int, on_cluster: bool) -> tuple[Run, ...]:
    """Return the runs of a race between these members. On a cluster, each gets one thread."""
    if request.goal is Goal.OPTIMISE:
        request = replace(request, share_bounds=cores > 1 and not on_cluster)
    engines = _beside_cpsat([member.engine for member in members])
    runs = [Run(engine, request) for engine in engines]
    leading = [] if on_cluster else [member.entry.threads for member in members if member.entry.threads]
    if leading:
        # The table lists these first.
        runs[: len(leading)] = _side_by_side(runs[: len(leading)], leading, cores)
    elif request.goal is Goal.SOLVE:
        # Cores that are left over run the same engines again, with the next seed.
        for number in range(len(engines), cores):
            repetition, position = divmod(number, len(engines))
            runs.append(runs[position].with_request(seed=(request.seed + repetition) % SEEDS))
    return tuple(map(_with_fitting_subsolvers, runs))


def _side_by_side(runs: Sequence[Run], threads: Sequence[int], cores: int) -> list[Run]:
    """Give each run its threads. If the cores are fewer, each thread gets an equal part of them."""
    # CP-SAT gains more from further threads than a SAT solver does from further seeds.
    spare = max(cores - sum(threads), 0)
    counts = [
        count + spare if run.engine.threaded else count for run, count in zip(runs, threads, strict=True)
    ]
    part = min(Fraction(cores, sum(counts)), Fraction(1))
    return [
        Run(run.engine, replace(run.request, threads=count), share=count * part)
        for run, count in zip(runs, counts, strict=True)
    ]


def _with_fitting_subsolvers(run: Run) -> Run:
    """CP-SAT runs the first of its subsolvers, and keeps one thread for local search if it has several."""
    engine = run.engine
    if type(engine) is not CpSat or len(engine.subsolvers) < 2:
        return run
    count = max(run.request.threads - 1, 1)
    if count > len(engine.subsolvers):  # with so many threads, its own choice is as varied
        return replace(run, engine=replace(engine, subsolvers=()))
    return replace(run, engine=replace(engine, subsolvers=engine.subsolvers[:count]))


def _beside_cpsat(engines: Sequence[Engine]) -> Sequence[Engine]:
    """Have the SAT solvers leave to CP-SAT the integers that are too wide for their usual encoding."""
    if not any(isinstance(engine, CpSat) for engine in engines):
        return engines
    running_native = CpSat.native if isinstance(engines[0], CpSat) else None
    return [
        engine.with_options(binary_if_wide=False, running_native=running_native)
        if isinstance(engine, SatSolver)
        else engine
        for engine in engines
    ]
