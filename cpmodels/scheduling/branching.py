"""Branch and bound on the order of the activities, whose work does not grow with their durations."""

import math
from dataclasses import dataclass
from functools import partial

from cpmodels import _kernels
from cpmodels.arguments import call_with
from cpmodels.engines.bounds import ObjectiveBounds
from cpmodels.engines.compiled_model import CompiledModel
from cpmodels.engines.contract import Capability, Engine, Goal, Program, Request
from cpmodels.errors import Error
from cpmodels.limits import integer
from cpmodels.runtime.events import Emit, Outcome
from cpmodels.scheduling.heuristics import NEVER, Heuristics
from cpmodels.scheduling.models import integers
from cpmodels.scheduling.problem import Problem

_SLICE = 20_000  # nodes, after which the search reports


@dataclass
class BranchAndBound(Engine):
    """It gives up after so many `nodes`, if given. A hint helps only if it is a whole schedule."""

    nodes: int | None = None

    name = "branch"
    summary = "branch and bound on the order of the tasks of a small project, however long they are"
    capabilities = Capability.REFUTE | Capability.OPTIMISE
    supports = Capability.CLUSTER | Capability.PORTFOLIO | Capability.HINT | Capability.GAP
    preload = (__name__,)
    reusable = True

    def __post_init__(self) -> None:
        if self.nodes is not None:
            integer("nodes", self.nodes, 1)

    def configured(self, text: str) -> Engine:
        return call_with(BranchAndBound, text, "branch:nodes=1000000")

    def program(self, compiled: CompiledModel, goal: Goal) -> Program:
        problem = compiled.problem
        assert isinstance(problem, Problem)
        if obstacle := problem.obstacle_to_branching():
            raise Error(f"{self.name} cannot solve this project: {obstacle}; use --solver cpsat")
        return partial(self._search, problem.heuristics)

    def _search(self, tables: Heuristics | None, request: Request, emit: Emit) -> Outcome:
        if tables is None:  # there is plainly no schedule
            return Outcome(exhausted=True)
        bounds = ObjectiveBounds(request, emit)
        to_beat = tables.bounds.horizon + 1 if bounds.upper is None else bounds.upper
        search = _kernels.BranchAndBound(tables.native(), integers(tables.bounds.tails), to_beat)
        most_nodes = self.nodes or math.inf
        bounds.raise_lower(tables.lower_bound)
        while not bounds.is_closed and search.schedules < most_nodes:
            search.run(int(min(_SLICE, most_nodes - search.schedules)), tables.lower_bound)
            if search.makespan != NEVER:
                bounds.add_solution(tables.values(search), search.makespan)
            if search.is_exhausted:
                bounds.close()
        stats = {"nodes": search.schedules}
        if bounds.is_closed:
            return Outcome(exhausted=True, stats=stats)
        return Outcome(reason=f"{self.name} stopped after {search.schedules:,} nodes", stats=stats)
