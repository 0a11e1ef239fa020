"""The heuristics as solvers."""

import math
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


class _Heuristic(Engine):
    capabilities = Capability.OPTIMISE
    supports = Capability.CLUSTER | Capability.PORTFOLIO
    preload = (__name__,)
    reusable = True

    def program(self, instance: CompiledModel, goal: Goal) -> Program:
        problem = instance.problem
        assert isinstance(problem, Problem)
        return partial(self.search, problem.heuristics) if problem.heuristics else partial(self._gave_up, 0)

    def search(self, heuristics: Heuristics, request: Request, emit: Emit) -> Outcome:
        raise NotImplementedError

    def _gave_up(self, schedules: int, *_: object) -> Outcome:
        reason = f"{self.name} stopped after {schedules:,} schedules, and proves nothing"
        return Outcome(reason=reason, stats={"schedules": schedules})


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

    def search(self, heuristics: Heuristics, request: Request, emit: Emit) -> Outcome:
        patience = self.patience or (math.inf if request.has_time_limit else _PATIENCE)
        best, found_at = NEVER if request.best is None else request.best, 0
        for done, search in enumerate(heuristics.slices(request.seed + 1), 1):
            if search.makespan < best:
                best, found_at = search.makespan, done
                emit(Assignment(heuristics.values(search)))
            if best <= heuristics.enough or done > found_at + max(patience, found_at):
                break
        return self._gave_up(search.schedules)


@dataclass
class Automata(_Heuristic):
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
        for key, value in vars(self).items():
            if key not in ("restarts", "schedules"):
                fraction(key, value)
            elif value is not None:
                integer(key, value, 1, 10**9)
        if self.to_visited > 0.99:
            raise Error("to_visited must be at most 0.99, or the dispatcher would never reach a new agent")

    def configured(self, text: str) -> Engine:
        return call_with(Automata, text, "automata:restarts=5,schedules=20000")

    def search(self, heuristics: Heuristics, request: Request, emit: Emit) -> Outcome:
        """The paper's numbers of restarts and schedules go by the size, which counts two dummy activities."""
        by_size = ((12, 50, 2000), (22, 10, 10_000), (92, 5, 20_000), (math.inf, 5, 5000))
        restarts, each = next(rest for most, *rest in by_size if heuristics.size <= most)
        restarts, each = self.restarts or int(restarts), self.schedules or int(each)
        rates = self.order_rate, self.mode_rate, self.tie_reward, self.to_dispatcher, self.to_visited
        search, best = _kernels.AutomataSearch(heuristics.native(), request.seed, each, *rates), NEVER
        while left := restarts * each - search.schedules:
            search.run(min(left, heuristics.slice), -1)
            if search.makespan < best:
                best = search.makespan
                emit(Assignment(heuristics.values(search)))
        return self._gave_up(search.schedules)
