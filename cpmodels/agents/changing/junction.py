"""The junction tree that Action-GDL builds, and the layout with several roots that is derived from it."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

from cpmodels.agents.algorithms.action_gdl import ActionGdl, ActionGdlNode
from cpmodels.agents.part import Part
from cpmodels.agents.transport.network import Network


@dataclass
class Tree:
    """A forest. `cliques` has the variables of each node; a parent comes before its children."""

    cliques: dict[int, frozenset[int]] = field(default_factory=dict)
    parents: dict[int, int | None] = field(default_factory=dict)

    def add(self, node: int, clique: frozenset[int], parent: int | None) -> None:
        """A node that shares no variable with its parent is the root of a tree of its own."""
        self.cliques[node] = clique
        self.parents[node] = parent if parent is not None and clique & self.cliques[parent] else None


class _Builder(ActionGdlNode):
    def project(self, *_: Any) -> None:
        """The tree is all that is wanted."""


@dataclass(kw_only=True)
class _Building(ActionGdl):
    node = _Builder


def junction_tree(part: Part) -> Tree:
    """There is a clique for each variable, and it holds that variable. The root is in the middle."""
    scheme, tree = _Building(prune=False), Tree()
    nodes: Any = scheme.nodes(part, scheme.relations(part), 0, None)
    network = Network(nodes, part.owners, False)
    while network.tick():
        pass
    pending = [address for address, node in nodes.items() if node.parent is None]
    for address in pending:
        tree.add(address, frozenset(nodes[address].clique), nodes[address].parent)
        pending += nodes[address].lower()
    return tree


def with_roots(tree: Tree, radius: int) -> tuple[Tree, Tree, frozenset[int]]:
    """Return the tree on which the roots agree, the pieces that are then left, and the roots' variables.

    Each node belongs to the nearest root above it, at most `radius` edges away. A variable of some roots is
    kept by the first connected group of them, and dropped in all other regions.
    """
    regions, depths, keepers = dict[int, int](), dict[int, int](), defaultdict[int, set[int]](set)
    agreeing, pieces = Tree(), Tree()
    for node, parent in tree.parents.items():
        is_root = parent is None or depths[parent] == radius
        regions[node], depths[node] = (
            (node, 0) if parent is None or is_root else (regions[parent], depths[parent] + 1)
        )
        for variable in tree.cliques[node] if is_root else ():
            if not keepers[variable] or (parent is not None and regions[parent] in keepers[variable]):
                keepers[variable].add(node)
    fixed = frozenset(keepers)
    for node, parent in tree.parents.items():
        clique = tree.cliques[node]
        kept = frozenset(v for v in clique if v not in fixed or regions[node] in keepers[v])
        agreeing.add(node, kept, regions[parent] if parent is not None and regions[node] == node else parent)
        pieces.add(node, clique - fixed, parent)
    return agreeing, pieces, fixed
