"""CP-SAT 9.15 gives wrong answers on numbers past 2^31 (google/or-tools issues 5274 and 5293).

There its solutions are still of use, as each is checked. That there is no other, or no better one, has to be
shown by a SAT solver.
"""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from cpmodels.compile.cnf.encoding import Encoding, is_wide
from cpmodels.compile.flat import Flat, Linear, NativeGlobal, Tables
from cpmodels.engines import pysat, sat
from cpmodels.engines.compiled_model import FlatSource
from cpmodels.engines.contract import Cutoff, Goal, Program, Request
from cpmodels.errors import LimitError, SolverError
from cpmodels.limits import current_size_limit, size_limit
from cpmodels.runtime.events import Assignment, Emit, Event, Interim, Outcome
from cpmodels.runtime.forks import within

LARGEST_TRUSTED = 2**30
DOUBT = "CP-SAT can be wrong when numbers or sums pass 2**30, as they can in this model"
_CUTOFF_WITHOUT_TIME_LIMIT = Cutoff("conflicts", 500_000)  # so that a confirmation cannot run for ever
_LARGEST_UNARY = 1_000_000  # clauses; past them, wide integers are quicker in binary


def is_trusted(flat: Flat) -> bool:
    """Return whether every number, and every sum that CP-SAT will form, is within its safe range."""
    magnitudes = [max(-domain.low, domain.high) for domain in flat.domains]
    magnitudes += [flat.reach(rows.variables, rows.weights).max() for rows in flat.each(Linear)]
    magnitudes += [np.abs(rows.tuples).max(initial=0) for rows in flat.each(Tables)]
    for rows in flat.each(NativeGlobal):
        # CP-SAT adds up the sizes of the tasks, and their demands. Floats keep the sums from overflowing.
        cells = np.maximum(-flat.low, flat.high)[rows.variables].astype(float)
        arguments = np.split(cells, np.cumsum(rows.widths[:-1]), axis=1)
        magnitudes += [argument.sum(axis=1).max() for argument in arguments]
        if rows.payload is not None:
            magnitudes.append(np.abs(rows.payload).max())
    if flat.cost:
        magnitudes.append(int(flat.reach(flat.cost.variables, flat.cost.weights)))
    return bool(max(magnitudes) <= LARGEST_TRUSTED)


def confirmed(
    cpsat: Program, sat_flat: FlatSource, encoding: Encoding, request: Request, emit: Emit
) -> Outcome:
    """Run CP-SAT for its solutions, and then CaDiCaL for any claim that there is no other or no better."""
    if request.goal is Goal.ENUMERATE:
        try:
            return _by_cadical(sat_flat(), encoding, request, emit)
        except LimitError:
            reason = f"{DOUBT}, and the CNF for a SAT solver is too large"
            return replace(cpsat(request, emit), exhausted=False, reason=reason)

    outcome, found = _solutions_only(cpsat, request, emit)
    if outcome.cut_off or (found and request.goal is Goal.SOLVE):
        return outcome
    best = outcome.stats.pop("best", request.best)
    claim = outcome.reason
    if outcome.exhausted:
        claim = "cpsat finds no solution" if best is None else "cpsat finds no better solution"
    doubt = f"{claim}, but {DOUBT}; {pysat.CADICAL.name} did not confirm it"
    emit(Interim(None, outcome.stats, doubt))

    cutoff = request.cutoff
    if cutoff is None and not request.has_time_limit:
        cutoff = _CUTOFF_WITHOUT_TIME_LIMIT
    try:
        confirmation = _by_cadical(sat_flat(), encoding, replace(request, cutoff=cutoff, best=best), emit)
    except LimitError:
        return Outcome(reason=f"{doubt}, as the CNF is too large", stats=outcome.stats)
    if confirmation.reason and cutoff:
        reason = f"{doubt} in {cutoff.cost:,} conflicts"
        if request.cutoff is None:
            reason += ", the most without a time limit"
        return Outcome(reason=reason, stats=outcome.stats, cut_off=request.cutoff is not None)
    return replace(confirmation, stats=outcome.stats | confirmation.stats)


def _solutions_only(cpsat: Program, request: Request, emit: Emit) -> tuple[Outcome, bool]:
    """Run CP-SAT in a fork, as it may abort, and drop its bounds. Return also whether it found a solution."""
    found = False

    def pass_on(event: Event) -> None:
        nonlocal found
        if isinstance(event, Assignment):
            found = True
            emit(event)

    try:
        outcome = within(math.inf, partial(cpsat, replace(request, share_bounds=False)), pass_on, stream=True)
    except SolverError as error:
        outcome = Outcome(reason=str(error))
    return outcome, found


def _by_cadical(flat: Flat, encoding: Encoding, request: Request, emit: Emit) -> Outcome:
    from cpmodels.compile.cnf.encoder import encode_model

    if is_wide(flat) and encoding.integers not in encoding.asked:
        try:
            with size_limit(min(current_size_limit(), _LARGEST_UNARY)):
                encode_model(flat, encoding, binary_fallback=False)
        except LimitError:
            encoding = replace(encoding, integers="binary")
    if request.goal is Goal.OPTIMISE:
        outcome = sat.optimise(pysat.CADICAL, lambda: flat, encoding, request, emit)
    else:
        program = sat.enumerate_all if request.goal is Goal.ENUMERATE else sat.solve
        outcome = program(pysat.CADICAL, partial(encode_model, flat, encoding), request, emit)
    return replace(outcome, stats=outcome.stats | {"confirmed_by": pysat.CADICAL.name})
