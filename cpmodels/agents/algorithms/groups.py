"""The asynchronous local search that k-opt and t-opt share (Kiekintveld, Yin, Kumar and Tambe, OPTMAS 2009).

Each node learns the constraints and the values around it, and leads some groups of nodes. It works out each
group's best values, given those of the group's fringe, and tries to commit the move with the largest gain by
the protocol of `locking.py`. The two algorithms differ only in their groups.

    constraints  a node's number of values, its neighbours and its tables; flooded `radius` hops
    value        a node's value; flooded one hop further, since the fringe's values count too
    alarm        the number of a scheduled search, or nothing when the window for lock requests closes

The content of a flooded message is its origin, its version, the hops that it has left, and its data.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from cpmodels.agents.algorithms.algorithm import Algorithm
from cpmodels.agents.algorithms.bounds import Graph, Group, graph_bound
from cpmodels.agents.algorithms.locking import Attempt, LockingNode
from cpmodels.agents.algorithms.tables import Table, minimise, restrict
from cpmodels.agents.node import Handlers
from cpmodels.agents.part import Part
from cpmodels.agents.relations import Relation, closed_neighbourhoods
from cpmodels.csp.graphs import paths
from cpmodels.engines.contract import Capability
from cpmodels.limits import integer
from cpmodels.model.variables import Array

_Flooded: TypeAlias = tuple[int, int, int, Any]

_LONGEST_FIRST_WAIT = 32  # leaders start at random times, so that fewer of their locks collide


class _Move(NamedTuple):
    gain: float
    values: dict[int, int]


class GroupLeader(LockingNode):
    def groups(self, near: Iterable[int]) -> list[Group]:
        """Return the groups that this node leads, all of whose members are among those near it."""
        raise NotImplementedError

    def handlers(self) -> Handlers:
        own: Handlers = {"constraints": self.on_constraints, "value": self.on_value, "alarm": self.on_alarm}
        return super().handlers() | own

    def start(self) -> None:
        # What it has learnt of the nodes around it.
        self.graph: dict[int, list[int]] = {}
        self.view: dict[int, int] = {}
        self._sizes: dict[int, int] = {}
        self._tables: dict[int, dict[int, Table]] = {}  # by variable and relation
        self._newest: dict[tuple[str, int], tuple[int, int]] = {}  # by kind and origin: version and hops
        # What it has worked out from that.
        self._groups: list[Group] | None = None  # unknown until the floods have arrived
        self._groups_near: dict[int, list[Group]] = defaultdict(list)  # by member or node of the fringe
        self._best_moves: dict[Group, _Move] = {}
        self._unary_costs: dict[int, Array] = {}
        self._version = 0  # of its own value
        self._search_number = 0  # only the search that was scheduled last takes place
        self._search_imminent = True

        tables = {relation.number: (relation.scope, relation.table) for relation in self.relations}
        self.on_constraints(self.me, (self.me, 0, self.options.radius, (self.size, self.neighbours, tables)))
        self.take_value(self.random.randrange(self.size))
        self.set_alarm(self.random.randint(1, _LONGEST_FIRST_WAIT), self._search_number)

    # Learning the surroundings.

    def _flood(self, kind: str, sender: int, content: _Flooded) -> bool:
        """Pass a message on if it is newer or can go further than before, and return whether it is newer."""
        origin, version, hops, data = content
        newest = self._newest.get((kind, origin), (-1, 0))
        if (version, hops) > newest:
            self._newest[kind, origin] = (version, hops)
            if hops:
                receivers = [other for other in self.neighbours if other not in (sender, origin)]
                self.multicast(receivers, kind, (origin, version, hops - 1, data))
        return version > newest[0]

    def on_constraints(self, sender: int, content: _Flooded) -> None:
        if self._flood("constraints", sender, content):
            origin, _, _, (size, neighbours, tables) = content
            self._sizes[origin] = size
            self.graph[origin] = neighbours
            self._tables[origin] = tables
            self._search_soon()

    def take_value(self, value: int) -> None:
        self.value = value
        self._version += 1
        self.on_value(self.me, (self.me, self._version, self.options.radius + 1, value))

    def on_value(self, sender: int, content: _Flooded) -> None:
        if self._flood("value", sender, content):
            origin, _, _, value = content
            self._update_view(origin, value)

    def _update_view(self, variable: int, value: int) -> None:
        """Take note of a value, and drop all that was worked out from the old one."""
        if self.view.get(variable) == value:
            return
        self.view[variable] = value
        self._unary_costs = {
            member: costs for member, costs in self._unary_costs.items() if variable not in self.graph[member]
        }
        for group in self._groups_near[variable]:
            self._best_moves.pop(group, None)
        if self.attempt and variable in self.attempt.moves:
            self.end_attempt("unlock")
        self._search_soon()

    # Deciding when to search.

    def _search_soon(self) -> None:
        leads_nothing = self._groups == []
        if not self._search_imminent and not leads_nothing:
            self.schedule_search(1)

    def schedule_search(self, ticks: int, committed: Attempt | None = None) -> None:
        self._search_number += 1
        self._search_imminent = ticks == 1
        self.set_alarm(ticks, self._search_number)
        if committed:
            for variable, (_, value) in committed.moves.items():
                self._update_view(variable, value)

    def on_alarm(self, sender: int, search_number: int | None) -> None:
        if search_number is None:
            self.answer_requests()
        elif search_number == self._search_number:
            self._search_imminent = False
            if self._groups is None:
                self._form_groups()
            if self._groups and not self.attempt:
                self._propose_best_move(self._groups)

    # Searching.

    def _form_groups(self) -> None:
        """Form this node's groups, unless some of the constraints or values around it have yet to arrive."""
        near = paths(self.graph, self.me, self.options.radius)
        self.routes = paths(self.graph, self.me, self.options.radius + 1)
        if near.keys() <= self.graph.keys() and self.routes.keys() <= self.view.keys():
            self._groups = self.groups(near)
            for group in self._groups:
                for variable in self._with_fringe(group):
                    self._groups_near[variable].append(group)

    def _with_fringe(self, members: Iterable[int]) -> list[int]:
        return sorted({variable for member in members for variable in (member, *self.graph[member])})

    def _propose_best_move(self, groups: list[Group]) -> None:
        for group in groups:
            if group not in self._best_moves:
                self._best_moves[group] = self._best_move(group)
        group = max(groups, key=lambda group: self._best_moves[group].gain)
        gain, values = self._best_moves[group]
        if gain <= 0:
            return
        view = self.view
        changing = [variable for variable in group if values[variable] != view[variable]]
        locked = self._with_fringe(changing if self.options.subset_locking else group)
        self.request_locks({node: (view[node], values.get(node, view[node])) for node in locked}, gain)

    def _costs_of(self, member: int) -> Array:
        """Return the cost of each of a member's values, given all the others. Its groups share this."""
        if member not in self._unary_costs:
            tables = self._tables[member].values()
            slices = (restrict(table, self.view, (member,))[1] for table in tables)
            self._unary_costs[member] = sum(slices, np.zeros(self._sizes[member]))
            self.checks += self._sizes[member] * len(tables)
        return self._unary_costs[member]

    def _best_move(self, group: Group) -> _Move:
        """Return the group's best values, given those of its fringe, and what they gain."""
        unary: list[Table] = []
        inner: dict[int, Table] = {}  # the relations on two members or more
        for member in sorted(group):
            tables = self._tables[member]
            shared: set[int] = set()
            for other in group:
                if other != member:
                    shared |= tables.keys() & self._tables[other].keys()
            # The inner relations are taken out of the member's own costs, and count once, as tables.
            costs = self._costs_of(member)
            for number in shared:
                costs = costs - restrict(tables[number], self.view, (member,))[1]
                inner[number] = tables[number]
            unary.append(((member,), costs))
        problem = unary + [restrict(table, self.view, group) for table in inner.values()]
        least, values, checks = minimise(problem, {member: self._sizes[member] for member in group})
        self.checks += checks
        current = sum(array.item(*map(self.view.__getitem__, scope)) for scope, array in problem)
        return _Move(current - least, values)


@dataclass(kw_only=True)
class GroupAlgorithm(Algorithm):
    subset_locking: bool = True  # lock only the members that would change, and their neighbours
    window: int = 6  # of partial synchronisation, in ticks; 0 turns it off
    bounds: bool = True

    capabilities = Capability.OPTIMISE

    def __post_init__(self) -> None:
        super().__post_init__()
        integer("window", self.window, 0, 10**6)

    @property
    def radius(self) -> int:
        """The most hops from a leader to a member of its group."""
        raise NotImplementedError

    def general_bound(self, variables: int, arities: list[int]) -> float | None:
        """Return the share of the optimal reward that a local optimum has on any graph, if one is known."""
        raise NotImplementedError

    def deviations(self, graph: Graph) -> Iterator[Group]:
        """Yield sets of variables that cannot together improve a local optimum."""
        raise NotImplementedError

    def guarantees(self, part: Part, relations: list[Relation]) -> dict[str, Any]:
        """Return the quality bounds. They need rewards to maximise, none of them negative or forbidden."""
        if not self.bounds or not part.problem.maximises or not relations:
            return {}
        if any(relation.table.max() > 0 for relation in relations):  # the tables hold rewards negated
            return {}
        scopes = [relation.scope for relation in relations]
        graph = closed_neighbourhoods(part.names, scopes)
        bounds = {
            "general": self.general_bound(len(graph), list(map(len, scopes))),
            "graph": graph_bound(scopes, self.deviations(graph)),
        }
        return {"bounds": {name: bound for name, bound in bounds.items() if bound is not None}}
