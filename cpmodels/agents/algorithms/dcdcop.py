"""DCDCOP (Khanna et al., OPTMAS 2009), for agents with many variables and changing constraints.

An agent solves its whole local problem when it is less satisfied than a neighbour. The paper calls this
complete; it is a local search.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from cpmodels.agents.algorithms.algorithm import Algorithm
from cpmodels.agents.algorithms.tables import minimise, restrict
from cpmodels.agents.node import Node
from cpmodels.agents.relations import Relation
from cpmodels.engines.contract import Capability
from cpmodels.limits import integer


class DcdcopNode(Node):
    def set_up(self) -> None:
        self.own, owners = self.outlook.sizes, self.outlook.owners
        self.values = {variable: self.random.randrange(size) for variable, size in self.own.items()}
        self.shared: dict[
            int, set[int]
        ] = {}  # by neighbouring agent: the variables of the constraints with it
        for relation in self.relations:
            for agent in {owners[variable] for variable in relation.scope if variable not in self.own}:
                self.shared.setdefault(agent, set()).update(
                    v for v in relation.scope if v in self.own or owners[v] == agent
                )
        self.addresses = {agent: owners.index(agent) for agent in self.shared}
        self.told: dict[int, Any] = {}
        self.moves = 0

    def assignment(self) -> dict[int, int]:
        return {variable: self.values[variable] for variable in self.own}

    def start(self) -> None:
        for time in sorted(
            {time for relation in self.relations for time in (relation.start, relation.end) if time}
        ):
            self.wake(time, time)
        self.on_alarm(self.me, 0)

    def on_alarm(self, sender: int, time: int) -> None:
        """The constraints have changed."""
        self.active = [r for r in self.relations if r.start <= time and (r.end is None or time < r.end)]
        self.least = {relation: float(relation.table.min()) for relation in self.active}
        self.static = self.density(lambda relation: float(relation.table.max()) - self.least[relation])
        self.solve_local_problem()
        self.announce()

    def on_context(self, sender: int, content: tuple[float, dict[int, int]]) -> None:
        theirs, context = content
        self.values |= {variable: value for variable, value in context.items() if variable not in self.own}
        consistent = all(self.values[variable] == value for variable, value in context.items())
        if (
            consistent
            and (self.unsatisfaction(), sender) > (theirs, self.me)
            and self.moves < self.options.moves
        ):
            self.solve_local_problem()
        self.announce()

    def announce(self) -> None:
        """Only news is sent, so that the agents fall silent when nobody moves."""
        degree = self.unsatisfaction()
        for agent, variables in self.shared.items():
            content = (
                degree,
                {variable: self.values[variable] for variable in sorted(variables & self.values.keys())},
            )
            if self.told.get(agent) != content:
                self.told[agent] = content
                self.send(self.addresses[agent], "context", content)

    def decidable(self) -> list[Relation]:
        return [relation for relation in self.active if self.values.keys() >= set(relation.scope)]

    def solve_local_problem(self) -> None:
        relations = self.decidable()
        cost, values, work = minimise(
            [restrict((r.scope, r.table), self.values, self.own) for r in relations], self.own
        )
        self.checks += work
        if cost < sum(relation.cost(self.values) for relation in relations):
            self.values |= values
            self.moves += 1

    def unsatisfaction(self) -> float:
        """The degree of unsatisfaction: the dynamic cost density over the static one."""
        costs = {relation: relation.cost(self.values) - self.least[relation] for relation in self.decidable()}
        self.checks += len(costs)
        return self.density(lambda relation: costs.get(relation, 0)) / self.static if self.static else 0.0

    def density(self, cost: Callable[[Relation], float]) -> float:
        """The intra-agent cost density plus the inter-agent one, in which a constraint brings along the
        intra-agent constraints on its variables."""
        intra = [relation for relation in self.active if self.own.keys() >= set(relation.scope)]
        inter = [relation for relation in self.active if not self.own.keys() >= set(relation.scope)]
        attached = [
            other for relation in inter for other in intra if not set(other.scope).isdisjoint(relation.scope)
        ]
        return sum(
            sum(map(cost, counted))
            / len({variable for relation in kind for variable in relation.scope} & self.own.keys())
            for kind, counted in ((intra, intra), (inter, inter + attached))
            if kind
        )


@dataclass(kw_only=True)
class Dcdcop(Algorithm):
    moves: int = 200  # of one agent; neighbours that move at once could otherwise go round for ever
    delay: int = 3

    name = "dcdcop"
    summary = "the less satisfied of two agents solves its whole local problem"
    capabilities = Capability.OPTIMISE
    node = DcdcopNode
    one_node_per_agent = True
    ends_at_its_best = False

    def __post_init__(self) -> None:
        super().__post_init__()
        integer("moves", self.moves, 1, 2**62)
