"""GAI-nets in an open system (Stefanovitch, El Fallah Seghrouchni and Peschanski 2009).

Cliques collect and distribute on a junction tree, and redo only what a change reaches.
"""

import math
from collections import defaultdict
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from cpmodels.agents.algorithms.tables import Projection, Table, join, restrict
from cpmodels.agents.changing.junction import Tree, with_roots
from cpmodels.agents.transport.team import Member


class Report(NamedTuple):
    values: dict[int, int]
    barred: bool  # whether the tree below this root has no solution
    slack: float  # the most that dropping variables here can lose


class Clique(Member):
    """`sizes` are those of all the variables that its tables may have.

    It chooses among the `free` ones. Of the others it is `told` the values, or else it takes the worst.
    """

    def __init__(self, address: int, sizes: dict[int, int], free: frozenset[int], told: bool) -> None:
        super().__init__(address)
        self._sizes, self._free = sizes, {variable: sizes[variable] for variable in free}
        self.parent: int | None = None
        self.separator, self.children = frozenset[int](), dict[int, frozenset[int]]()
        self.listeners: dict[int, list[int]] | None = None  # of each variable, if it settles only the roots'
        self._awaited = len(sizes) - len(free) if told else 0
        self._tables, self._utilities, self._fixed = dict[Any, Table](), dict[int, Table](), dict[int, int]()
        self._local: list[Table] | None = None
        self._projection: Projection | None = None
        self._sent: Table | None = None
        self._given: dict[int, int] | None = None
        self._passed: dict[int, dict[int, int]] = {}
        self._stale, self._state = True, Report({}, False, 0)

    def report(self) -> Report:
        return self._state

    def on_tables(self, sender: int, changes: Mapping[Any, Table | None]) -> None:
        self._tables = {key: table for key, table in {**self._tables, **changes}.items() if table is not None}
        self._local = None
        self._update(True)

    def on_fixed(self, sender: int, content: tuple[int, int]) -> None:
        self._fixed[content[0]], self._local = content[1], None
        self._update(True)

    def on_util(self, sender: int, table: Table) -> None:
        self._utilities[sender] = table
        self._update(True)

    def on_value(self, sender: int, values: dict[int, int]) -> None:
        self._given = values
        self._update(False)

    def _update(self, stale: bool) -> None:
        self._stale |= stale
        if self.inbox or len(self._utilities) < len(self.children) or len(self._fixed) < self._awaited:
            return
        if self._stale:
            self._collect()
        if self.parent is None or self._given is not None:
            self._distribute(self._given or {})

    def _own(self) -> list[Table]:
        if self._awaited or len(self._free) == len(self._sizes):
            return [restrict(table, self._fixed, self._free) for table in self._tables.values()]
        scope, costs = join(self._tables.values(), self._sizes)
        dropped = tuple(axis for axis, variable in enumerate(scope) if variable not in self._free)
        best, worst = np.asarray(costs.min(dropped)), np.asarray(costs.max(dropped))
        slack = (worst[best < math.inf] - best[best < math.inf]).max(initial=0)
        self._state = self._state._replace(slack=float(slack))
        return [(tuple(variable for variable in scope if variable in self._free), worst)]

    def _collect(self) -> None:
        """A message that has only shifted by a constant changes no decision, so it is not sent."""
        self._local, self._stale = self._own() if self._local is None else self._local, False
        self._projection = Projection([*self._local, *self._utilities.values()], self._free, self.separator)
        self.checks += math.prod(self._free.values())
        scope, costs = self._projection.take()
        costs = np.asarray(costs - least) if (least := costs.min()) < math.inf else costs
        if self.parent is None:
            self._state = self._state._replace(barred=bool(least == math.inf))
        elif self._sent is None or not np.array_equal(costs, self._sent[1]):
            self._sent = scope, costs
            self.send(self.parent, "util", self._sent)

    def _distribute(self, given: dict[int, int]) -> None:
        assert self._projection
        values = given | (decided := self._projection.choose(given))
        for child, separator in self.children.items():
            if self._passed.get(child) != (part := {variable: values[variable] for variable in separator}):
                self._passed[child] = part
                self.send(child, "value", part)
        if self.listeners is not None:
            decided = {variable: value for variable, value in decided.items() if variable in self.listeners}
            for variable, value in sorted(decided.items() - self._state.values.items()):
                self.outbox += [(other, "fixed", (variable, value)) for other in self.listeners[variable]]
        self._state = self._state._replace(values=decided)


def cliques_of(tree: Tree, sizes: list[int], radius: int | None) -> dict[int, Clique]:
    """With a radius, each node has a second clique, after all the first, in the tree on which the roots
    agree.
    """
    layers, listeners, nodes = [tree], defaultdict[int, list[int]](list), dict[int, Clique]()
    if radius is not None:
        agreeing, pieces, fixed = with_roots(tree, radius)
        layers = [pieces, agreeing]
        for node, variable in ((n, v) for n, clique in tree.cliques.items() for v in clique & fixed):
            listeners[variable].append(node)
    for number, layer in enumerate(layers):
        offset = number * len(sizes)
        for node, free in layer.cliques.items():
            own = {variable: sizes[variable] for variable in tree.cliques[node]}
            clique = nodes[node + offset] = Clique(node + offset, own, free, not number)
            clique.listeners = {v: listeners[v] for v in free if v in listeners} if number else None
            if (parent := layer.parents[node]) is not None:
                clique.parent, clique.separator = parent + offset, free & layer.cliques[parent]
                nodes[parent + offset].children[node + offset] = clique.separator
    return nodes
