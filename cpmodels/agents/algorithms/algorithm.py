"""The base of every distributed algorithm: a scheme of nodes, run as a solver on one of the transports."""

from dataclasses import dataclass
from functools import partial

from cpmodels.agents.scheme import Scheme
from cpmodels.agents.transport.local_run import run_agents
from cpmodels.discsp.problem import Problem, as_distributed
from cpmodels.engines.compiled_model import CompiledModel
from cpmodels.engines.contract import Goal, Program
from cpmodels.problems import problem as general


@dataclass(kw_only=True)
class Algorithm(Scheme):
    def program(self, instance: CompiledModel, goal: Goal) -> Program:
        assert isinstance(instance.problem, general.Problem)
        problem = as_distributed(instance.problem)
        assert isinstance(problem, Problem)
        self.require_fit(problem)
        return partial(run_agents, self, problem)
