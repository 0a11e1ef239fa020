"""CP-SAT 9.15 gives wrong answers on numbers past 2^31 (google/or-tools issues 5274 and 5293).

There its solutions are still of use, as each is checked. That there is no other, or no better one, has to be
shown by a SAT solver.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from cpmodels.compile import flat as kinds
from cpmodels.compile.cnf.encoder import encode_model, is_wide
from cpmodels.compile.cnf.encoding import Encoding
from cpmodels.compile.flat import Flat
from cpmodels.engines import pysat, sat
from cpmodels.engines.contract import Cutoff, Goal, Program, Request
from cpmodels.errors import LimitError, SolverError
from cpmodels.limits import current_size_limit, size_limit
from cpmodels.runtime.events import Bound, Emit, Event, Interim, Outcome
from cpmodels.runtime.forks import within

LARGEST_TRUSTED = 2**30
DOUBT = "CP-SAT can be wrong when numbers or sums pass 2**30, as they can in this model"
_PATIENCE = Cutoff("conflicts", 500_000)  # if there is no time limit to end the confirmation
_LARGEST_UNARY = 1_000_000  # clauses; past them, wide integers are quicker in binary


def is_trusted(flat: Flat) -> bool:
    sizes = [max(-domain.low, domain.high) for domain in flat.domains]
    sizes += [flat.reach(rows.variables, rows.weights).max() for rows in flat.each(kinds.Linear)]
    sizes += [np.abs(rows.tuples).max(initial=0) for rows in flat.each(kinds.Tables)]
    for rows in flat.each(kinds.NativeGlobal):  # CP-SAT adds up their sizes and demands
        parts = np.split(
            np.maximum(-flat.low, flat.high)[rows.variables] * 1.0, np.cumsum(rows.widths[:-1]), 1
        )
        sizes += [part.sum(axis=1).max() for part in parts]
        sizes += [] if rows.payload is None else [np.abs(rows.payload).max()]
    sizes += [int(flat.reach(flat.cost.variables, flat.cost.weights))] if flat.cost else []
    return bool(max(sizes) <= LARGEST_TRUSTED)


def confirmed(
    search: Program, flat: Callable[[], Flat], encoding: Encoding, request: Request, emit: Emit
) -> Outcome:
    """`search` runs CP-SAT, and `flat` gives the model in its form for CNF."""
    found = False

    def take(item: Event) -> None:
        nonlocal found
        if not isinstance(item, Bound):
            found = True
            emit(item)

    if request.goal is Goal.ENUMERATE:
        try:
            return _by_sat(flat(), encoding, request, emit)
        except LimitError:
            reason = f"{DOUBT}, and the CNF for a SAT solver is too large"
            return replace(search(request, emit), exhausted=False, reason=reason)
    try:
        outcome = within(math.inf, partial(search, replace(request, share_bounds=False)), take, stream=True)
    except SolverError as error:  # it may abort
        outcome = Outcome(reason=str(error))
    if outcome.cut_off or (found and request.goal is Goal.SOLVE):
        return outcome
    best = outcome.stats.pop("best", request.best)
    claim = (
        f"cpsat finds no {'better ' * (best is not None)}solution" if outcome.exhausted else outcome.reason
    )
    doubt = f"{claim}, but {DOUBT}; {pysat.CADICAL.name} did not confirm it"
    emit(Interim(None, outcome.stats, doubt))
    cutoff = request.cutoff or (None if request.has_time_limit else _PATIENCE)
    try:
        second = _by_sat(flat(), encoding, replace(request, cutoff=cutoff, best=best), emit)
    except LimitError:
        return Outcome(reason=f"{doubt}, as the CNF is too large", stats=outcome.stats)
    if second.reason and cutoff:
        reason = f"{doubt} in {cutoff.cost:,} conflicts" + ", the most without a time limit" * (
            cutoff is _PATIENCE
        )
        return Outcome(reason=reason, stats=outcome.stats, cut_off=bool(request.cutoff))
    return replace(second, stats=outcome.stats | second.stats)


def _by_sat(flat: Flat, encoding: Encoding, request: Request, emit: Emit) -> Outcome:
    if is_wide(flat) and encoding.integers not in encoding.asked:
        try:
            with size_limit(min(current_size_limit(), _LARGEST_UNARY)):
                encode_model(flat, encoding, widen=False)
        except LimitError:
            encoding = replace(encoding, integers="binary")
    if request.goal is Goal.OPTIMISE:
        outcome = sat.optimise(pysat.CADICAL, lambda: flat, encoding, request, emit)
    else:
        program = sat.enumerate_all if request.goal is Goal.ENUMERATE else sat.solve
        outcome = program(pysat.CADICAL, partial(encode_model, flat, encoding), request, emit)
    return replace(outcome, stats=outcome.stats | {"confirmed_by": pysat.CADICAL.name})
