"""The base of k-opt and t-opt: each node learns its surroundings, and improves the groups it leads."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from cpmodels.agents.algorithms.algorithm import Algorithm
from cpmodels.agents.algorithms.locking import FIRST_WAIT, Attempt, Locking
from cpmodels.agents.algorithms.tables import Table, minimise, restrict
from cpmodels.discsp.graphs import paths
from cpmodels.engines.contract import Capability
from cpmodels.limits import integer
from cpmodels.model.variables import Array

Group: TypeAlias = frozenset[int]


class GroupLeader(Locking):
    """Constraints are spread `radius` hops, and values one more."""

    def groups(self, near: Iterable[int]) -> list[Group]:
        """Return the groups that this node leads, all of whose members are among those near it."""
        raise NotImplementedError

    def start(self) -> None:
        self.graph: dict[int, list[int]] = {}
        self.values: dict[int, int] = {}
        self._sizes: dict[int, int] = {}
        self._tables: dict[int, dict[int, Table]] = {}  # by variable and relation
        self._newest: dict[tuple[str, int], tuple[int, int]] = {}
        self._best: dict[Group, tuple[float, dict[int, int]] | None] | None = None
        self._lines: dict[int, Array] = {}
        self._affected: dict[int, list[Group]] = defaultdict(list)
        self._version, self._turn, self._soon = 0, 0, True
        tables = {relation.number: (relation.scope, relation.table) for relation in self.relations}
        self.on_constraints(self.me, (self.me, 0, self.options.radius, (self.size, self.neighbours, tables)))
        self.adopt(self.random.randrange(self.size))
        self.wake(self.random.randint(1, FIRST_WAIT), 0)

    def _flood(self, kind: str, sender: int, origin: int, version: int, hops: int, data: Any) -> bool:
        """Pass a message on if it is newer or can go further than before, and return whether it is newer."""
        newest = self._newest.get((kind, origin), (-1, 0))
        if (version, hops) > newest:
            self._newest[kind, origin], content = (version, hops), (origin, version, hops - 1, data)
            self.outbox += [
                (other, kind, content) for other in self.neighbours if hops and other not in (sender, origin)
            ]
        return version > newest[0]

    def on_constraints(self, sender: int, content: Any) -> None:
        if self._flood("constraints", sender, *content):
            origin = content[0]
            self._sizes[origin], self.graph[origin], self._tables[origin] = content[3]
            self._rethink()

    def adopt(self, value: int) -> None:
        self.value, self._version = value, self._version + 1
        self.on_value(self.me, (self.me, self._version, self.options.radius + 1, value))

    def on_value(self, sender: int, content: Any) -> None:
        if self._flood("value", sender, *content):
            self._believe(content[0], content[3])

    def _believe(self, variable: int, value: int) -> None:
        if self.values.get(variable) == value:
            return
        self.values[variable] = value
        self._lines = {v: line for v, line in self._lines.items() if variable not in self.graph[v]}
        if self._best is not None:
            self._best |= dict.fromkeys(self._affected[variable])
        if self.attempt and variable in self.attempt.moves:
            self.finish("unlock")
        self._rethink()

    def _rethink(self) -> None:
        if not self._soon and self._best != {}:
            self.think_after(1)

    def think_after(self, ticks: int, committed: Attempt | None = None) -> None:
        self._turn, self._soon = self._turn + 1, ticks == 1
        self.wake(ticks, self._turn)
        for variable, (_, value) in committed.moves.items() if committed else ():
            self._believe(variable, value)

    def on_alarm(self, sender: int, turn: int | None) -> None:
        if turn is None:
            self.serve()
        elif turn == self._turn:
            self._soon = False
            if not self.attempt and self._ready():
                self._lead()

    def _ready(self) -> bool:
        if self._best is None:
            near = paths(self.graph, self.me, self.options.radius)
            self.routes = paths(self.graph, self.me, self.options.radius + 1)
            if near.keys() <= self.graph.keys() and self.routes.keys() <= self.values.keys():
                self._best = dict.fromkeys(self.groups(near))
                for group in self._best:
                    for variable in self._with_fringe(group):
                        self._affected[variable].append(group)
        return bool(self._best)

    def _with_fringe(self, members: Iterable[int]) -> list[int]:
        return sorted({variable for member in members for variable in (member, *self.graph[member])})

    def _lead(self) -> None:
        assert self._best
        best = {group: known or self._optimise(group) for group, known in self._best.items()}
        self._best.update(best)
        group = max(best, key=lambda group: best[group][0])
        gain, values = best[group]
        if gain > 0:
            changing = [variable for variable in group if values[variable] != self.values[variable]]
            locked = self._with_fringe(changing if self.options.subset_locking else group)
            self.propose({v: (self.values[v], values.get(v, self.values[v])) for v in locked}, gain)

    def _optimise(self, group: Group) -> tuple[float, dict[int, int]]:
        """Return the gain of the group's best values. Each member's costs given all the others are shared by
        its groups; the relations within this group are then taken out of those, and put in whole."""
        lines, inner = {}, {}
        for member in sorted(group):
            tables = self._tables[member]
            if member not in self._lines:
                own = (restrict(table, self.values, (member,))[1] for table in tables.values())
                self._lines[member] = sum(own, np.zeros(self._sizes[member]))
                self.checks += self._sizes[member] * len(tables)
            lines[member] = self._lines[member]
            for number in {
                n for other in group if other != member for n in tables.keys() & self._tables[other].keys()
            }:
                lines[member] = lines[member] - restrict(tables[number], self.values, (member,))[1]
                inner[number] = tables[number]
        parts = [
            *(((m,), line) for m, line in lines.items()),
            *(restrict(t, self.values, group) for t in inner.values()),
        ]
        cost, values, work = minimise(parts, {member: self._sizes[member] for member in group})
        self.checks += work
        return sum(array.item(*(self.values[v] for v in scope)) for scope, array in parts) - cost, values


@dataclass(kw_only=True)
class GroupAlgorithm(Algorithm):
    subset_locking: bool = True
    window: int = 6  # of partial synchronisation, in ticks; 0 turns it off
    bounds: bool = True

    capabilities = Capability.OPTIMISE

    def __post_init__(self) -> None:
        super().__post_init__()
        integer("window", self.window, 0, 10**6)
