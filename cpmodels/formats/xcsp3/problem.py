"""The problem in an XCSP3 file. It has no agents, and gets some only when they are asked for."""

from typing import Any

from cpmodels.csp import records
from cpmodels.csp.problem import ConstraintProblem
from cpmodels.discsp.problem import Problem as DistributedProblem
from cpmodels.discsp.problem import one_agent_each
from cpmodels.problems.protocols import Distributable


class Xcsp3Problem(ConstraintProblem, Distributable):
    """Its model is the translation of the file, and its checker evaluates the file's XML tree."""

    def __repr__(self) -> str:
        return f"<XCSP3 problem: {len(self.domains)} variables, {len(self.constraints)} constraints>"

    @property
    def agents(self) -> dict[str, tuple[str, ...]]:
        """The agents that a distributed solver would run: one for each variable."""
        return one_agent_each(self.domains)

    def with_agents(self, count: int) -> DistributedProblem:
        return DistributedProblem.from_network(self).with_agents(count)

    def record(self) -> dict[str, Any]:
        """The stored form has agents. Headers are matched, and runs fingerprinted, by the whole record."""
        constraints = list(map(records.constraint_record, self.constraints))
        return records.network_record(self, constraints, agents=self.agents)
