"""DPOP: dynamic programming on a pseudotree (Petcu and Faltings, IJCAI 2005).

A node's separator is the set of its ancestors that share a constraint with its subtree. Tables of costs go up
the tree, and optimal values come down. After the messages of `pseudotree.py` come these:

    go     down: the root has found that the largest table fits the limits, so the leaves may start
    util   up: the least cost of the sender's subtree, for each tuple of its separator
    value  down: the optimal values of the receiver's separator
"""

from collections.abc import Collection
from dataclasses import dataclass
from typing import TypeAlias

from cpmodels.agents.algorithms.algorithm import Algorithm
from cpmodels.agents.algorithms.elimination import EliminationNode
from cpmodels.agents.algorithms.tables import entries_of, require_room
from cpmodels.engines.contract import Capability

# A subtree's separator with its numbers of values, and the entries and the width of its largest table.
_Summary: TypeAlias = tuple[dict[int, int], tuple[float, int]]


class DpopNode(EliminationNode):
    def summarise_subtree(self) -> _Summary:
        self.clique = {self.me: self.size} | self.own_sizes()
        for separator, _ in self.children.values():
            self.clique |= separator
        self.separator = {variable: size for variable, size in self.clique.items() if variable != self.me}
        own_table = (entries_of(self.clique.values()), len(self.separator))
        tables_below = [largest for _, largest in self.children.values()]
        return self.separator, max([own_table, *tables_below])

    def tree_complete(self, summary: _Summary) -> None:
        _, (entries, width) = summary
        require_room(entries, width, self.local.memory_limit)
        self.on_go(self.me, None)

    def tree_children(self) -> Collection[int]:
        return self.children

    def parent_separator(self) -> Collection[int]:
        return self.separator

    def on_value(self, sender: int, values: dict[int, int]) -> None:
        values = values | self.projection.best_values(values)
        self.value = values[self.me]
        for child, (separator, _) in self.children.items():
            self.send(child, "value", {variable: values[variable] for variable in separator})


@dataclass(kw_only=True)
class Dpop(Algorithm):
    name = "dpop"
    summary = "dynamic programming on a pseudotree"
    capabilities = Capability.REFUTE | Capability.OPTIMISE
    node = DpopNode
