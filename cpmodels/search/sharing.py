"""How the engines that `auto` has selected share the cores."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from cpmodels.engines.contract import Delay, Engine, Goal, Request
from cpmodels.engines.cpsat import CpSat
from cpmodels.engines.sat import SatSolver
from cpmodels.search.plan import Run
from cpmodels.search.selection import Selection

SEEDS = 2**31


def share_cores(selection: Selection, request: Request, cores: int, on_cluster: bool) -> tuple[Run, ...]:
    """Return the runs of a race between the selected engines. On a cluster, each gets one thread."""
    are_neighbours = cores > 1 and not on_cluster
    if request.goal is Goal.OPTIMISE and are_neighbours:
        request = replace(request, share_bounds=True)
    engines = _beside_cpsat([member.engine for member in selection.members])
    runs = [Run(engine, request) for engine in engines]
    count = selection.rule.side_by_side if are_neighbours else 0
    if count:
        threads = [member.entry.threads for member in selection.members[:count]]
        runs = _side_by_side(runs, threads, cores, selection.rule.delay)
    elif request.goal is Goal.SOLVE:
        # Cores that are left over run the same engines again, with the next seed.
        for number in range(len(engines), cores):
            repetition, position = divmod(number, len(engines))
            runs.append(runs[position].with_request(seed=(request.seed + repetition) % SEEDS))
    return tuple(map(_fitted_to_threads, runs))


def _side_by_side(runs: Sequence[Run], threads: Sequence[int], cores: int, delay: Delay | None) -> list[Run]:
    """Give the first runs these threads. If the cores are fewer, each thread gets an equal part of them."""
    # CP-SAT gains more from further threads than a SAT solver does from further seeds.
    spare = max(cores - sum(threads), 0)
    counts = [
        count + spare if run.engine.threaded else count for run, count in zip(runs, threads, strict=False)
    ]
    part = min(Fraction(cores, sum(counts)), Fraction(1))
    # Each of the others can take the place of one thread.
    counts += [1] * (len(runs) - len(counts))
    shared = []
    for run, count in zip(runs, counts, strict=True):
        # Where each thread has a core, nobody would gain by a delay.
        is_delayed = part < 1 and isinstance(run.engine, SatSolver)
        request = replace(run.request, threads=count, delay=delay if is_delayed else None)
        shared.append(Run(run.engine, request, share=count * part))
    return shared


def _fitted_to_threads(run: Run) -> Run:
    """CP-SAT runs the first of its subsolvers. With several threads, it keeps one for local search."""
    engine = run.engine
    if type(engine) is not CpSat:
        return run
    threads = run.request.threads
    if threads == 1:
        return replace(run, engine=replace(engine, subsolvers=engine.subsolvers[:1]))
    # With more threads than the table has subsolvers for, its own choice is as varied.
    subsolvers = engine.subsolvers[: threads - 1] if threads - 1 <= len(engine.subsolvers) else ()
    return replace(run, engine=replace(engine, subsolvers=subsolvers, quick_presolve=False))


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
