"""Solving, enumerating and optimising with any SAT solver."""

from abc import abstractmethod
from collections import Counter
from collections.abc import Sequence
from functools import partial
from typing import Any, Protocol

from cpmodels.cnf.encoding import Encoding
from cpmodels.cnf.lowering import Lowered, lower_with_cost
from cpmodels.cnf.store import Cnf
from cpmodels.model.flat import Flat
from cpmodels.model.variables import Array
from cpmodels.solvers.contract import Emit, Goal, Instance, Outcome, Request, Solver, Task


class Session(Protocol):
    """A solver that holds a formula. Only incremental ones take clauses, assumptions or a second call."""

    def solve(self, assumptions: Sequence[int] = ()) -> bool | None: ...
    def truth(self) -> Array: ...
    def add(self, clause: Sequence[int]) -> None: ...
    def stats(self) -> dict[str, Any]: ...


class SatSolver(Solver):
    @abstractmethod
    def open(self, cnf: Cnf, request: Request) -> Session:
        """Called in the worker."""

    def task(self, instance: Instance, request: Request) -> Task:
        lowered = instance.lowered  # also when optimising, to refuse a formula that is too large
        if request.goal is Goal.OPTIMISE:
            return partial(_optimise, self, instance.flat, instance.encoding, request)
        return partial(_enumerate if request.goal is Goal.ENUMERATE else _solve, self, lowered, request)


def _outcome(solver: SatSolver, answer: bool | None, cnf: Cnf, stats: dict[str, Any]) -> Outcome:
    reason = f"{solver.name} gave up" if answer is None else None
    return Outcome(answer is False, reason, {"variables": cnf.variables, "clauses": cnf.clauses, **stats})


def _solve(solver: SatSolver, lowered: Lowered, request: Request, emit: Emit) -> Outcome:
    session = solver.open(lowered.cnf, request)
    if answer := session.solve():
        emit(lowered.map.values(session.truth()))
    return _outcome(solver, answer, lowered.cnf, session.stats())


def _enumerate(solver: SatSolver, lowered: Lowered, request: Request, emit: Emit) -> Outcome:
    session, found = solver.open(lowered.cnf, request), 0
    while (answer := session.solve()) and found != request.limit:
        truth = session.truth()
        emit(lowered.map.values(truth))
        session.add(lowered.map.blocking_clause(truth))
        found += 1
    return _outcome(solver, answer, lowered.cnf, session.stats())


def _optimise(solver: SatSolver, flat: Flat, encoding: Encoding, request: Request, emit: Emit) -> Outcome:
    """Ask for ever better solutions, in strides that double while they succeed.

    Refutations close to the optimum cost the most, and bisection would need several of them.
    """
    assert flat.cost
    lowest, best, stride = flat.least_cost(), None, 1
    totals: Counter[str] = Counter()
    while best is None or best > lowest:
        bound = None if best is None else max(lowest, best - stride)
        lowered, cost_map = lower_with_cost(
            flat if bound is None else flat.with_cost_at_most(bound), encoding
        )
        session = solver.open(lowered.cnf, request)
        answer = session.solve()
        totals.update(session.stats())
        if answer:
            truth = session.truth()
            emit(lowered.map.values(truth))
            best, stride = int(cost_map.values(truth) @ flat.cost.weights) + flat.cost.constant, 2 * stride
        elif answer is None or bound is None:
            return _outcome(solver, answer, lowered.cnf, dict(totals))
        else:
            lowest, stride = bound + 1, 1
    return _outcome(solver, False, lowered.cnf, dict(totals))
