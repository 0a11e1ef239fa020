"""The worker's side of `cm.Solver`: an engine that keeps a model, and answers one call after another."""

import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, NoReturn, TypeAlias

import numpy as np

from cpmodels.compile.cnf.encoding import Encoding
from cpmodels.compile.cnf.incremental import IncrementalEncoding
from cpmodels.compile.flat import FIRST_VARIABLE, Flat, Linear
from cpmodels.engines.bounds import ObjectiveBounds
from cpmodels.engines.contract import Engine, Goal, Hint, Request
from cpmodels.engines.cpsat_parameters import CpSatOptions
from cpmodels.engines.incremental import IncrementalSolver
from cpmodels.engines.sat import SatSolver
from cpmodels.engines.sat_optimiser import SatOptimiser
from cpmodels.runtime import inbox
from cpmodels.runtime.events import Emit, Outcome, Reply, Stats


class Comparisons(NamedTuple):
    """The assumption that each of the model's own variables at these places compares so with its value.

    The comparison is `==` if `equal`, and otherwise `>=`. If not `holds`, it is `!=` or `<` instead.
    """

    places: list[int]
    values: list[int]
    equal: bool
    holds: bool


class Conditional(NamedTuple):
    """Any other assumption: constraints that hold if one more variable, their selector, is true."""

    key: int  # by which a SAT solver knows them again
    flat: Flat | None  # None if it has been sent them before


Assumption: TypeAlias = Comparisons | Conditional


@dataclass(frozen=True)
class Call:
    additions: list[Flat]  # the constraints that have been added since the last call
    assumptions: list[Assumption]
    seconds: float
    hint: Hint | None


class Answer(NamedTuple):
    outcome: Outcome
    core: list[int]  # positions among the assumptions


def serve(engine: Engine, flat: Flat, encoding: Encoding, request: Request, emit: Emit) -> NoReturn:
    """The task: send a Query once the model is loaded, and then reply to each Call with an Answer."""
    session: _SatSession | _CpSatSession
    if isinstance(engine, SatSolver):
        session = _SatSession(engine, flat, encoding, request)
    else:
        assert isinstance(engine, CpSatOptions), "only CP-SAT and a SatSolver can declare SESSION"
        session = _CpSatSession(engine, flat, encoding, request)
    call: Call = inbox.ask()
    while True:
        this_request = replace(request, hint=call.hint) if call.hint else request
        bounds = ObjectiveBounds(this_request, emit, request.goal is Goal.OPTIMISE)
        core, stats = session.answer(call, bounds, time.monotonic() + call.seconds)
        emit(Reply(Answer(Outcome(bounds.is_exhausted, stats=stats), core)))
        call = inbox.receive()


class _SatSession:
    """It keeps the model, and the clauses that it has learnt."""

    def __init__(self, solver: SatSolver, flat: Flat, encoding: Encoding, request: Request) -> None:
        self._formula = IncrementalEncoding(flat, encoding, extensible=True)
        self._solver = IncrementalSolver(solver, self._formula.encoded.cnf, request, self._formula)
        self._selectors: dict[int, int] = {}  # by the key of a Conditional

    def answer(self, call: Call, bounds: ObjectiveBounds, end_time: float) -> tuple[list[int], Stats]:
        for addition in call.additions:
            self._solver.add([self._formula.extend(addition)])
        groups = self._literals(call.assumptions)
        literals = [literal for group in groups for literal in group]
        self._solver.end_time = end_time
        SatOptimiser(self._formula, self._solver, bounds, literals, reused=True).run()
        core = []
        if bounds.infeasible:
            used = set(self._solver.core())
            for position, group in enumerate(groups):
                if not used.isdisjoint(group):
                    core.append(position)
                    used.difference_update(group)  # of the assumptions that share a literal, one will do
        return core, self._solver.stats()

    def _literals(self, assumptions: list[Assumption]) -> list[list[int]]:
        """Return the literals of each assumption."""
        comparisons = [item for item in assumptions if isinstance(item, Comparisons)]
        # All of one kind are looked up at once, and then handed out in order.
        pending = {
            equal: self._comparison_literals([item for item in comparisons if item.equal == equal], equal)
            for equal in {item.equal for item in comparisons}
        }
        groups = []
        for item in assumptions:
            if isinstance(item, Comparisons):
                sign = 1 if item.holds else -1
                groups.append([sign * next(pending[item.equal]) for _ in item.places])
                continue
            if item.flat is not None:
                self._selectors[item.key] = self._formula.extend(item.flat)
            groups.append([self._selectors[item.key]])
        return groups

    def _comparison_literals(self, comparisons: list[Comparisons], equal: bool) -> Iterator[int]:
        places = np.array([place for item in comparisons for place in item.places], np.int64)
        values = np.array([value for item in comparisons for value in item.values], np.int64)
        literals: list[int] = self._formula.comparisons(places + FIRST_VARIABLE, values, equal).tolist()
        return iter(literals)


class _CpSatSession:
    """It keeps the model, but CP-SAT cannot keep what it has learnt."""

    def __init__(self, options: CpSatOptions, flat: Flat, encoding: Encoding, request: Request) -> None:
        from cpmodels.engines.cpsat_search import CpSatSearch

        self._flat = flat
        self._encoding = encoding
        self._options = options
        self._threads = request.threads
        self._search = CpSatSearch(flat, encoding, request, options)
        self._base = self._search.proto  # the model and its additions, without any call's assumptions

    def answer(self, call: Call, bounds: ObjectiveBounds, end_time: float) -> tuple[list[int], Stats]:
        search = self._search
        for addition in call.additions:
            self._extend(self._base, addition.moved(len(self._base.variables) + 1))
        search.proto = _copied(self._base)
        search.end_time = end_time
        selectors = [self._add_assumption(search.proto, item) for item in call.assumptions]
        with_free_selectors = _copied(search.proto) if selectors else None
        # As facts, presolve can use them. Only if there is no solution are they made assumptions, for a core.
        search.proto.constraints.add().bool_and.literals.extend(selectors)
        search.improve(bounds)
        core = self._core(with_free_selectors, selectors) if bounds.infeasible and selectors else []
        return core, dict(search.stats)

    def _core(self, proto: Any, selectors: list[int]) -> list[int]:
        proto.clear_objective()
        proto.assumptions.extend(selectors)
        self._search.use(CpSatOptions(), threads=1)  # only its plain search gives a core
        response = self._search.solve(proto)
        self._search.use(self._options, self._threads)
        if response.status.name != "INFEASIBLE":  # the time ran out
            return list(range(len(selectors)))
        used = set(response.sufficient_assumptions_for_infeasibility)
        return [position for position, selector in enumerate(selectors) if selector in used]

    def _extend(self, proto: Any, flat: Flat) -> None:
        from cpmodels.compile.cpsat import build

        build(flat, self._encoding, proto=proto)

    def _add_assumption(self, proto: Any, item: Assumption) -> int:
        """Add its constraints under a new selector, and return that as CP-SAT numbers it, from 0."""
        selector = len(proto.variables) + 1  # as a flat variable
        if isinstance(item, Conditional):
            assert item.flat
            self._extend(proto, item.flat.moved(selector))
        else:
            # The selector is a Boolean, and those have domain 0.
            domain_of = np.pad(self._flat.domain_of, (0, selector + 1 - self._flat.size))
            rows = _as_rows(item, selector)
            self._extend(proto, replace(self._flat, domain_of=domain_of, constraints=(rows,), cost=None))
        return selector - 1


def _as_rows(item: Comparisons, guard: int) -> Linear:
    variables = np.array(item.places, np.int64)[:, None] + FIRST_VARIABLE  # (rows, 1)
    values = np.array(item.values, np.int64)
    weights = np.ones_like(variables)
    guards = np.full(len(values), guard)
    if item.equal:
        return Linear(variables, weights, values, guards, "==" if item.holds else "!=")
    if item.holds:
        return Linear(variables, -weights, -values, guards, "<=")  # x >= v
    return Linear(variables, weights, values - 1, guards, "<=")  # x < v


def _copied(proto: Any) -> Any:
    """`copy.copy` would give the same object."""
    other = type(proto)()
    other.copy_from(proto)
    return other
