"""Running CP-SAT, through the compiled half of its Python interface: the other half would import pandas."""

import math
import threading
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np
from ortools.sat.python import cp_model_helper

from cpmodels.compile.cnf.encoding import Encoding
from cpmodels.compile.cpsat import add_search_strategy, build
from cpmodels.compile.flat import FIRST_VARIABLE, Flat
from cpmodels.compile.guidance import Guidance
from cpmodels.engines.bounds import ObjectiveBounds
from cpmodels.engines.contract import Goal, Request
from cpmodels.engines.cpsat_parameters import (
    CpSatOptions,
    local_search_effort,
    local_search_parameters,
    minimises_makespan,
    parameters_for,
    subsolver_parameters,
)
from cpmodels.engines.sat_optimiser import NARROW_GAP
from cpmodels.errors import SolverError
from cpmodels.model.variables import Array
from cpmodels.runtime.events import Assignment, Emit

helper: Any = cp_model_helper
Status = helper.CpSolverStatus

# In CP-SAT's deterministic seconds, for an objective with few values.
_FIRST_EFFORT = 1.0
_PROBING_EFFORT = 10.0

_BRIEF_EFFORT = 0.02
_FEW_CONSTRAINTS = 500
_LOCAL_SCALE_ON_ONE_THREAD = 5  # with several, CP-SAT keeps one for local search anyway

_QUERY_SECONDS = 0.25  # between two questions about what the other engines have found
_SECONDS_BEHIND = 1.5  # for which CP-SAT may trail their best, before it first starts again from that
_PRESOLVE_RATE = 0.125  # at which those seconds count before it has reported anything
_LARGEST_EXACT_DOUBLE = 2**53
_BOUND_TOLERANCE = 1e-4  # CP-SAT reports a whole bound as a double


class _SolutionCallback(helper.SolutionCallback):  # type: ignore[misc]
    """Passes each response to a function, which returns whether the search should go on."""

    def __init__(self, on_solution: Callable[[Any], bool]) -> None:
        super().__init__()
        self._on_solution = on_solution

    def OnSolutionCallback(self) -> None:
        if not self._on_solution(self.Response()):
            self.StopSearch()


class CpSatSearch:
    """One model in CP-SAT, for any number of runs. Unless it is `trusted`, only its solutions count."""

    def __init__(
        self,
        flat: Flat,
        encoding: Encoding,
        request: Request,
        options: CpSatOptions,
        trusted: bool = True,
        guidance: Guidance | None = None,
    ) -> None:
        self.proto = build(flat, encoding)
        self.proto.objective.offset = 0  # it is a double, and would blur a large objective
        self._warm_start = None
        if guidance:
            add_search_strategy(self.proto, flat, guidance.phases)
            self._warm_start = guidance.warm_start
        self.stats: Counter[str] = Counter(conflicts=0, decisions=0)
        self.end_time = math.inf  # by the monotonic clock
        self._flat = flat
        self._request = request
        self._trusted = trusted
        self._options = options
        self.use(options, request.threads)
        self._cost = flat.cost if request.goal is Goal.OPTIMISE else None
        if not self._cost:
            self.proto.clear_objective()
        # For the thread that watches the other engines.
        self._running_solver: Any = None
        self._cost_in_this_run = math.inf
        self._is_past_presolve = False

    def use(self, options: CpSatOptions, threads: int) -> None:
        """Choose the options and the number of threads for the runs that follow."""
        self._options_in_use = options
        self._threads_in_use = threads

    def _parameters(self, overrides: dict[str, Any]) -> Any:
        request = self._request
        if request.threads != self._threads_in_use:
            request = replace(request, threads=self._threads_in_use)
        options = self._options_in_use
        parameters = helper.SatParameters()
        parameters.max_time_in_seconds = max(self.end_time - time.monotonic(), 0)
        for name, value in (parameters_for(self._flat, request, options, self._trusted) | overrides).items():
            setattr(parameters, name, value)
        if text := subsolver_parameters(self._flat, request, options.subsolvers):
            parameters.merge_text_format(text)
        return parameters

    def solve(
        self,
        proto: Any,
        on_solution: Callable[[Any], bool] | None = None,
        on_bound: Callable[[float], None] | None = None,
        **overrides: Any,
    ) -> Any:
        """Run CP-SAT once, with these parameters in place of the usual ones, and return its response."""
        solver = helper.SolveWrapper()
        solver.set_parameters(self._parameters(overrides))
        if on_solution:
            callback = _SolutionCallback(on_solution)  # the solver does not keep it alive
            solver.add_solution_callback(callback)
        if on_bound:
            solver.add_best_bound_callback(on_bound)
        self._running_solver = solver
        response = solver.solve(proto)
        self._running_solver = None
        if response.status == Status.MODEL_INVALID:
            cause = helper.CpSatHelper.validate_model(proto).partition("\n")[0][:200]
            raise SolverError(f"cpsat refused the model: {cause}")
        self.stats.update(conflicts=response.num_conflicts, decisions=response.num_branches)
        return response

    def _values(self, response: Any) -> Array:
        """Return values by the flat variables' numbers, from 1: the model's own, and those of the cost."""
        wanted = self._flat.size if self._cost else self._flat.own.stop
        return np.fromiter(chain([0], response.solution), np.int64, wanted)

    # All solutions

    def enumerate(self, emit: Emit) -> bool:
        """Emit the solutions, up to the request's limit. Return whether those were all."""
        over = self._request.over
        # The auxiliary variables of a native constraint need not be functions of the model's.
        may_repeat = over is not None or not self._flat.is_engine_independent
        seen: set[bytes] = set()
        found = 0
        has_more = False

        def on_solution(response: Any) -> bool:
            nonlocal found, has_more
            values = self._values(response)[self._flat.own]
            if may_repeat:
                key = (values if over is None else values[over]).tobytes()
                if key in seen:
                    return True
                seen.add(key)
            if found == self._request.limit:
                has_more = True
                return False
            found += 1
            emit(Assignment(values))
            return True

        # A relaxation costs much at each of many nodes, and prunes little.
        response = self.solve(
            self.proto, on_solution, enumerate_all_solutions=True, num_workers=1, linearization_level=0
        )
        return response.status in (Status.OPTIMAL, Status.INFEASIBLE) and not has_more

    # One solution, or the best

    def run(self, bounds: ObjectiveBounds) -> None:
        """Search until the gap is closed, or to the request's cutoff."""
        if self._options.local_search and not self._cost:
            scale = _LOCAL_SCALE_ON_ONE_THREAD if self._request.threads == 1 else 1
            if effort := local_search_effort(self._flat, scale):
                self.search_locally(bounds, effort)
            if bounds.is_closed:
                return
        is_small = len(self.proto.constraints) <= _FEW_CONSTRAINTS
        if is_small and self._request.threads > 1 and self._options.subsolvers and not self._request.cutoff:
            self._try_one_thread(bounds)
            if bounds.is_closed:
                return
        if self._cost and bounds.is_shared:
            self._run_beside_others(bounds)
            return
        if self._has_narrow_objective() and not self._request.cutoff and not bounds.is_closed:
            # If the gap is not closed soon, ask briefly for a solution at the lower bound, which may be easy.
            self.improve(bounds, _FIRST_EFFORT)
            if not bounds.is_closed and bounds.upper is not None:
                self.improve(bounds, _PROBING_EFFORT, at_most=bounds.lower)
        if not bounds.is_closed:
            self.improve(bounds)

    def search_locally(self, bounds: ObjectiveBounds, effort: float) -> None:
        """Look for a first solution by local search. That there is none is left to the other searches."""
        self.use(CpSatOptions(), threads=1)
        self._set_hint(bounds)
        parameters: dict[str, Any] = local_search_parameters(self._flat)
        response = self.solve(self.proto, max_deterministic_time=effort, **parameters)
        self.use(self._options, self._request.threads)
        if response.status in (Status.OPTIMAL, Status.FEASIBLE):
            values = self._values(response)
            bounds.add_solution(values[self._flat.own], self._cost.of(values) if self._cost else 0)

    def _try_one_thread(self, bounds: ObjectiveBounds) -> None:
        """To start several threads takes longer than one needs for most small models."""
        self.use(CpSatOptions(quick_presolve=True), threads=1)
        self.improve(bounds, _BRIEF_EFFORT)
        self.use(self._options, self._request.threads)

    def _has_narrow_objective(self) -> bool:
        return self._cost is not None and self._flat.cost_span() <= NARROW_GAP

    def improve(self, bounds: ObjectiveBounds, effort: float = math.inf, at_most: int | None = None) -> None:
        """Run once for so many deterministic seconds, to beat the best so far or to reach `at_most`."""
        self._set_hint(bounds)
        if self._cost:
            self._minimise(bounds, effort, at_most)
            return
        response = self.solve(self.proto, max_deterministic_time=effort)
        if response.status in (Status.OPTIMAL, Status.FEASIBLE):
            bounds.add_solution(self._values(response)[self._flat.own], 0)
        bounds.infeasible = response.status == Status.INFEASIBLE

    def _set_hint(self, bounds: ObjectiveBounds) -> None:
        self.proto.clear_solution_hint()
        hint = bounds.hint or self._warm_start
        if bounds.values is not None:
            hint = np.arange(len(bounds.values)), bounds.values
        if hint:
            places, values = hint
            self.proto.solution_hint.vars.extend((places + FIRST_VARIABLE - 1).tolist())  # it counts from 0
            self.proto.solution_hint.values.extend(values.tolist())

    def _minimise(self, bounds: ObjectiveBounds, effort: float, at_most: int | None) -> None:
        cost = self._cost
        assert cost
        least = self._flat.least_cost()
        bounds.raise_lower(least)
        if bounds.is_closed:
            return
        if at_most is None and bounds.upper is not None:
            at_most = bounds.upper - 1
        self.proto.objective.domain.clear()
        if at_most is not None:
            self.proto.objective.domain.extend([least - cost.constant, at_most - cost.constant])
        # This run says nothing about the solutions that cost so much or more.
        ceiling = math.inf if at_most is None else at_most + 1
        self._cost_in_this_run = ceiling
        self._is_past_presolve = False

        def on_solution(response: Any) -> bool:
            values = self._values(response)
            reached = cost.of(values)
            bounds.add_solution(values[self._flat.own], reached)
            self._cost_in_this_run = reached
            self._is_past_presolve = True
            return True

        def on_bound(value: float) -> None:
            self._is_past_presolve = True
            if abs(value) < _LARGEST_EXACT_DOUBLE:
                bounds.raise_lower(int(min(math.ceil(value - _BOUND_TOLERANCE) + cost.constant, ceiling)))

        response = self.solve(
            self.proto, on_solution, on_bound if self._trusted else None, max_deterministic_time=effort
        )
        if response.status == Status.OPTIMAL:
            bounds.raise_lower(cost.of(self._values(response)))
        elif response.status == Status.INFEASIBLE and at_most is None:
            bounds.close()
        elif response.status == Status.INFEASIBLE:
            bounds.raise_lower(int(ceiling))

    def _run_beside_others(self, bounds: ObjectiveBounds) -> None:
        """CP-SAT takes in nothing while it runs. If another engine stays ahead, it restarts from there."""
        finished = threading.Event()
        overtaken = threading.Event()
        watcher = threading.Thread(target=self._watch_others, args=(bounds, finished, overtaken), daemon=True)
        watcher.start()
        try:
            self.improve(bounds)
            while overtaken.is_set() and not bounds.is_closed:
                overtaken.clear()
                self.improve(bounds)
        finally:
            finished.set()
            watcher.join()

    def _watch_others(
        self, bounds: ObjectiveBounds, finished: threading.Event, overtaken: threading.Event
    ) -> None:
        # A better makespan narrows every time window, so it is worth a restart at once.
        patience = _QUERY_SECONDS if minimises_makespan(self._flat, self._request) else _SECONDS_BEHIND
        seconds_behind = 0.0
        while not finished.wait(_QUERY_SECONDS):
            bounds.refresh()
            is_behind = bounds.upper is not None and bounds.upper < self._cost_in_this_run
            # It cannot catch up until it has presolved, and would have to do that again.
            rate = 1 if self._is_past_presolve else _PRESOLVE_RATE
            seconds_behind = seconds_behind + rate * _QUERY_SECONDS if is_behind else 0
            solver = self._running_solver
            if seconds_behind >= patience and solver:
                patience *= 2  # so that some run is long enough to prove the optimum
                seconds_behind = 0
                overtaken.set()
                solver.stop_search()
