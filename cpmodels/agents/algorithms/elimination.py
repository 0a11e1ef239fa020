"""The UTIL phase, which DPOP and Action-GDL share.

A node joins its own relations with the tables of its children, eliminates the variables that its parent does
not need, and sends the result up. The root starts the VALUE phase, which each algorithm has for itself.
"""

import math
from collections.abc import Collection, Mapping

from cpmodels.agents.algorithms.pseudotree import PseudotreeNode
from cpmodels.agents.algorithms.tables import Projection, Table
from cpmodels.agents.node import Handlers


class EliminationNode(PseudotreeNode):
    clique: dict[int, int]  # the variables of the table that it joins, with their numbers of values

    def set_up(self) -> None:
        super().set_up()
        self.utilities: list[Table] = []  # from the children

    def handlers(self) -> Handlers:
        return super().handlers() | {"go": self.on_go, "util": self.on_util, "value": self.on_value}

    def tree_children(self) -> Collection[int]:
        """Return the nodes that send this one their tables."""
        raise NotImplementedError

    def parent_separator(self) -> Collection[int]:
        """Return the variables of the table that goes to the parent."""
        raise NotImplementedError

    def on_value(self, sender: int, values: dict[int, int]) -> None:
        raise NotImplementedError

    def on_go(self, sender: int, _: None) -> None:
        if children := self.tree_children():
            self.multicast(children, "go")
        else:
            self.project(self.clique, self.parent_separator())

    def on_util(self, sender: int, table: Table) -> None:
        self.utilities.append(table)
        if len(self.utilities) == len(self.tree_children()):
            self.project(self.clique, self.parent_separator())

    def project(self, sizes: Mapping[int, int], kept: Collection[int]) -> None:
        tables = [(relation.scope, relation.table) for relation in self.own_relations] + self.utilities
        self.projection = Projection(tables, sizes, kept)
        self.utilities = []
        if sizes:
            self.checks += math.prod(sizes.values())
        scope, costs = self.projection.take_table()
        if self.parent is not None:
            self.counts["table_entries"] += costs.size
            self.send(self.parent, "util", (scope, costs))
        elif costs == math.inf:
            self.refuted = True
        else:
            self.on_value(self.me, {})
