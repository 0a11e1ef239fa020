"""The heuristics as solvers."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from functools import partial

from cpmodels import _kernels
from cpmodels.arguments import call_with
from cpmodels.engines.compiled_model import CompiledModel
from cpmodels.engines.contract import Capability, Engine, Goal, Program, Request
from cpmodels.errors import Error
from cpmodels.limits import fraction, integer
from cpmodels.runtime.events import Assignment, Emit, Outcome
from cpmodels.scheduling.heuristics import NEVER, Heuristics
from cpmodels.scheduling.problem import Problem

_PATIENCE = 300  # slices of work

# The effort that Wauters et al. give to a project: (most activities, restarts, schedules in each). Their
# sizes count two dummy activities.
_AUTOMATA_EFFORT = ((12, 50, 2000), (22, 10, 10_000), (92, 5, 20_000), (math.inf, 5, 5000))


class _Heuristic(Engine):
    capabilities = Capability.OPTIMISE
    supports = Capability.CLUSTER | Capability.PORTFOLIO
    preload = (__name__,)
    reusable = True

    def program(self, compiled: CompiledModel, goal: Goal) -> Program:
        problem = compiled.problem
        assert isinstance(problem, Problem)
        return partial(self._run, problem.heuristics)

    def _run(self, heuristics: Heuristics | None, request: Request, emit: Emit) -> Outcome:
        schedules = 0 if heuristics is None else self.search(heuristics, request, emit)
        reason = f"{self.name} stopped after {schedules:,} schedules, and proves nothing"
        return Outcome(reason=reason, stats={"schedules": schedules})

    @abstractmethod
    def search(self, heuristics: Heuristics, request: Request, emit: Emit) -> int:
        """Emit each schedule that is the best so far, and return how many were made in all."""


@dataclass
class Improve(_Heuristic):
    """It stops once its best schedule has stood for `patience` slices of work, and for half of the run.

    If no patience is given and there is a time limit, it runs until then.
    """

    patience: int | None = None

    name = "improve"
    summary = "tabu search for a shop, and a genetic search for a project"

    def __post_init__(self) -> None:
        if self.patience is not None:
            integer("patience", self.patience, 1)

    def configured(self, text: str) -> Engine:
        return call_with(Improve, text, "improve:patience=300")

    def search(self, heuristics: Heuristics, request: Request, emit: Emit) -> int:
        patience = self.patience or (math.inf if request.has_time_limit else _PATIENCE)
        best = NEVER if request.best is None else request.best
        found_at = 0
        for slices, search in enumerate(heuristics.slices(request.seed + 1), 1):
            if search.makespan < best:
                best = search.makespan
                found_at = slices
                emit(Assignment(heuristics.values(search)))
            if best <= heuristics.lower_bound or slices > found_at + max(patience, found_at):
                break
        return search.schedules


@dataclass
class Automata(_Heuristic):
    """The learning automata of Wauters et al. (2009), by default with their effort for the size."""

    restarts: int | None = None
    schedules: int | None = None  # in each
    order_rate: float = 0.01
    mode_rate: float = 0.2
    tie_reward: float = 0.05
    to_dispatcher: float = 0.0
    to_visited: float = 0.05

    name = "automata"
    summary = (
        "an agent for each activity learns its mode and the order of its successors (Wauters et al. 2009)"
    )

    def __post_init__(self) -> None:
        if self.restarts is not None:
            integer("restarts", self.restarts, 1, 10**9)
        if self.schedules is not None:
            integer("schedules", self.schedules, 1, 10**9)
        fraction("order_rate", self.order_rate)
        fraction("mode_rate", self.mode_rate)
        fraction("tie_reward", self.tie_reward)
        fraction("to_dispatcher", self.to_dispatcher)
        fraction("to_visited", self.to_visited)
        if self.to_visited > 0.99:
            raise Error("to_visited must be at most 0.99, or the dispatcher would never reach a new agent")

    def configured(self, text: str) -> Engine:
        return call_with(Automata, text, "automata:restarts=5,schedules=20000")

    def search(self, heuristics: Heuristics, request: Request, emit: Emit) -> int:
        _, usual_restarts, usual_schedules = next(
            row for row in _AUTOMATA_EFFORT if heuristics.size <= row[0]
        )
        per_restart = self.schedules or usual_schedules
        total = (self.restarts or usual_restarts) * per_restart
        rates = (self.order_rate, self.mode_rate, self.tie_reward, self.to_dispatcher, self.to_visited)
        search = _kernels.AutomataSearch(heuristics.native(), request.seed, per_restart, *rates)
        best = NEVER
        while search.schedules < total:
            # No makespan reaches -1, so the whole effort is spent, as in the paper.
            search.run(min(total - search.schedules, heuristics.schedules_per_slice), -1)
            if search.makespan < best:
                best = search.makespan
                emit(Assignment(heuristics.values(search)))
        return search.schedules
