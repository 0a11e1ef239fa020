"""OR-Tools' CP-SAT. It is imported only in the worker: importing it after grpc or highspy can crash."""

import math
from functools import partial
from itertools import chain
from typing import Any

import numpy as np

from cpmodels.cnf.encoding import Encoding
from cpmodels.model.flat import Flat
from cpmodels.solvers.contract import (
    ANY_RUN,
    Ability,
    Emit,
    Goal,
    Instance,
    Outcome,
    Program,
    Request,
    Solver,
    SolverError,
)
from cpmodels.solvers.engines.large_numbers import confirmed, is_trusted
from cpmodels.solvers.engines.sat import NARROW_GAP

_FIRST_EFFORT, _PROBING_EFFORT = 1.0, 10.0  # in CP-SAT's deterministic seconds


class CpSat(Solver):
    name = "cpsat"
    summary = "CP-SAT from OR-Tools, on its own constraints"
    abilities = Ability.REFUTE | Ability.OPTIMISE | Ability.ENUMERATE
    preload = ("cpmodels.solvers.engines.cpsat_model",)
    supports = ANY_RUN | Ability.STREAMLINERS
    units = ("conflicts",)
    encodings: tuple[str, ...] = ("extended", "channelled")

    def program(self, instance: Instance, goal: Goal) -> Program:
        second = None if is_trusted(instance.whole) else instance.flat
        return partial(_run, instance.whole, second, instance.encoding)


def _run(flat: Flat, second: Flat | None, encoding: Encoding, request: Request, emit: Emit) -> Outcome:
    """`second` is the form in which a SAT solver must confirm the answer."""
    search = partial(_search, flat, encoding, request)
    if second is None:
        return search(lambda values: emit(values[flat.own]))
    return confirmed(search, flat, second, encoding, request, emit)


def _search(flat: Flat, encoding: Encoding, request: Request, emit: Emit) -> Outcome:
    """Emit values by the variables' numbers: the model's own, and those of the cost."""
    from ortools.sat.python import cp_model

    from cpmodels.solvers.engines.cpsat_model import build

    model = build(flat, encoding)
    model.proto.objective.offset = 0  # a double, like the gap below: both would blur a large objective
    if request.goal is not Goal.OPTIMISE or not flat.cost:
        model.proto.clear_objective()
    solver = cp_model.CpSolver()
    solver.parameters.random_seed = request.seed
    solver.parameters.permute_variable_randomly = request.seed != 0
    solver.parameters.enumerate_all_solutions = request.goal is Goal.ENUMERATE
    solver.parameters.num_workers = 1 if request.goal is Goal.ENUMERATE else request.threads
    if request.goal is Goal.ENUMERATE:  # a relaxation costs much at each of many nodes, and prunes little
        solver.parameters.linearization_level = 0
    solver.parameters.absolute_gap_limit = 0
    solver.parameters.catch_sigint_signal = False
    if not is_trusted(flat):  # this step of presolve causes most of the wrong answers
        solver.parameters.presolve_inclusion_work_limit = 0
    if request.cutoff and request.cutoff.cost < math.inf:
        solver.parameters.max_number_of_conflicts = int(request.cutoff.cost)

    optimising = request.goal is Goal.OPTIMISE and flat.cost
    wanted, seen = flat.size if optimising else flat.own.stop, set[bytes]()

    class Collector(cp_model.CpSolverSolutionCallback):
        found = 0
        cut_short = False

        def on_solution_callback(self) -> None:
            values = np.fromiter(chain([0], self.response_proto.solution), np.int64, wanted)
            if request.goal is Goal.ENUMERATE and (request.over is not None or not flat.universal):
                if (
                    shown := values[flat.own][... if request.over is None else request.over].tobytes()
                ) in seen:
                    return
                seen.add(shown)
            if self.found == request.limit:
                self.cut_short = True
                self.stop_search()
                return
            self.found += 1
            emit(values)

    collector = Collector()
    status = (
        _with_a_try_from_below(solver, model, collector, flat)
        if model.has_objective()
        else solver.solve(model, collector)
    )
    if status == cp_model.MODEL_INVALID:
        raise SolverError(f"cpsat refused the model: {model.validate().partition(chr(10))[0][:200]}")
    finished = status == cp_model.OPTIMAL and request.goal is not Goal.SOLVE and not collector.cut_short
    stats = {"conflicts": solver.num_conflicts, "decisions": solver.num_branches}
    reason, cut_off = None if collector.found else "cpsat gave up", status == cp_model.UNKNOWN
    return Outcome(finished or status == cp_model.INFEASIBLE, reason, stats, cut_off and bool(request.cutoff))


def _with_a_try_from_below(solver: Any, model: Any, collector: Any, flat: Flat) -> Any:
    """If an objective with few values is not settled soon, ask briefly for its proven lower bound."""
    from ortools.sat.python import cp_model

    assert flat.cost
    spans = np.abs(flat.cost.weights) * (flat.high - flat.low)[flat.cost.variables]
    if spans.sum() <= NARROW_GAP:
        solver.parameters.max_deterministic_time = _FIRST_EFFORT
        if (status := solver.solve(model, collector)) not in (cp_model.FEASIBLE, cp_model.UNKNOWN):
            return status
        if status == cp_model.FEASIBLE:
            bound, probe = solver.response_proto.inner_objective_lower_bound, model.clone()
            probe.proto.objective.domain.extend([bound, bound])
            solver.parameters.max_deterministic_time = _PROBING_EFFORT
            if solver.solve(probe, collector) in (cp_model.FEASIBLE, cp_model.OPTIMAL):
                return cp_model.OPTIMAL
        solver.parameters.max_deterministic_time = math.inf
    return solver.solve(model, collector)
