"""One of many runs within a worker, as for restarts and samples: measured, and cut off in any unit."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from cpmodels.engines.contract import Engine, Program, Request
from cpmodels.errors import Error, quoted, unknown_name
from cpmodels.runtime.events import Emit, Outcome
from cpmodels.runtime.forks import SECONDS, timed, within


def unit_for(engines: Sequence[Engine], unit: str | None) -> str:
    """Return the unit of cost that is named or, if none is, the usual one that these engines share."""
    if not unit:
        shared = (unit for unit in engines[0].units if all(unit in engine.units for engine in engines))
        return next(shared, SECONDS)
    unit = str(unit).strip().lower().replace("-", "_").replace(" ", "_")
    for engine in engines:
        known = [*engine.units, SECONDS]
        if unit not in known:
            raise unknown_name(f"unit of cost for {engine.name}:", unit, known)
    return unit


def checked_cost(name: str, cost: object, unit: str) -> float:
    """Return a positive cost, which is whole unless it is in seconds or infinite."""
    if isinstance(cost, bool) or not isinstance(cost, int | float) or not cost > 0:
        raise Error(f"{name} must be a positive number of {unit}, not {quoted(cost)}")
    if unit == SECONDS or cost == math.inf:
        return cost
    if cost != int(cost):
        raise Error(f"{name} must be a whole number of {unit}, not {cost}")
    return int(cost)


def attempt(program: Program, request: Request, emit: Emit) -> Outcome:
    """Run a program, whose cutoff may be in seconds. The stats include the seconds that it took."""
    if request.cutoff is None or request.cutoff.unit != SECONDS:
        return timed(partial(program, request), emit)
    return within(request.cutoff.cost, partial(program, replace(request, cutoff=None)), emit)
