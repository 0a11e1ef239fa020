"""How the engines that `auto` has selected share the cores."""

from collections.abc import Sequence
from dataclasses import replace

from cpmodels.engines.contract import Engine, Goal, Request
from cpmodels.engines.cpsat import CpSat
from cpmodels.engines.sat import SatSolver
from cpmodels.search.plan import Run

SEEDS = 2**31


def share_cores(engines: Sequence[Engine], request: Request, cores: int, on_cluster: bool) -> tuple[Run, ...]:
    """Return the runs of a race between these engines."""
    engines = _beside_cpsat(engines)
    if request.goal is Goal.OPTIMISE:
        # CP-SAT gains more from further threads than a SAT solver does from further seeds.
        request = replace(request, share_bounds=cores > 1 and not on_cluster)
        threads = 1 if on_cluster else max(1, cores - 1)
        return tuple(_with_threads(engine, request, threads) for engine in engines)
    runs = [Run(engine, request) for engine in engines]
    if request.goal is Goal.SOLVE:
        # Cores that are left over run the same engines again, with the next seed.
        for number in range(len(engines), cores):
            repetition, position = divmod(number, len(engines))
            runs.append(runs[position].with_request(seed=(request.seed + repetition) % SEEDS))
    return tuple(runs)


def _with_threads(engine: Engine, request: Request, threads: int) -> Run:
    if threads == 1 or not isinstance(engine, CpSat):
        return Run(engine, request)
    # The table's options are for one thread. With several, CP-SAT varies them itself.
    return Run(CpSat(), replace(request, threads=threads))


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
