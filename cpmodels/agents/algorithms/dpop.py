"""DPOP (Petcu and Faltings, IJCAI 2005): utilities go up a pseudotree, and values come down."""

from dataclasses import dataclass
from typing import Any

from cpmodels.agents.algorithms.algorithm import Algorithm
from cpmodels.agents.algorithms.elimination import Eliminating
from cpmodels.agents.algorithms.tables import Table, entries_of, require_room
from cpmodels.engines.contract import Capability


class DpopNode(Eliminating):
    def summary(self) -> Any:
        """The separator, and the largest table in the subtree with its width."""
        self.sizes = {self.me: self.size} | self.own_sizes()
        for separator, _ in self.children.values():
            self.sizes |= separator
        self.separator = {variable: size for variable, size in self.sizes.items() if variable != self.me}
        self.utilities: list[Table] = []
        own = entries_of(self.sizes.values()), len(self.separator)
        return self.separator, max([own, *(largest for _, largest in self.children.values())])

    def built(self, summary: Any) -> None:
        entries, width = summary[1]
        require_room(entries, width, self.outlook.memory_limit)
        self.on_go(self.me, None)

    def on_go(self, sender: int, _: None) -> None:
        self.outbox += [(child, "go", None) for child in self.children]
        if not self.children:
            self.project(self.sizes, self.separator)

    def on_util(self, sender: int, table: Table) -> None:
        self.utilities.append(table)
        if len(self.utilities) == len(self.children):
            self.project(self.sizes, self.separator)

    def on_value(self, sender: int, values: dict[int, int]) -> None:
        values = values | self.projection.choose(values)
        self.value = values[self.me]
        for child, (separator, _) in self.children.items():
            self.send(child, "value", {variable: values[variable] for variable in separator})


@dataclass(kw_only=True)
class Dpop(Algorithm):
    name = "dpop"
    summary = "dynamic programming on a pseudotree"
    capabilities = Capability.REFUTE | Capability.OPTIMISE
    node = DpopNode
