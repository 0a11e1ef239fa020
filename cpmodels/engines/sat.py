"""Solving, enumerating and optimising with any SAT solver."""

from __future__ import annotations

import copy
import math
from abc import abstractmethod
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Self

import numpy as np

from cpmodels.clauses import Cnf
from cpmodels.compile.cnf.encoding import Encoding
from cpmodels.compile.flat import Flat
from cpmodels.engines.compiled_model import ClauseSource, CompiledModel, FlatSource, Native, given_clauses
from cpmodels.engines.contract import ANY_RUN, Capability, Engine, Goal, Program, Request
from cpmodels.engines.sat_session import Session, incremental
from cpmodels.runtime import inbox
from cpmodels.runtime.events import Assignment, Emit, Outcome, Stats

if TYPE_CHECKING:
    from cpmodels.engines.bounds import ObjectiveBounds
    from cpmodels.engines.sat_optimiser import SatOptimiser

_SOLUTIONS_PER_SUBSPACE = 50


class SatSolver(Engine):
    """An engine that takes clauses. A subclass implements `open`, and gets every goal from this module."""

    supports = ANY_RUN | Capability.STREAMLINERS | Capability.GAP
    encodings = None
    reusable = True

    # Whether integers whose usual encoding is past the size limit are encoded in binary, or are refused.
    binary_if_wide = True
    # The native constraints of an engine that is running already, which flattening must not hold up.
    running_native: Native | None = None

    @abstractmethod
    def open(self, cnf: Cnf, request: Request) -> Session:
        """Give the clauses to a new solver. This is called in the worker."""

    def with_options(self, binary_if_wide: bool, running_native: Native | None = None) -> Self:
        other = copy.copy(self)
        other.binary_if_wide = binary_if_wide
        other.running_native = running_native
        return other

    @property
    def options(self) -> list[str]:
        return []  # they decide only where and how it is encoded, which a user need not know

    def program(self, compiled: CompiledModel, goal: Goal) -> Program:
        if goal is Goal.OPTIMISE:
            return partial(optimise, self, compiled.flat_source(self.running_native), compiled.encoding)
        if goal is Goal.ENUMERATE:
            return partial(enumerate_all, self, compiled.clause_source(self.running_native))
        return partial(solve, self, compiled.clause_source(self.running_native))

    def repeatable(self, compiled: CompiledModel, goal: Goal = Goal.SOLVE) -> Program:
        if goal is Goal.SOLVE:
            return partial(solve, self, given_clauses(compiled.encoded))
        return self.program(compiled, goal)


def _stats(cnf: Cnf, session: Session) -> Stats:
    return {"variables": cnf.variables, "clauses": cnf.clauses, **session.stats()}


def _await_turn(cnf: Cnf, request: Request) -> None:
    if request.delay and (seconds := request.delay.seconds(cnf.clauses)):
        inbox.defer(seconds)


# One solution


def solve(solver: SatSolver, clauses: ClauseSource, request: Request, emit: Emit) -> Outcome:
    encoded = clauses(solver.binary_if_wide)
    cnf = encoded.cnf
    _await_turn(cnf, request)
    # Few solvers take a seed, so it also negates a random half of the variables, unless a proof or a hint
    # has to refer to them.
    negated = np.zeros(cnf.variables + 1, bool)
    if request.seed and not request.proof and not request.hint:
        negated = np.random.RandomState(request.seed).random_sample(len(negated)) < 0.5
        cnf = Cnf(cnf.variables, np.where(negated[np.abs(cnf.literals)], -cnf.literals, cnf.literals))
    session = solver.open(cnf, request)
    if request.hint:
        incremental(session).prefer(encoded.map.literals_for(*request.hint))
    answer = session.solve()
    if answer:
        emit(Assignment(encoded.map.values(session.truth() ^ negated)))
    gave_up = answer is None
    return Outcome(
        exhausted=answer is False,
        reason=f"{solver.name} gave up" if gave_up else None,
        stats=_stats(cnf, session),
        cut_off=gave_up and request.cutoff is not None,
        features=session.features,
    )


# All solutions


@dataclass
class _Subspace:
    """The solutions that have the literal `split`, within the enclosing subspace."""

    split: int | None  # None for the whole space
    selector: int  # the blocking clauses of its solutions hold only while this is assumed
    solutions: int = 0


def enumerate_all(solver: SatSolver, clauses: ClauseSource, request: Request, emit: Emit) -> Outcome:
    """Block each solution with a clause. So that those do not pile up, finish the space part by part.

    After every so many solutions, the search narrows to one literal of the last. When that subspace is
    finished, one short clause replaces all that were added within it.
    """
    from cpmodels.compile.cnf.store import Store

    encoded = clauses(solver.binary_if_wide)
    session = incremental(solver.open(encoded.cnf, request))
    store = Store(after=encoded.cnf)
    stack = [_Subspace(None, store.fresh_variable())]
    assumptions = [stack[0].selector]  # the split and the selector of each subspace on the stack
    found = 0
    last_blocking: list[int] = []
    while stack:
        subspace = stack[-1]
        if not session.solve(assumptions):
            stack.pop()
            del assumptions[-2:]
            session.add([-subspace.selector])  # which satisfies its blocking clauses
            if subspace.split is not None:
                # Within the enclosing subspace, no further solution has the split.
                session.add([-stack[-1].selector, -subspace.split])
            continue
        if found == request.limit:
            break
        truth = session.truth()
        emit(Assignment(encoded.map.values(truth)))
        found += 1
        subspace.solutions += 1
        blocking = encoded.map.blocking_clause(truth, request.over)
        session.add([*blocking, -subspace.selector])
        if subspace.solutions % _SOLUTIONS_PER_SUBSPACE == 0:
            # A literal in which the last two solutions differ is sure to divide the subspace.
            changed = set(blocking).difference(last_blocking)
            if changed:
                split = -min(changed, key=abs)
                stack.append(_Subspace(split, store.fresh_variable()))
                assumptions += [split, stack[-1].selector]
        last_blocking = blocking
    return Outcome(exhausted=not stack, stats=_stats(encoded.cnf, session))


# The best solution


def optimiser_for(
    solver: SatSolver, flat: Flat, encoding: Encoding, request: Request, bounds: ObjectiveBounds
) -> SatOptimiser:
    """Encode the model, and return a search that can be run in turns. It also serves for one solution."""
    from cpmodels.compile.cnf.incremental import IncrementalEncoding
    from cpmodels.engines.incremental import IncrementalSolver
    from cpmodels.engines.sat_optimiser import SatOptimiser

    if request.goal is not Goal.OPTIMISE:
        flat = replace(flat, cost=None)
    formula = IncrementalEncoding(flat, encoding, solver.binary_if_wide)
    _await_turn(formula.encoded.cnf, request)
    return SatOptimiser(formula, IncrementalSolver(solver, formula.encoded.cnf, request, formula), bounds)


def optimise(
    solver: SatSolver, flat: FlatSource, encoding: Encoding, request: Request, emit: Emit
) -> Outcome:
    from cpmodels.engines.bounds import ObjectiveBounds

    bounds = ObjectiveBounds(request, emit)
    optimiser = optimiser_for(solver, flat(), encoding, request, bounds)
    optimiser.run(request.cutoff.cost if request.cutoff else math.inf)
    reason = None if bounds.is_closed else f"{solver.name} gave up"
    return Outcome(bounds.is_closed, reason, optimiser.solver.stats())
