"""GAI-nets in an open system (Stefanovitch, El Fallah Seghrouchni and Peschanski 2009).

The cliques of a junction tree collect tables towards the root, and distribute values from it, as in
Action-GDL. But each remembers what it last received and sent, and passes on only what has changed. So a
change costs the path from its clique towards the root, as far as it makes a difference.

With several roots, each node has two cliques, one in each tree of a `junction.Division`. Those of the
agreement choose the roots' variables, and those of the pieces then choose the rest.

    tables  from outside: the clique's tables that are new, and None for each that is gone
    util    up: the least cost of the sender's subtree for each tuple of the separator, less its minimum
    value   down: the values of the separator
    fixed   from the agreement to the pieces: the value of one of the roots' variables
"""

import math
from collections import defaultdict
from collections.abc import Hashable, Mapping
from typing import NamedTuple

import numpy as np

from cpmodels.agents.algorithms.tables import Projection, Table, join, restrict
from cpmodels.agents.changing.junction import Tree, with_roots
from cpmodels.agents.node import Handlers
from cpmodels.agents.transport.team_host import TeamNode


class Report(NamedTuple):
    values: dict[int, int]  # those that this clique has chosen
    infeasible: bool  # whether this is a root, and its tree has no solution
    error_bound: float  # the most that dropping variables here can lose


class Clique(TeamNode):
    """A clique that chooses among its `free` variables, and is sent the values of its others.

    `sizes` has the numbers of values of all of them.
    """

    def __init__(self, address: int, sizes: dict[int, int], free: frozenset[int]) -> None:
        super().__init__(address)
        self.parent: int | None = None
        self.separator: frozenset[int] = frozenset()
        self.children: dict[int, frozenset[int]] = {}  # the separator of each
        self._sizes = sizes
        self._free = {variable: sizes[variable] for variable in free}
        # What it has received.
        self._tables: dict[Hashable, Table] = {}
        self._fixed: dict[int, int] = {}
        self._utilities: dict[int, Table] = {}  # by child
        self._separator_values: dict[int, int] | None = None
        # What it has worked out, and whether that is out of date.
        self._potentials: list[Table] = []  # its own tables, over the free variables
        self._potentials_stale = True
        self._projection_stale = True
        self._report = Report(values={}, infeasible=False, error_bound=0)
        # What it last sent.
        self._sent_up: Table | None = None
        self._sent_down: dict[int, dict[int, int]] = {}

    def handlers(self) -> Handlers:
        return {
            "tables": self.on_tables,
            "fixed": self.on_fixed,
            "util": self.on_util,
            "value": self.on_value,
        }

    def report(self) -> Report:
        return self._report

    def on_tables(self, sender: int, changes: Mapping[Hashable, Table | None]) -> None:
        for key, table in changes.items():
            if table is None:
                self._tables.pop(key, None)
            else:
                self._tables[key] = table
        self._potentials_stale = True
        self._repair()

    def on_fixed(self, sender: int, content: tuple[int, int]) -> None:
        variable, value = content
        self._fixed[variable] = value
        self._potentials_stale = True
        self._repair()

    def on_util(self, sender: int, table: Table) -> None:
        self._utilities[sender] = table
        self._projection_stale = True
        self._repair()

    def on_value(self, sender: int, values: dict[int, int]) -> None:
        self._separator_values = values
        self._repair()

    def _repair(self) -> None:
        """Redo what is out of date, once all that is needed has come and the inbox is empty."""
        if self.inbox or len(self._utilities) < len(self.children) or self._awaits_fixed_values():
            return
        if self._potentials_stale:
            self._potentials = self._make_potentials()
            self._potentials_stale = False
            self._projection_stale = True
        if self._projection_stale:
            self._collect()
            self._projection_stale = False
        if self.parent is None:
            self._distribute({})
        elif self._separator_values is not None:
            self._distribute(self._separator_values)

    def _awaits_fixed_values(self) -> bool:
        return len(self._fixed) + len(self._free) < len(self._sizes)

    def _make_potentials(self) -> list[Table]:
        return [restrict(table, self._fixed, self._free) for table in self._tables.values()]

    def _collect(self) -> None:
        self._projection = Projection(
            [*self._potentials, *self._utilities.values()], self._free, self.separator
        )
        self.checks += math.prod(self._free.values())
        scope, costs = self._projection.take_table()
        least = costs.min()
        if self.parent is None:
            self._report = self._report._replace(infeasible=bool(least == math.inf))
            return
        # A table that has only shifted by a constant changes no decision, so it need not be sent.
        if least < math.inf:
            costs = np.asarray(costs - least)
        if self._sent_up is None or not np.array_equal(costs, self._sent_up[1]):
            self._sent_up = (scope, costs)
            self.send(self.parent, "util", self._sent_up)

    def _distribute(self, separator_values: dict[int, int]) -> None:
        decided = self._projection.best_values(separator_values)
        values = separator_values | decided
        for child, separator in self.children.items():
            child_values = {variable: values[variable] for variable in separator}
            if self._sent_down.get(child) != child_values:
                self._sent_down[child] = child_values
                self.send(child, "value", child_values)
        self._publish(decided)

    def _publish(self, decided: dict[int, int]) -> None:
        self._report = self._report._replace(values=decided)


class AgreementClique(Clique):
    """A clique of the tree on which the roots agree. It takes the worst case of the variables that it drops.

    `subscribers` has, for each of the roots' variables here, the cliques of the pieces that need its value.
    """

    def __init__(
        self, address: int, sizes: dict[int, int], free: frozenset[int], subscribers: dict[int, list[int]]
    ) -> None:
        super().__init__(address, sizes, free)
        self._subscribers = subscribers

    def _awaits_fixed_values(self) -> bool:
        return False

    def _make_potentials(self) -> list[Table]:
        if len(self._free) == len(self._sizes):
            return super()._make_potentials()
        scope, costs = join(self._tables.values(), self._sizes)
        dropped_axes = tuple(axis for axis, variable in enumerate(scope) if variable not in self._free)
        best = np.asarray(costs.min(dropped_axes))
        worst = np.asarray(costs.max(dropped_axes))
        feasible = best < math.inf
        error_bound = (worst[feasible] - best[feasible]).max(initial=0)
        self._report = self._report._replace(error_bound=float(error_bound))
        return [(tuple(variable for variable in scope if variable in self._free), worst)]

    def _publish(self, decided: dict[int, int]) -> None:
        fixed = {variable: value for variable, value in decided.items() if variable in self._subscribers}
        for variable, value in sorted(fixed.items() - self._report.values.items()):
            self.multicast(self._subscribers[variable], "fixed", (variable, value))
        super()._publish(fixed)


def make_cliques(tree: Tree, sizes: list[int], radius: int | None) -> dict[int, Clique]:
    """Return the cliques by address. That of a node in the agreement is its own plus the number of nodes."""
    clique_sizes = {
        node: {variable: sizes[variable] for variable in clique} for node, clique in tree.cliques.items()
    }
    if radius is None:
        cliques = {node: Clique(node, clique_sizes[node], free) for node, free in tree.cliques.items()}
        _connect(cliques, tree, offset=0)
        return cliques

    agreement, pieces, root_variables = with_roots(tree, radius)
    cliques = {node: Clique(node, clique_sizes[node], free) for node, free in pieces.cliques.items()}
    _connect(cliques, pieces, offset=0)
    holders = defaultdict(list)
    for node, clique in tree.cliques.items():
        for variable in clique & root_variables:
            holders[variable].append(node)
    offset = len(sizes)
    for node, free in agreement.cliques.items():
        subscribers = {variable: holders[variable] for variable in free & root_variables}
        cliques[node + offset] = AgreementClique(node + offset, clique_sizes[node], free, subscribers)
    _connect(cliques, agreement, offset)
    return cliques


def _connect(cliques: dict[int, Clique], tree: Tree, offset: int) -> None:
    for node, parent in tree.parents.items():
        if parent is not None:
            child = cliques[node + offset]
            child.parent = parent + offset
            child.separator = tree.cliques[node] & tree.cliques[parent]
            cliques[child.parent].children[child.me] = child.separator
