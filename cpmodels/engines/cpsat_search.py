"""Running CP-SAT, through the compiled half of its Python interface: the other half would import pandas."""

import math
import threading
import time
from collections import Counter
from collections.abc import Callable
from itertools import chain
from typing import Any

import numpy as np
from ortools.sat.python import cp_model_helper

from cpmodels.compile.cnf.encoding import Encoding
from cpmodels.compile.cpsat import build
from cpmodels.compile.flat import FIRST_VARIABLE, Flat
from cpmodels.engines.bounds import ObjectiveBounds
from cpmodels.engines.contract import Goal, Request
from cpmodels.engines.cpsat_parameters import CpSatOptions, minimises_makespan, parameters_for
from cpmodels.engines.sat_optimiser import NARROW_GAP
from cpmodels.errors import SolverError
from cpmodels.model.variables import Array
from cpmodels.runtime.events import Assignment, Emit

helper: Any = cp_model_helper
Status = helper.CpSolverStatus

_FIRST_EFFORT, _PROBING_EFFORT = 1.0, 10.0  # in CP-SAT's deterministic seconds
_LOOK, _PATIENCE = 0.25, 1.5  # seconds between looks at the rivals, and before starting over from their best


class _Callback(helper.SolutionCallback):  # type: ignore[misc]
    def __init__(self, take: Callable[[Any], bool]) -> None:
        super().__init__()
        self._take = take

    def OnSolutionCallback(self) -> None:
        if not self._take(self.Response()):
            self.StopSearch()


class Search:
    """Unless it is `trusted`, it gives solutions alone, and its claims count for nothing."""

    def __init__(
        self, flat: Flat, encoding: Encoding, request: Request, options: CpSatOptions, trusted: bool = True
    ) -> None:
        self.flat, self.proto, self.request, self._trusted = flat, build(flat, encoding), request, trusted
        self.proto.objective.offset = 0  # a double, like the gap below: both would blur a large objective
        self._cost = flat.cost if request.goal is Goal.OPTIMISE else None
        if not self._cost:
            self.proto.clear_objective()
        self.stats, self.ends = Counter[str](conflicts=0, decisions=0), math.inf
        self._parameters = parameters_for(flat, request, options, trusted)
        self._is_makespan = minimises_makespan(flat, request)
        self._solver: Any = None
        self._reached = math.inf  # the cost of the best solution of the present run

    def solve(
        self, proto: Any, take: Callable[[Any], bool] | None = None, bound: Any = None, **options: Any
    ) -> Any:
        parameters = helper.SatParameters()
        parameters.max_time_in_seconds = max(self.ends - time.monotonic(), 0)
        for key, value in (self._parameters | options).items():
            setattr(parameters, key, value)
        solver, callback = helper.SolveWrapper(), take and _Callback(take)
        solver.set_parameters(parameters)
        if callback:
            solver.add_solution_callback(callback)
        if bound:
            solver.add_best_bound_callback(bound)
        self._solver = solver
        response = solver.solve(proto)
        self._solver = None
        if response.status == Status.MODEL_INVALID:
            cause = helper.CpSatHelper.validate_model(proto).partition("\n")[0][:200]
            raise SolverError(f"cpsat refused the model: {cause}")
        self.stats.update(conflicts=response.num_conflicts, decisions=response.num_branches)
        return response

    def _values(self, response: Any) -> Array:
        """By the variables' numbers: the model's own, and those of the cost."""
        wanted = self.flat.size if self._cost else self.flat.own.stop
        return np.fromiter(chain([0], response.solution), np.int64, wanted)

    def enumerate(self, emit: Emit) -> bool:
        """Return whether all the solutions were given."""
        request, own, seen, found = self.request, self.flat.own, set[bytes](), 0
        cut_short = False

        def take(response: Any) -> bool:
            nonlocal found, cut_short
            values = self._values(response)[own]
            if request.over is not None or not self.flat.universal:
                if (shown := values[... if request.over is None else request.over].tobytes()) in seen:
                    return True
                seen.add(shown)
            if not (cut_short := cut_short or found == request.limit):
                found += 1
                emit(Assignment(values))
            return not cut_short

        # A relaxation costs much at each of many nodes, and prunes little.
        response = self.solve(
            self.proto, take, enumerate_all_solutions=True, num_workers=1, linearization_level=0
        )
        return response.status in (Status.OPTIMAL, Status.INFEASIBLE) and not cut_short

    def improve(
        self, standing: ObjectiveBounds, effort: float = math.inf, at_most: int | None = None
    ) -> None:
        """Search once, for what beats the best so far, within an effort in deterministic seconds."""
        proto, cost, own = self.proto, self._cost, self.flat.own
        proto.clear_solution_hint()
        hint = (
            standing.hint if standing.values is None else (np.arange(len(standing.values)), standing.values)
        )
        if hint:
            proto.solution_hint.vars.extend((hint[0] + FIRST_VARIABLE - 1).tolist())
            proto.solution_hint.values.extend(hint[1].tolist())
        if cost is None:
            response = self.solve(proto, max_deterministic_time=effort)
            if response.status in (Status.OPTIMAL, Status.FEASIBLE):
                standing.found(self._values(response)[own], 0)
            standing.refuted = response.status == Status.INFEASIBLE
            return
        standing.at_least(self.flat.least_cost())
        if standing.settled:
            return
        limit = at_most if at_most is not None else None if standing.best is None else standing.best - 1
        proto.objective.domain.clear()
        if limit is not None:
            proto.objective.domain.extend([self.flat.least_cost() - cost.constant, limit - cost.constant])
        ceiling = math.inf if limit is None else limit + 1

        def take(response: Any) -> bool:
            standing.found((values := self._values(response))[own], reached := cost.of(values))
            self._reached = reached
            return True

        def bound(value: float) -> None:
            if abs(value) < 2**53:
                standing.at_least(int(min(math.ceil(value - 1e-4) + cost.constant, ceiling)))

        self._reached = ceiling
        response = self.solve(proto, take, bound if self._trusted else None, max_deterministic_time=effort)
        if response.status == Status.OPTIMAL:
            standing.at_least(cost.of(self._values(response)))
        elif response.status == Status.INFEASIBLE:
            standing.nothing_better() if limit is None else standing.at_least(limit + 1)

    def settle(self, standing: ObjectiveBounds) -> None:
        if self._cost and standing.shares:
            return self._among_rivals(standing)
        if (cost := self._cost) and not self.request.cutoff and not standing.settled:
            # If an objective with few values is not settled soon, ask briefly for its proven lower bound.
            spans = np.abs(cost.weights) * (self.flat.high - self.flat.low)[cost.variables]
            if spans.sum() <= NARROW_GAP:
                self.improve(standing, _FIRST_EFFORT)
                if not standing.settled and standing.best is not None:
                    self.improve(standing, _PROBING_EFFORT, standing.lowest)
        return None if standing.settled else self.improve(standing)

    def _among_rivals(self, standing: ObjectiveBounds) -> None:
        """CP-SAT takes no news while it runs. If a rival stays ahead, it starts again from that best."""
        over, patience, overtaken = threading.Event(), _LOOK if self._is_makespan else _PATIENCE, False

        def watch() -> None:
            nonlocal patience, overtaken
            behind = 0.0
            while not over.wait(_LOOK):
                standing.refresh()
                behind = behind + _LOOK if standing.best is not None and standing.best < self._reached else 0
                if behind >= patience and (solver := self._solver):
                    patience, behind, overtaken = 2 * patience, 0, True
                    solver.stop_search()

        (watcher := threading.Thread(target=watch, daemon=True)).start()
        try:
            self.improve(standing)
            while overtaken and not standing.settled:
                overtaken = False
                self.improve(standing)
        finally:
            over.set()
            watcher.join()
