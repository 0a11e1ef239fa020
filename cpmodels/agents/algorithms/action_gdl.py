"""Action-GDL on a junction tree that DJTG builds (Vinyals, Rodríguez-Aguilar and Cerquides, OPTMAS 2009).

DJTG starts from the pseudotree, with a clique at each node for the relations in which it is the lowest.
"""

from collections import Counter
from dataclasses import dataclass
from typing import Any

from cpmodels.agents.algorithms.algorithm import Algorithm
from cpmodels.agents.algorithms.elimination import Eliminating
from cpmodels.agents.algorithms.tables import Table, entries_of, require_room
from cpmodels.engines.contract import Capability

Sizes = dict[int, int]


class ActionGdlNode(Eliminating):
    # DJTG: a clique holds its potential's variables, and those that are reachable through two neighbours.

    def summary(self) -> Sizes:
        """The variables that are reachable through this node, from its parent."""
        self.value = 0  # unless some clique holds this variable
        self.clique = self.own_sizes() | ({} if self.options.prune else {self.me: self.size})
        return {
            v: size for reachable in (self.clique, *self.children.values()) for v, size in reachable.items()
        }

    def built(self, summary: Sizes) -> None:
        self.on_reach(self.me, {})

    def on_reach(self, sender: int, above: Sizes) -> None:
        """Of what is reachable through the parent, `above` has only what this subtree reaches too."""
        sides = [above, *self.children.values()]
        seen = Counter(variable for side in sides for variable in side)
        self.clique |= {
            variable: size for side in sides for variable, size in side.items() if seen[variable] > 1
        }
        self.separators = {sender: above} if above else {}  # an empty one cuts the tree in two
        for child, reachable in self.children.items():
            separator = {variable: size for variable, size in self.clique.items() if variable in reachable}
            self.separators |= {child: separator} if separator else {}
            self.send(child, "reach", separator)
        self.parent = sender if above else None
        self.weight = entries_of(self.clique.values())
        self.below: dict[int, Any] = {}
        self.utilities: list[Table] = []
        self.weigh()

    # The root learns the largest table, and moves to where the heaviest path of cliques is lightest.

    def on_weight(self, sender: int, content: Any) -> None:
        self.below[sender] = content
        self.weigh()

    def weigh(self) -> None:
        if len(self.below) < len(self.lower()):
            return
        heaviest = self.weight + max((path for _, path, _ in self.below.values()), default=0)
        largest = max(
            [(self.weight, len(self.clique) - 1), *(largest for _, _, largest in self.below.values())]
        )
        if self.parent is not None:
            return self.send(self.parent, "weight", (self.weight, heaviest, largest))
        require_room(largest[0], largest[1], self.outlook.memory_limit)
        self.on_root(self.me, 0.0)

    def on_root(self, sender: int, above: float) -> None:
        """`above` is the heaviest path on the side that the root came from."""
        self.parent = None
        if self.options.reroot and self.below:
            child = max(self.below, key=lambda other: self.below[other][1])
            weight, path, _ = self.below[child]
            behind = self.weight + max(
                [above, *(p for other, (_, p, _) in self.below.items() if other != child)]
            )
            if max(weight + behind, path) < max(behind, self.weight + path):
                self.parent = child
                return self.send(child, "root", behind)
        self.on_go(self.me, None)

    def lower(self) -> list[int]:
        return [neighbour for neighbour in self.separators if neighbour != self.parent]

    # Action-GDL: utilities go up the junction tree, and decisions come down.

    def on_go(self, sender: int, _: None) -> None:
        self.outbox += [(child, "go", None) for child in self.lower()]
        if not self.lower():
            self.project(self.clique, {} if self.parent is None else self.separators[self.parent])

    def on_util(self, sender: int, table: Table) -> None:
        self.utilities.append(table)
        if len(self.utilities) == len(self.lower()):
            self.project(self.clique, {} if self.parent is None else self.separators[self.parent])

    def on_value(self, sender: int, values: dict[int, int]) -> None:
        decided = self.projection.choose(values)
        values = values | decided
        self.value = values.get(self.me, self.value)
        self.outbox += [
            (variable, "decided", value) for variable, value in decided.items() if variable != self.me
        ]
        for child in self.lower():
            self.send(child, "value", {variable: values[variable] for variable in self.separators[child]})

    def on_decided(self, sender: int, value: int) -> None:
        self.value = value


@dataclass(kw_only=True)
class ActionGdl(Algorithm):
    prune: bool = True  # a clique need not hold its node's own variable
    reroot: bool = True

    name = "action-gdl"
    summary = "dynamic programming on a junction tree"
    capabilities = Capability.REFUTE | Capability.OPTIMISE
    node = ActionGdlNode
