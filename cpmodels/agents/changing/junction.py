"""The junction tree that Action-GDL builds, and the layout with several roots that is derived from it."""

import heapq
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from cpmodels.agents.algorithms.action_gdl import ActionGdl, ActionGdlNode
from cpmodels.agents.algorithms.tables import entries_of, require_room
from cpmodels.agents.part import Part
from cpmodels.agents.relations import Relation
from cpmodels.agents.transport.network import Network
from cpmodels.errors import LimitError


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
    """There is a clique for each variable, and it holds that variable. The root is in the middle.

    Action-GDL's tree follows a depth-first walk, which can make it far wider than it need be. It is taken
    unless elimination gives tables of less than half the size.
    """
    sizes = {number: len(part.problem.domains[name]) for number, name in part.names.items()}
    relations = _Building().relations(part)

    def entries(tree: Tree) -> float:
        return sum(entries_of(map(sizes.__getitem__, clique)) for clique in tree.cliques.values())

    tree = _by_elimination(sizes, relations)
    with suppress(LimitError):
        if entries(theirs := _by_agents(part, relations)) <= 2 * entries(tree):
            return theirs
    return tree


def _by_elimination(sizes: dict[int, int], relations: list[Relation]) -> Tree:
    """Eliminate a variable with the fewest neighbours, again and again."""
    around = {variable: {variable} for variable in sizes}
    for relation in relations:
        for variable in relation.scope:
            around[variable].update(relation.scope)
    queue, cliques = (
        sorted((len(near), variable) for variable, near in around.items()),
        dict[int, frozenset[int]](),
    )
    while queue:
        count, variable = heapq.heappop(queue)
        if variable not in cliques and count == len(around[variable]):
            clique = cliques[variable] = frozenset(around[variable])
            require_room(entries_of(map(sizes.__getitem__, clique)), count - 1, None)
            for other in clique - {variable}:
                around[other] = (around[other] | clique) - {variable}
                heapq.heappush(queue, (len(around[other]), other))
    ranks, edges = {variable: rank for rank, variable in enumerate(cliques)}, defaultdict[int, set[int]](set)
    for variable, clique in cliques.items():
        for other in sorted(clique - {variable}, key=ranks.__getitem__)[:1]:
            edges[variable].add(other)
            edges[other].add(variable)
    return _centred(cliques, edges)


def _centred(cliques: dict[int, frozenset[int]], edges: dict[int, set[int]]) -> Tree:
    """Take the leaves off in turn; what goes last is the root."""
    order, parents, tree = [node for node in cliques if len(edges[node]) <= 1], dict[int, int](), Tree()
    for node in order:
        for parent in edges[node]:
            parents[node] = parent
            edges[parent].remove(node)
            order += [parent] * (len(edges[parent]) == 1)
    for node in reversed(order):
        tree.add(node, cliques[node], parents.get(node))
    return tree


def _by_agents(part: Part, relations: list[Relation]) -> Tree:
    nodes: Any = _Building(prune=False).nodes(part, relations, 0, None)
    tree = Tree()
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
