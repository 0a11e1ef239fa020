"""Solving, enumerating and optimising with any SAT solver."""

from abc import abstractmethod
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Protocol

import numpy as np

from cpmodels.cnf.encoding import Encoding
from cpmodels.cnf.lowering import lower
from cpmodels.cnf.store import Cnf
from cpmodels.model.flat import Flat
from cpmodels.model.variables import Array
from cpmodels.solvers.contract import (
    ANY_RUN,
    Ability,
    Cutoff,
    Emit,
    Features,
    Goal,
    Instance,
    Lowering,
    Outcome,
    Program,
    Request,
    Solver,
)

_SOLUTIONS_PER_PART = 50
NARROW_GAP = 64  # so few values of an objective can be tried from below, one by one
_WIDE_GAP = 1 << 16  # once a refutation has bounded so many values, they are bisected
_PATIENCE = Cutoff("conflicts", 20_000)


class Session(Protocol):
    """A solver that holds a formula. Only incremental ones take clauses, assumptions or a second call."""

    features: Features | None  # at the horizon of the request's cutoff

    def solve(self, assumptions: Sequence[int] = ()) -> bool | None: ...
    def truth(self) -> Array: ...
    def add(self, clause: Sequence[int]) -> None: ...
    def stats(self) -> dict[str, Any]: ...


class SatSolver(Solver):
    supports = ANY_RUN | Ability.STREAMLINERS
    encodings = None

    @abstractmethod
    def open(self, cnf: Cnf, request: Request) -> Session:
        """Called in the worker."""

    def repeatable(self, instance: Instance, goal: Goal = Goal.SOLVE) -> Program:
        if goal is Goal.SOLVE:
            return partial(solve, self, instance.lowered)
        return self.program(instance, goal)

    def program(self, instance: Instance, goal: Goal) -> Program:
        if goal is Goal.OPTIMISE:
            return partial(optimise, self, instance.flat, instance.encoding)
        return partial(enumerate_all if goal is Goal.ENUMERATE else solve, self, instance.lowering())


def _outcome(solver: SatSolver, answer: bool | None, cnf: Cnf, stats: dict[str, Any]) -> Outcome:
    reason = f"{solver.name} gave up" if answer is None else None
    return Outcome(answer is False, reason, {"variables": cnf.variables, "clauses": cnf.clauses, **stats})


def _decide(solver: SatSolver, cnf: Cnf, request: Request) -> tuple[bool | None, Array, Session]:
    """Few solvers take a seed, so it also negates a random half of the variables, unless a proof must fit."""
    negated = np.zeros(cnf.variables + 1, bool)
    if request.seed and not request.proof:
        negated = np.random.RandomState(request.seed).random_sample(len(negated)) < 0.5
        cnf = Cnf(cnf.variables, np.where(negated[np.abs(cnf.literals)], -cnf.literals, cnf.literals))
    session = solver.open(cnf, request)
    answer = session.solve()
    return answer, session.truth() ^ negated if answer else negated[:0], session


def solve(solver: SatSolver, lowering: Lowering, request: Request, emit: Emit) -> Outcome:
    lowered = lowering(request.widen) if callable(lowering) else lowering
    answer, truth, session = _decide(solver, lowered.cnf, request)
    if answer:
        emit(lowered.map.values(truth))
    outcome = _outcome(solver, answer, lowered.cnf, session.stats())
    return replace(outcome, cut_off=answer is None and bool(request.cutoff), features=session.features)


def enumerate_all(solver: SatSolver, lowering: Lowering, request: Request, emit: Emit) -> Outcome:
    """Block each solution with a clause. So that those do not pile up, finish the space part by part.

    After every so many solutions, the search narrows to one literal of the last. When that part is finished,
    one short clause replaces all that were added within it.
    """
    lowered = lowering(request.widen) if callable(lowering) else lowering
    session, found = solver.open(lowered.cnf, request), 0
    newest = lowered.cnf.variables + 1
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
        emit(lowered.map.values(truth))
        blocking = lowered.map.blocking_clause(truth, request.over)
        session.add([*blocking, -scope[-1]])
        found += 1
        counts[-1] += 1
        if counts[-1] % _SOLUTIONS_PER_PART == 0 and (changed := set(blocking).difference(previous)):
            newest += 1
            scope += [-min(changed, key=abs), newest]
            counts.append(0)
        previous = blocking
    return _outcome(solver, bool(scope), lowered.cnf, session.stats())


def optimise(
    solver: SatSolver, flat: Flat, encoding: Encoding, request: Request, emit: Emit, best: int | None = None
) -> Outcome:
    """Ask for ever better solutions, in strides that double while they succeed.

    Refutations close to the optimum cost the most, and bisection would need several of them. The first time
    that the descent is stuck, the lowest values get a short try: a tight bound can be easier than a loose
    one, as in colouring. `best` is the cost of a solution that is known already.
    """
    assert flat.cost
    lowest, stride, refuted = flat.least_cost(), 1, False
    totals: Counter[str] = Counter()
    # Each phase lasts until it runs out of patience.
    plan = ["descend", "climb"] * ("conflicts" in solver.units and not request.cutoff)
    sizes: dict[str, int] = {}
    while best is None or best > lowest:
        phase = plan[0] if plan and best is not None and best - lowest <= NARROW_GAP else None
        bound = None if best is None else lowest if phase == "climb" else max(lowest, best - stride)
        bounded = flat if bound is None else flat.with_cost_at_most(bound)
        lowered = lower(bounded, encoding, request.widen, with_cost=True)
        left = request.cutoff and replace(request.cutoff, cost=request.cutoff.cost - totals["conflicts"])
        answer, truth, session = _decide(
            solver, lowered.cnf, replace(request, cutoff=_PATIENCE if phase else left)
        )
        totals.update(session.stats())
        sizes = {"variables": lowered.cnf.variables, "clauses": lowered.cnf.clauses}
        if answer:
            assert lowered.cost_map
            emit(lowered.map.values(truth))
            best = flat.cost.of(lowered.cost_map.values(truth))
            stride = (best - lowest) // 2 if refuted and best - lowest > _WIDE_GAP else 2 * stride
        elif answer is None and phase:
            del plan[0]
        elif answer is None or bound is None:
            return _outcome(solver, answer, lowered.cnf, dict(totals))
        else:
            lowest, stride, refuted = bound + 1, 1, True
    return Outcome(True, stats=sizes | totals)
