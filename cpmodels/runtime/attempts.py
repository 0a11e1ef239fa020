"""One of many runs within a worker, measured and cut off in any unit."""

import math
import os
import signal
import tempfile
import time
from dataclasses import replace
from functools import partial
from multiprocessing.connection import Pipe
from typing import Any

from cpmodels.engines.contract import (
    SECONDS,
    Emit,
    Engine,
    Outcome,
    Program,
    Request,
    SolverError,
    Task,
)
from cpmodels.errors import Error, quoted, unknown_name
from cpmodels.limits import Deadline
from cpmodels.runtime.fork_server import die_with_parent, then_exit
from cpmodels.runtime.processes import describe_exit


def unit_for(solvers: list[Engine], unit: str | None) -> str:
    """Return the unit of cost that is named, or the usual one that these solvers share."""
    if not unit:
        return next((u for u in solvers[0].units if all(u in solver.units for solver in solvers)), SECONDS)
    unit = str(unit).strip().lower().replace("-", "_").replace(" ", "_")
    for solver in solvers:
        if unit not in (*solver.units, SECONDS):
            raise unknown_name(f"unit of cost for {solver.name}:", unit, [*solver.units, SECONDS])
    return unit


def checked_cost(name: str, cost: Any, unit: str) -> float:
    if isinstance(cost, bool) or not isinstance(cost, int | float) or not cost > 0:
        raise Error(f"{name} must be a positive number of {unit}, not {quoted(cost)}")
    if unit != SECONDS and cost < math.inf and cost != int(cost):
        raise Error(f"{name} must be a whole number of {unit}, not {cost}")
    return cost if unit == SECONDS or cost == math.inf else int(cost)


def attempt(program: Program, request: Request, emit: Emit) -> Outcome:
    """Run a program, whose cutoff may be in seconds. The stats include the seconds that it took."""
    if request.cutoff is None or request.cutoff.unit != SECONDS:
        return _timed(partial(program, request), emit)
    return within(request.cutoff.cost, partial(program, replace(request, cutoff=None)), emit)


def _timed(task: Task, emit: Emit) -> Outcome:
    start = time.perf_counter()
    outcome = task(emit)
    return replace(outcome, stats=outcome.stats | {SECONDS: time.perf_counter() - start})


def within(seconds: float, task: Task, emit: Emit, stream: bool = False) -> Outcome:
    """Few solvers can be interrupted, so the task runs in a fork of this worker, which has no threads.

    Its items count only if it ends in time, unless they `stream`.
    """
    ours, theirs = Pipe(duplex=False)

    def run() -> None:
        die_with_parent()
        tempfile.tempdir = folder
        try:
            theirs.send(_timed(task, theirs.send))
        except (Error, MemoryError) as error:
            theirs.send(error)

    items: list[Any] = []
    with ours, theirs, tempfile.TemporaryDirectory() as folder:
        if (child := os.fork()) == 0:
            then_exit(run)
        theirs.close()
        deadline, last = Deadline(seconds), None
        try:
            while not isinstance(last, Outcome | Exception):
                if not ours.poll(deadline.remaining if seconds < 1e6 else None):
                    last, items = Outcome(stats={SECONDS: seconds}, cut_off=True), []
                elif not isinstance(last := ours.recv(), Outcome | Exception):
                    (emit if stream else items.append)(last)
        except (EOFError, OSError):
            last = None
        os.kill(child, signal.SIGKILL)
        code = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    if not isinstance(last, Outcome):
        raise last or SolverError(f"the solver crashed {describe_exit(code, '')}")
    for item in items:
        emit(item)
    return last
