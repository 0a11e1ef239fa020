"""The worker's side of `cm.Solver`: an engine that keeps a model, and answers one call after another."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, NoReturn

import numpy as np

from cpmodels.compile.cnf.encoding import Encoding
from cpmodels.compile.cnf.incremental import IncrementalEncoding
from cpmodels.compile.flat import FIRST_VARIABLE, Flat, Linear
from cpmodels.engines.bounds import ObjectiveBounds
from cpmodels.engines.contract import Engine, Goal, Request
from cpmodels.engines.cpsat_parameters import CpSatOptions
from cpmodels.engines.incremental import IncrementalSolver
from cpmodels.engines.sat import SatSolver
from cpmodels.engines.sat_optimiser import SatOptimiser
from cpmodels.model.variables import Array
from cpmodels.runtime import inbox
from cpmodels.runtime.events import Emit, Outcome, Reply


class Comparisons(NamedTuple):
    """Each of the model's own variables at these places equals its value or, if not `equal`, is at least it.

    If not `holds`, each does the opposite.
    """

    places: list[int]
    values: list[int]
    equal: bool
    holds: bool


class Switched(NamedTuple):
    """Constraints that hold if one more variable, a switch, is true. A SAT solver is sent them only once."""

    key: int
    flat: Flat | None


@dataclass(frozen=True)
class Call:
    additions: list[Flat]
    assumptions: list[Comparisons | Switched]
    seconds: float
    hint: tuple[Array, Array] | None


class Answer(NamedTuple):
    outcome: Outcome
    core: list[int]  # places among the assumptions


def serve(solver: Engine, flat: Flat, encoding: Encoding, request: Request, emit: Emit) -> NoReturn:
    engine = (
        _Sat(solver, flat, encoding, request)
        if isinstance(solver, SatSolver)
        else _Cp(flat, encoding, request)
    )
    optimising = request.goal is Goal.OPTIMISE
    call = inbox.ask()
    while True:
        standing = ObjectiveBounds(
            replace(request, hint=call.hint) if call.hint else request, emit, optimising
        )
        core, stats = engine.answer(call, standing, time.monotonic() + call.seconds)
        exhausted = standing.refuted or (standing.settled and optimising)
        emit(Reply(Answer(Outcome(exhausted, stats=stats), core)))
        call = inbox.receive()


class _Sat:
    def __init__(self, solver: SatSolver, flat: Flat, encoding: Encoding, request: Request) -> None:
        self._formula = IncrementalEncoding(flat, encoding, open_ended=True)
        self._live = IncrementalSolver(solver, self._formula.encoded.cnf, request, self._formula)
        self._switches: dict[int, int] = {}

    def answer(self, call: Call, standing: ObjectiveBounds, ends: float) -> tuple[list[int], dict[str, Any]]:
        for addition in call.additions:
            self._live.add([self._formula.extend(addition)])
        groups, self._live.ends = self._literals(call.assumptions), ends
        SatOptimiser(
            self._formula, self._live, standing, [x for group in groups for x in group], final=False
        ).run()
        used = set(self._live.core()) if standing.refuted else set()
        core = []
        for place, group in enumerate(groups):  # of those that share a literal, the first will do
            core += [place] * (not used.isdisjoint(group))
            used.difference_update(group)
        return core, self._live.stats()

    def _literals(self, assumptions: list[Comparisons | Switched]) -> list[list[int]]:
        found: dict[bool, Any] = {}
        for equal in {item.equal for item in assumptions if isinstance(item, Comparisons)}:
            alike = [item for item in assumptions if isinstance(item, Comparisons) and item.equal == equal]
            places = np.array([place for item in alike for place in item.places], np.int64)
            values = np.array([value for item in alike for value in item.values], np.int64)
            found[equal] = iter(self._formula.comparisons(places + FIRST_VARIABLE, values, equal).tolist())
        groups = []
        for item in assumptions:
            if isinstance(item, Comparisons):
                groups.append([next(found[item.equal]) * (1 if item.holds else -1) for _ in item.places])
                continue
            if item.flat is not None:
                self._switches[item.key] = self._formula.extend(item.flat)
            groups.append([self._switches[item.key]])
        return groups


class _Cp:
    """It keeps the model, but CP-SAT cannot keep what it has learnt."""

    def __init__(self, flat: Flat, encoding: Encoding, request: Request) -> None:
        from cpmodels.compile.cpsat import build
        from cpmodels.engines.cpsat_search import Search

        self._flat, self._search = flat, Search(flat, encoding, request, CpSatOptions())
        self._base = self._search.proto
        self._build: Callable[[Flat, Any], Any] = lambda flat, proto: build(flat, encoding, proto=proto)

    def answer(self, call: Call, standing: ObjectiveBounds, ends: float) -> tuple[list[int], dict[str, Any]]:
        search = self._search
        for addition in call.additions:
            self._build(addition.moved(len(self._base.variables) + 1), self._base)
        search.proto, search.ends = _copied(self._base), ends
        switches = [self._switch(item, search.proto) for item in call.assumptions]
        guessing = _copied(search.proto) if switches else None
        search.proto.constraints.add().bool_and.literals.extend(switches)  # as facts, presolve can use them
        search.improve(standing)
        core = list(range(len(switches))) if standing.refuted else []
        if core and guessing:
            guessing.clear_objective()
            guessing.assumptions.extend(switches)
            if (response := search.solve(guessing, num_workers=1)).status.name == "INFEASIBLE":
                used = set(response.sufficient_assumptions_for_infeasibility)
                core = [place for place in core if switches[place] in used]
        return core, dict(search.stats)

    def _switch(self, item: Comparisons | Switched, proto: Any) -> int:
        switch = len(proto.variables) + 1
        if isinstance(item, Switched):
            assert item.flat
            self._build(item.flat.moved(switch), proto)
            return switch - 1
        variables, values = np.array(item.places, np.int64) + FIRST_VARIABLE, np.array(item.values, np.int64)
        sign = -1 if item.holds and not item.equal else 1
        relation = "<=" if not item.equal else "==" if item.holds else "!="
        bound, ones = sign * values - (not item.holds and not item.equal), np.ones_like(variables)
        rows = Linear(variables[:, None], sign * ones[:, None], bound, switch * ones, relation)
        domain_of = np.pad(self._flat.domain_of, (0, switch + 1 - self._flat.size))
        self._build(replace(self._flat, domain_of=domain_of, constraints=(rows,), cost=None), proto)
        return switch - 1


def _copied(proto: Any) -> Any:
    """`copy.copy` would give the same object."""
    (other := type(proto)()).copy_from(proto)
    return other
