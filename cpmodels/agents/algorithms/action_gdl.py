"""Action-GDL: dynamic programming on a junction tree (Vinyals, Rodríguez-Aguilar and Cerquides, OPTMAS 2009).

DJTG, the paper's distributed generator, turns the pseudotree into a junction tree. A node's clique holds the
variables of its own relations, and those that are reachable through two of its neighbours in the tree. Tables
then go up and values come down as in DPOP, but one clique may decide several variables, or none.

    child    up, from `pseudotree.py`: the variables that are reachable through the sender
    reach    down: those of them that are also reachable through the parent, which are the separator
    weight   up: the size of the sender's clique, its heaviest path of cliques, and the largest table below
    root     the receiver becomes the root, since that makes the heaviest path lighter
    go       down: the leaves may start
    util     up: the least cost of the sender's subtree, for each tuple of the separator
    value    down: the optimal values of the separator
    decided  the value of the receiver's own variable, from the clique that chose it
"""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from cpmodels.agents.algorithms.algorithm import Algorithm
from cpmodels.agents.algorithms.elimination import EliminationNode
from cpmodels.agents.algorithms.tables import entries_of, require_room
from cpmodels.agents.node import Handlers
from cpmodels.engines.contract import Capability

Sizes: TypeAlias = dict[int, int]


class _Subtree(NamedTuple):
    weight: float  # the entries of its top clique
    heaviest_path: float  # from that clique down to a leaf
    largest_table: tuple[float, int]  # its entries and its width


class ActionGdlNode(EliminationNode):
    def handlers(self) -> Handlers:
        return super().handlers() | {
            "reach": self.on_reach,
            "weight": self.on_weight,
            "root": self.on_root,
            "decided": self.on_decided,
        }

    def tree_children(self) -> list[int]:
        return [neighbour for neighbour in self.separators if neighbour != self.parent]

    def parent_separator(self) -> Collection[int]:
        return {} if self.parent is None else self.separators[self.parent]

    # DJTG builds the junction tree.

    def summarise_subtree(self) -> Sizes:
        self.value = 0  # unless some clique holds this variable
        self.clique = self.own_sizes()
        if not self.options.prune:
            self.clique[self.me] = self.size
        reachable = dict(self.clique)
        for below in self.children.values():
            reachable |= below
        return reachable

    def tree_complete(self, summary: Sizes) -> None:
        self.on_reach(self.me, {})

    def on_reach(self, sender: int, above: Sizes) -> None:
        sides = [above, *self.children.values()]
        occurrences = Counter(variable for side in sides for variable in side)
        for side in sides:
            self.clique |= {variable: size for variable, size in side.items() if occurrences[variable] > 1}
        # An empty separator cuts the tree in two.
        self.parent = sender if above else None
        self.separators = {sender: above} if above else {}
        for child, reachable in self.children.items():
            separator = {variable: size for variable, size in self.clique.items() if variable in reachable}
            if separator:
                self.separators[child] = separator
            self.send(child, "reach", separator)
        self.weight = entries_of(self.clique.values())
        self.subtrees: dict[int, _Subtree] = {}
        self.report_weight()

    # The root learns the largest table, and moves to where the heaviest path of cliques is lightest.

    def on_weight(self, sender: int, content: tuple[float, float, tuple[float, int]]) -> None:
        self.subtrees[sender] = _Subtree(*content)
        self.report_weight()

    def report_weight(self) -> None:
        subtrees = self.subtrees.values()
        if len(subtrees) < len(self.tree_children()):
            return
        heaviest_path = self.weight + max((subtree.heaviest_path for subtree in subtrees), default=0)
        own_table = (self.weight, len(self.clique) - 1)
        entries, width = max([own_table, *(subtree.largest_table for subtree in subtrees)])
        if self.parent is None:
            require_room(entries, width, self.local.memory_limit)
            self.on_root(self.me, 0.0)
        else:
            self.send(self.parent, "weight", (self.weight, heaviest_path, (entries, width)))

    def on_root(self, sender: int, path_above: float) -> None:
        """Become the root, or hand that on. `path_above` is the heaviest path on the sender's side."""
        self.parent = None
        if self.options.reroot and self.subtrees:
            child = max(self.subtrees, key=lambda other: self.subtrees[other].heaviest_path)
            heaviest = self.subtrees[child]
            other_paths = [tree.heaviest_path for other, tree in self.subtrees.items() if other != child]
            path_behind = self.weight + max([path_above, *other_paths])
            if_it_stays = max(path_behind, self.weight + heaviest.heaviest_path)
            if_it_moves = max(heaviest.weight + path_behind, heaviest.heaviest_path)
            if if_it_moves < if_it_stays:
                self.parent = child
                self.send(child, "root", path_behind)
                return
        self.on_go(self.me, None)

    # The VALUE phase.

    def on_value(self, sender: int, values: dict[int, int]) -> None:
        decided = self.projection.best_values(values)
        values = values | decided
        self.value = values.get(self.me, self.value)
        for variable, value in decided.items():
            if variable != self.me:
                self.send(variable, "decided", value)
        for child in self.tree_children():
            self.send(child, "value", {variable: values[variable] for variable in self.separators[child]})

    def on_decided(self, sender: int, value: int) -> None:
        self.value = value


@dataclass(kw_only=True)
class ActionGdl(Algorithm):
    prune: bool = True  # a clique need not hold its node's own variable
    reroot: bool = True  # move the root to shorten the heaviest path

    name = "action-gdl"
    summary = "dynamic programming on a junction tree"
    capabilities = Capability.REFUTE | Capability.OPTIMISE
    node = ActionGdlNode
