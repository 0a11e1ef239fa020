"""A distributed constraint problem: a constraint network whose variables belong to agents."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Self

from cpmodels.csp import graphs, records
from cpmodels.csp.constraints import Constraint, without_cost
from cpmodels.csp.network_model import NetworkModel
from cpmodels.csp.problem import ConstraintProblem
from cpmodels.csp.statement import Statement
from cpmodels.csp.validation import require_variables
from cpmodels.csp.values import Domains, Value
from cpmodels.discsp.evaluation import Evaluation
from cpmodels.discsp.timeline import Timed, during
from cpmodels.errors import Error, quoted
from cpmodels.limits import integer
from cpmodels.model.model import Model
from cpmodels.problems import problem
from cpmodels.problems.protocols import Distributable


class Problem(ConstraintProblem, Distributable):
    """A constraint problem whose variables belong to agents.

    `domains` maps each variable's name to its values, which are numbers or strings. `constraints` holds what
    `allowed`, `forbidden`, `predicate`, `costs` and `during` make. `agents` maps each agent's name to its
    variables; by default each variable has an agent of its own. A solution maps each variable to its value.

    If some constraints are costs, their sum is minimised, or maximised if `maximize` is true. A sum that is
    minimised must be less than any `cost_limit`. If some costs are distributions, `evaluation` puts a number
    on their sum: it is `average`, `risk-averse` or `confidence:SHARE`.

    It is also a `Model`: `problem["x"]` is an integer variable, and `add`, `minimize` and the rest work as
    usual. Raises an `Error` if a constraint does not fit the domains, or a variable has not exactly one
    agent.
    """

    def __init__(
        self,
        domains: Mapping[str, Iterable[Value]],
        constraints: Iterable[Constraint | Timed],
        *,
        agents: Mapping[str, Sequence[str]] | None = None,
        maximize: bool = False,
        cost_limit: Any = None,
        evaluation: str = "average",
    ) -> None:
        self._define_distributed(domains, constraints, agents, maximize, cost_limit, evaluation, False)

    @classmethod
    def from_file(
        cls,
        domains: Mapping[str, Iterable[Value]],
        constraints: Iterable[Constraint | Timed],
        *,
        agents: Mapping[str, Sequence[str]] | None = None,
        maximize: bool = False,
        cost_limit: Any = None,
        evaluation: str = "average",
    ) -> Self:
        """Internal: as the constructor, but a table may list symbols that are in no domain."""
        result = object.__new__(cls)
        result._define_distributed(domains, constraints, agents, maximize, cost_limit, evaluation, True)
        return result

    def _define_distributed(
        self,
        domains: Mapping[str, Iterable[Value]],
        constraints: Iterable[Constraint | Timed],
        agents: Mapping[str, Sequence[str]] | None,
        maximize: bool,
        cost_limit: Any,
        evaluation: str,
        from_file: bool,
    ) -> None:
        if not isinstance(constraints, Iterable) or not isinstance(agents, Mapping | None):
            raise Error("the constraints are a list, and the agents map their names to lists of variables")
        self.evaluation = Evaluation.named(evaluation)
        given = [item if isinstance(item, Timed) else Timed(item, 0, None) for item in constraints]
        # Every constraint is validated, and bears on the scale. Then those that end leave the network.
        self.define(domains, [timed.constraint for timed in given], maximize, cost_limit, from_file)
        pairs = zip(self.constraints, given, strict=True)
        self.timeline = [Timed(constraint, timed.start, timed.end) for constraint, timed in pairs]
        if any(timed.end is not None for timed in given):
            self.set_constraints(_lasting(self.timeline))
            stated = zip(self.statement.constraints, given, strict=True)
            self.statement.constraints = [constraint for constraint, timed in stated if timed.end is None]
        self.agents = (
            one_agent_each(self.domains) if agents is None else _checked_agents(agents, self.domains)
        )

    @classmethod
    def from_network(cls, network: ConstraintProblem) -> Self:
        """Internal: return a copy of a problem that has no agents, with an agent for each variable."""
        result = object.__new__(cls)
        ConstraintProblem._copy_from(result, network)
        result.evaluation = Evaluation()
        result.timeline = [Timed(constraint, 0, None) for constraint in network.constraints]
        result.agents = one_agent_each(network.domains)
        return result

    def _copy_from(self, original: Any) -> None:
        super()._copy_from(original)
        self.evaluation = original.evaluation
        self.timeline = list(original.timeline)
        self.agents = dict(original.agents)

    def __repr__(self) -> str:
        return f"<discsp.Problem: {len(self.agents)} agents, {len(self.constraints)} constraints>"

    # Agents.

    def with_agents(self, count: int) -> Problem:
        """Internal: return a copy in which so many agents share the variables, neighbours mostly together."""
        count = integer("the number of agents", count, 1, max(1, len(self.domains)))
        blocks = graphs.partition(graphs.neighbours(self.domains, self.constraints), count)
        other = self.copy()
        other.agents = {f"a{number}": tuple(block) for number, block in enumerate(blocks)}
        return other

    def restricted(self, names: Iterable[str], timeline: list[Timed]) -> Problem:
        """Internal: return the problem with only these variables, and with these constraints for its own.

        It keeps the scale, so that the costs of all its parts are in one unit.
        """
        domains = {name: self.domains[name] for name in names}
        kinds = {name: self.kinds[name] for name in domains}
        constraints = _lasting(timeline)
        statement = Statement(
            domains=dict(domains),
            constraints=constraints,
            maximises=self.maximises,
            cost_limit=self.cost_limit,
        )
        part = object.__new__(Problem)
        NetworkModel.__init__(
            part, domains, kinds, constraints, self.maximises, self.cost_limit, self.scale, statement
        )
        part.trusts = self.trusts
        part.evaluation = self.evaluation
        part.timeline = list(timeline)
        part.agents = {}
        for agent, variables in self.agents.items():
            if kept := tuple(name for name in variables if name in domains):
                part.agents[agent] = kept
        return part

    def _add_variables(self, names: list[str], values: Sequence[int]) -> None:
        """Each goes to the agent of its own name, which is usually a new one."""
        super()._add_variables(names, values)
        for name in names:
            self.agents[name] = (*self.agents.get(name, ()), name)

    # The timeline has every constraint. The network has only those that never end.

    def all_constraints(self) -> list[Constraint]:
        return [timed.constraint for timed in self.timeline]

    def _add_constraints(self, constraints: list[Constraint]) -> None:
        super()._add_constraints(constraints)
        self.timeline += [Timed(constraint, 0, None) for constraint in constraints]

    def _remove_costs(self) -> None:
        self.timeline = [
            replace(timed, constraint=hard_part)
            for timed in self.timeline
            if (hard_part := without_cost(timed.constraint)) is not None
        ]
        self.set_constraints(_lasting(self.timeline))

    def _fits_xcsp(self) -> bool:
        return super()._fits_xcsp() and not any(timed.start or timed.end for timed in self.timeline)

    # Only the average of a sum of distributions is the sum of their evaluations.

    def _translation(self) -> Model:
        if self.evaluation.kind != "average":
            raise Error(f"only dnea can optimise the evaluation {self.evaluation}")
        return super()._translation()

    def _finite_total(self, amounts: list[Any]) -> Any:
        if self.evaluation.kind != "average":
            return self.evaluation(sum(amounts), self.maximises)
        return super()._finite_total(amounts)

    def _reported(self, total: Any) -> int | float:
        return super()._reported(total) if self.evaluation.kind == "average" else float(total)

    # Records.

    def record(self) -> dict[str, Any]:
        record = records.network_record(self, list(map(_timed_record, self.timeline)), agents=self.agents)
        if self.evaluation.kind != "average":
            record["evaluation"] = str(self.evaluation)
        return record

    @staticmethod
    def from_record(record: dict[str, Any]) -> Problem:
        """Internal: the inverse of `record`."""
        domains = {
            name: records.domain_from_record(name, domain) for name, domain in record["domains"].items()
        }
        timeline = list(map(_timed_from_record, record["constraints"]))
        read = ("format", "version", "domains", "constraints")
        options = {key: value for key, value in record.items() if key not in read}
        return Problem.from_file(domains, timeline, **options)


def as_distributed(given: problem.Problem[Any]) -> problem.Problem[Any]:
    """Give each variable of a constraint problem with no agents its own. Leave any other problem as it is."""
    if isinstance(given, ConstraintProblem) and not isinstance(given, Problem):
        return Problem.from_network(given)
    return given


def one_agent_each(variables: Iterable[str]) -> dict[str, tuple[str, ...]]:
    return {name: (name,) for name in variables}


def _checked_agents(given: Mapping[str, Sequence[str]], domains: Domains) -> dict[str, tuple[str, ...]]:
    agents = {str(agent): (own,) if isinstance(own, str) else tuple(own) for agent, own in given.items()}
    owners: dict[str, str] = {}
    for agent, names in agents.items():
        require_variables(names, domains)
        for name in names:
            if name in owners:
                raise Error(f"the variable {quoted(name)} belongs to both {owners[name]} and {agent}")
            owners[name] = agent
    for name in domains:
        if name not in owners:
            raise Error(f"the variable {quoted(name)} belongs to no agent")
    return agents


def _lasting(timeline: Iterable[Timed]) -> list[Constraint]:
    return [timed.constraint for timed in timeline if timed.end is None]


def _timed_record(timed: Timed) -> dict[str, Any]:
    record = records.constraint_record(timed.constraint)
    if timed.start or timed.end:
        record |= {"start": timed.start, "end": timed.end}
    return record


def _timed_from_record(record: dict[str, Any]) -> Timed:
    return during(records.constraint_from_record(record), start=record.get("start", 0), end=record.get("end"))
