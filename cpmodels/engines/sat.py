"""Solving, enumerating and optimising with any SAT solver."""

import copy
import math
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Protocol, Self

import numpy as np

from cpmodels.compile.cnf.encoder import EncodedModel
from cpmodels.compile.cnf.encoding import Encoding
from cpmodels.compile.cnf.incremental import IncrementalEncoding
from cpmodels.compile.cnf.store import Cnf
from cpmodels.compile.flat import Flat
from cpmodels.engines.bounds import ObjectiveBounds
from cpmodels.engines.compiled_model import ClauseSource, CompiledModel, FlatSource, Native, given_clauses
from cpmodels.engines.contract import ANY_RUN, Capability, Engine, Goal, Program, Request
from cpmodels.engines.incremental import IncrementalSolver
from cpmodels.engines.sat_optimiser import SatOptimiser
from cpmodels.model.variables import Array
from cpmodels.runtime.events import Assignment, Emit, Features, Outcome

_SOLUTIONS_PER_PART = 50


class Session(Protocol):
    """A solver that holds a formula. Only incremental ones take clauses, assumptions or a second call."""

    features: Features | None  # at the horizon of the request's cutoff

    def solve(self, assumptions: Sequence[int] = ()) -> bool | None: ...
    def truth(self) -> Array: ...
    def add(self, clause: Sequence[int]) -> None: ...
    def stats(self) -> dict[str, Any]: ...


class SatSolver(Engine):
    supports = ANY_RUN | Capability.STREAMLINERS | Capability.GAP
    encodings = None
    reusable = True

    # Whether integers whose usual encoding is past the size limit are encoded in binary, or are refused.
    binary_if_wide = True
    # The native constraints of an engine that is running already, which flattening must not hold up.
    beside: Native | None = None

    def with_options(self, binary_if_wide: bool, beside: Native | None = None) -> Self:
        other = copy.copy(self)
        other.binary_if_wide = binary_if_wide
        other.beside = beside
        return other

    @property
    def options(self) -> dict[str, object]:
        return {} if self.binary_if_wide else {"binary_if_wide": False}

    @abstractmethod
    def open(self, cnf: Cnf, request: Request) -> Session:
        """Called in the worker."""

    def repeatable(self, instance: CompiledModel, goal: Goal = Goal.SOLVE) -> Program:
        if goal is Goal.SOLVE:
            return partial(solve, self, given_clauses(instance.encoded))
        return self.program(instance, goal)

    def program(self, instance: CompiledModel, goal: Goal) -> Program:
        if goal is Goal.OPTIMISE:
            return partial(optimise, self, instance.flat_source(self.beside), instance.encoding)
        return partial(
            enumerate_all if goal is Goal.ENUMERATE else solve, self, instance.clause_source(self.beside)
        )


def _outcome(solver: SatSolver, answer: bool | None, cnf: Cnf, stats: dict[str, Any]) -> Outcome:
    reason = f"{solver.name} gave up" if answer is None else None
    return Outcome(answer is False, reason, {"variables": cnf.variables, "clauses": cnf.clauses, **stats})


def _decide(solver: SatSolver, encoded: EncodedModel, request: Request) -> tuple[bool | None, Array, Session]:
    """Few solvers take a seed, so it also negates a random half of the variables, unless a proof must fit."""
    cnf = encoded.cnf
    negated = np.zeros(cnf.variables + 1, bool)
    if request.seed and not request.proof and not request.hint:
        negated = np.random.RandomState(request.seed).random_sample(len(negated)) < 0.5
        cnf = Cnf(cnf.variables, np.where(negated[np.abs(cnf.literals)], -cnf.literals, cnf.literals))
    session: Any = solver.open(cnf, request)
    if request.hint:
        session.prefer(encoded.map.literals_for(*request.hint))
    answer = session.solve()
    return answer, session.truth() ^ negated if answer else negated[:0], session


def solve(solver: SatSolver, clauses: ClauseSource, request: Request, emit: Emit) -> Outcome:
    encoded = clauses(solver.binary_if_wide)
    answer, truth, session = _decide(solver, encoded, request)
    if answer:
        emit(Assignment(encoded.map.values(truth)))
    outcome = _outcome(solver, answer, encoded.cnf, session.stats())
    return replace(outcome, cut_off=answer is None and bool(request.cutoff), features=session.features)


def enumerate_all(solver: SatSolver, clauses: ClauseSource, request: Request, emit: Emit) -> Outcome:
    """Block each solution with a clause. So that those do not pile up, finish the space part by part.

    After every so many solutions, the search narrows to one literal of the last. When that part is finished,
    one short clause replaces all that were added within it.
    """
    encoded = clauses(solver.binary_if_wide)
    session, found = solver.open(encoded.cnf, request), 0
    newest = encoded.cnf.variables + 1
    # The assumptions: a switch for each part's clauses, with the literals that narrow in between.
    scope = [newest]
    counts, previous = [0], list[int]()
    while scope and (not (answer := session.solve(scope)) or found != request.limit):
        if not answer:
            session.add([-scope[-1]])
            if len(scope) > 1:
                session.add([-scope[-3], -scope[-2]])
            del scope[-2:], counts[-1]
            continue
        truth = session.truth()
        emit(Assignment(encoded.map.values(truth)))
        blocking = encoded.map.blocking_clause(truth, request.over)
        session.add([*blocking, -scope[-1]])
        found += 1
        counts[-1] += 1
        if counts[-1] % _SOLUTIONS_PER_PART == 0 and (changed := set(blocking).difference(previous)):
            newest += 1
            scope += [-min(changed, key=abs), newest]
            counts.append(0)
        previous = blocking
    return _outcome(solver, bool(scope), encoded.cnf, session.stats())


def descent(
    solver: SatSolver, flat: Flat, encoding: Encoding, request: Request, standing: ObjectiveBounds
) -> tuple[SatOptimiser, IncrementalSolver]:
    formula = IncrementalEncoding(
        flat if request.goal is Goal.OPTIMISE else replace(flat, cost=None), encoding, solver.binary_if_wide
    )
    live = IncrementalSolver(solver, formula.encoded.cnf, request, formula)
    return SatOptimiser(formula, live, standing), live


def optimise(
    solver: SatSolver, flat: FlatSource, encoding: Encoding, request: Request, emit: Emit
) -> Outcome:
    standing = ObjectiveBounds(request, emit)
    search, live = descent(solver, flat(), encoding, request, standing)
    search.run(request.cutoff.cost if request.cutoff else math.inf)
    return Outcome(standing.settled, None if standing.settled else f"{solver.name} gave up", live.stats())
