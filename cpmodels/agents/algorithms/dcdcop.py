"""DCDCOP (Khanna et al., OPTMAS 2009), for agents with many variables and constraints that come and go.

One node holds all the variables of an agent. Its degree of unsatisfaction is its current cost as a share of
the worst that it could have, both measured as cost densities. An agent that is less satisfied than a
neighbour solves its whole local problem, given the values of the others. The paper calls this complete, but
it is a local search.

    context  the sender's degree of unsatisfaction, and what it believes the shared variables' values to be
    alarm    a time at which one of the agent's constraints starts or ends
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeAlias

from cpmodels.agents.algorithms.algorithm import Algorithm
from cpmodels.agents.algorithms.tables import minimise, restrict
from cpmodels.agents.node import Handlers, Node
from cpmodels.agents.relations import Relation
from cpmodels.engines.contract import Capability
from cpmodels.limits import integer

Context: TypeAlias = tuple[float, dict[int, int]]


class DcdcopNode(Node):
    def set_up(self) -> None:
        self.own = self.local.sizes
        self.values = {variable: self.random.randrange(size) for variable, size in self.own.items()}
        self.shared = self.shared_variables()
        self.addresses = {agent: self.local.owners.index(agent) for agent in self.shared}
        self.last_sent: dict[int, Context] = {}
        self.moves = 0

    def shared_variables(self) -> dict[int, set[int]]:
        """Return, for each neighbouring agent, its variables and ours in the constraints between us."""
        owners = self.local.owners
        shared = defaultdict(set)
        for relation in self.relations:
            for agent in {owners[variable] for variable in relation.scope if variable not in self.own}:
                for variable in relation.scope:
                    if variable in self.own or owners[variable] == agent:
                        shared[agent].add(variable)
        return shared

    def handlers(self) -> Handlers:
        return {"context": self.on_context, "alarm": self.on_alarm}

    def assignment(self) -> dict[int, int]:
        return {variable: self.values[variable] for variable in self.own}

    def start(self) -> None:
        changes = {time for relation in self.relations for time in (relation.start, relation.end) if time}
        for time in sorted(changes):
            self.set_alarm(time, time)
        self.on_alarm(self.me, 0)

    def on_alarm(self, sender: int, time: int) -> None:
        self.active = [relation for relation in self.relations if relation.is_active(time)]
        self.least_cost = {relation: float(relation.table.min()) for relation in self.active}
        worst = {relation: float(relation.table.max()) - least for relation, least in self.least_cost.items()}
        self.static_density = self.cost_density(worst)
        self.solve_local_problem()
        self.send_contexts()

    def on_context(self, sender: int, content: Context) -> None:
        their_degree, context = content
        self.values |= {variable: value for variable, value in context.items() if variable not in self.own}
        if all(self.values[variable] == value for variable, value in context.items()):
            # Of two agents with equal degrees, that with the lower number moves.
            less_satisfied = (self.unsatisfaction(), sender) > (their_degree, self.me)
            if less_satisfied and self.moves < self.options.moves:
                self.solve_local_problem()
        self.send_contexts()

    def send_contexts(self) -> None:
        """Send each neighbour its context if that has changed, so that all fall silent when nobody moves."""
        degree = self.unsatisfaction()
        for agent, variables in self.shared.items():
            known = sorted(variables & self.values.keys())
            content = (degree, {variable: self.values[variable] for variable in known})
            if self.last_sent.get(agent) != content:
                self.last_sent[agent] = content
                self.send(self.addresses[agent], "context", content)

    def assigned_relations(self) -> list[Relation]:
        """Return the active relations of whose variables all the values are known."""
        return [relation for relation in self.active if self.values.keys() >= set(relation.scope)]

    def solve_local_problem(self) -> None:
        relations = self.assigned_relations()
        tables = [restrict((relation.scope, relation.table), self.values, self.own) for relation in relations]
        cost, values, checks = minimise(tables, self.own)
        self.checks += checks
        if cost < sum(relation.cost(self.values) for relation in relations):
            self.values |= values
            self.moves += 1

    def unsatisfaction(self) -> float:
        """Return the degree of unsatisfaction: the dynamic cost density over the static one."""
        relations = self.assigned_relations()
        self.checks += len(relations)
        if not self.static_density:
            return 0.0
        costs = {relation: relation.cost(self.values) - self.least_cost[relation] for relation in relations}
        return self.cost_density(costs) / self.static_density

    def cost_density(self, costs: Mapping[Relation, float]) -> float:
        """Return the intra-agent cost density plus the inter-agent one.

        Each is a total cost over the number of own variables in its constraints. In the second, a constraint
        brings along the intra-agent constraints on its variables.
        """
        intra = [relation for relation in self.active if self.own.keys() >= set(relation.scope)]
        inter = [relation for relation in self.active if not self.own.keys() >= set(relation.scope)]
        attached = []
        for relation in inter:
            attached += [other for other in intra if not set(other.scope).isdisjoint(relation.scope)]
        density = 0.0
        for relations, counted in (intra, intra), (inter, inter + attached):
            if relations:
                variables = {variable for relation in relations for variable in relation.scope}
                total = sum(costs.get(relation, 0) for relation in counted)
                density += total / len(variables & self.own.keys())
        return density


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
