"""The ways to allocate tasks as solvers, for a problem that does not change."""

from dataclasses import dataclass
from functools import partial
from typing import Self

from cpmodels.allocation.problem import Problem
from cpmodels.arguments import call_with
from cpmodels.engines.compiled_model import CompiledModel
from cpmodels.engines.contract import Capability, Engine, Goal, Program, Request
from cpmodels.limits import integer
from cpmodels.runtime.events import Emit, Outcome, Solution


@dataclass
class ExtremeAnts(Engine):
    """Run the agents for some `steps`, and report the best allocation that they reach.

    The subclasses differ only in `name`, which chooses the `Allocator`'s algorithm.
    """

    steps: int = 100
    stimulus: float = 0.3
    threshold: float = 0.0

    name = "extreme-ants"
    summary = "agents take tasks by chance, and recruit others for a group"
    capabilities = Capability.OPTIMISE
    supports = Capability.CLUSTER | Capability.PORTFOLIO

    def configured(self, text: str) -> Self:
        return call_with(type(self), text, f"{self.name}:steps=100")

    def program(self, compiled: CompiledModel, goal: Goal) -> Program:
        assert isinstance(compiled.problem, Problem)
        return partial(self._search, compiled.problem, integer("steps", self.steps, 1))

    def _search(self, problem: Problem, steps: int, request: Request, emit: Emit) -> Outcome:
        from cpmodels.agents.changing.allocator import Allocator  # asyncio is slow to import

        team = Allocator(
            problem, self.name, stimulus=self.stimulus, threshold=self.threshold, seed=request.seed
        )
        best: float = -1
        stats = {"messages": 0, "checks": 0}
        for _ in range(steps):
            result = team.run(1)
            for key in stats:
                stats[key] += result.stats[key]
            if result.objective is not None and result.objective > best:
                best = result.objective
                emit(Solution(result.solution))
        return Outcome(reason=result.reason, stats=stats)


class SwarmGap(ExtremeAnts):
    name = "swarm-gap"
    summary = "agents take tasks by chance, from tokens that go round"


class LaDcop(ExtremeAnts):
    name = "la-dcop"
    summary = "agents take the tasks that reach their threshold, and keep the best"
