"""Junction trees for an open problem, and their division among several roots."""

import heapq
from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from cpmodels.agents.algorithms.action_gdl import ActionGdl, ActionGdlNode
from cpmodels.agents.algorithms.tables import entries_of, require_room
from cpmodels.agents.part import Part
from cpmodels.agents.relations import Relation, closed_neighbourhoods
from cpmodels.agents.transport.network import Network
from cpmodels.errors import LimitError


@dataclass
class Tree:
    """A forest. `cliques` has the variables of each node; a parent comes before its children."""

    cliques: dict[int, frozenset[int]] = field(default_factory=dict)
    parents: dict[int, int | None] = field(default_factory=dict)

    def add(self, node: int, clique: frozenset[int], parent: int | None) -> None:
        """Add a node. If it shares no variable with its parent, it becomes the root of a tree of its own."""
        if parent is not None and clique.isdisjoint(self.cliques[parent]):
            parent = None
        self.cliques[node] = clique
        self.parents[node] = parent

    def entries(self, sizes: Mapping[int, int]) -> float:
        """Return the total size of the cliques' tables."""
        return sum(entries_of(map(sizes.__getitem__, clique)) for clique in self.cliques.values())


class _DjtgNode(ActionGdlNode):
    def project(self, sizes: Mapping[int, int], kept: Collection[int]) -> None:
        """Stop before the UTIL phase, since the tree is all that is wanted."""


@dataclass(kw_only=True)
class _Djtg(ActionGdl):
    node = _DjtgNode


def junction_tree(part: Part) -> Tree:
    """Return a tree with a clique for each variable, which holds that variable, and its root in the middle.

    Action-GDL's tree follows a depth-first walk, which can make it far wider than it need be. It is taken
    unless elimination gives tables of less than half the size.
    """
    sizes = {number: len(part.problem.domains[name]) for number, name in part.names.items()}
    relations = _Djtg().relations(part)
    by_elimination = _by_elimination(sizes, relations)
    try:
        by_djtg = _by_djtg(part, relations)
    except LimitError:
        return by_elimination
    return by_djtg if by_djtg.entries(sizes) <= 2 * by_elimination.entries(sizes) else by_elimination


def _by_djtg(part: Part, relations: list[Relation]) -> Tree:
    nodes: Any = _Djtg(prune=False).nodes(part, relations, 0, None)
    network = Network(nodes, part.owners, one_message_per_tick=False)
    while network.tick():
        pass
    tree = Tree()
    queue = [address for address, node in nodes.items() if node.parent is None]
    for address in queue:
        node = nodes[address]
        tree.add(address, frozenset(node.clique), node.parent)
        queue += node.tree_children()
    return tree


def _by_elimination(sizes: dict[int, int], relations: list[Relation]) -> Tree:
    """Join each variable's clique to that of the next of its variables to be eliminated."""
    cliques = _min_degree_cliques(sizes, relations)
    ranks = {variable: rank for rank, variable in enumerate(cliques)}
    edges: dict[int, set[int]] = defaultdict(set)
    for variable, clique in cliques.items():
        if len(clique) > 1:
            successor = min(clique - {variable}, key=ranks.__getitem__)
            edges[variable].add(successor)
            edges[successor].add(variable)
    return _rooted_at_centre(cliques, edges)


def _min_degree_cliques(sizes: dict[int, int], relations: list[Relation]) -> dict[int, frozenset[int]]:
    """Eliminate a variable with the fewest neighbours, again and again. Return the cliques in that order."""
    graph = closed_neighbourhoods(sizes, [relation.scope for relation in relations])
    heap = sorted((len(near), variable) for variable, near in graph.items())
    cliques: dict[int, frozenset[int]] = {}
    while heap:
        count, variable = heapq.heappop(heap)
        if variable in cliques or count != len(graph[variable]):  # the entry is out of date
            continue
        clique = frozenset(graph[variable])
        require_room(entries_of(map(sizes.__getitem__, clique)), count - 1, None)
        cliques[variable] = clique
        for other in clique - {variable}:
            graph[other] = (graph[other] | clique) - {variable}
            heapq.heappush(heap, (len(graph[other]), other))
    return cliques


def _rooted_at_centre(cliques: dict[int, frozenset[int]], edges: dict[int, set[int]]) -> Tree:
    """Take the leaves off in turn, using up `edges`. What goes last in each component is its root."""
    leaves = [node for node in cliques if len(edges[node]) <= 1]
    parents = {}
    for node in leaves:
        if edges[node]:
            (parent,) = edges[node]
            parents[node] = parent
            edges[parent].remove(node)
            if len(edges[parent]) == 1:
                leaves.append(parent)
    tree = Tree()
    for node in reversed(leaves):
        tree.add(node, cliques[node], parents.get(node))
    return tree


class Division(NamedTuple):
    """A junction tree that is solved in two stages, with a root near each clique."""

    agreement: Tree  # on which the roots first agree on their variables
    pieces: Tree  # what is left once those are fixed
    root_variables: frozenset[int]


def with_roots(tree: Tree, radius: int) -> Division:
    """Divide the tree into regions, in which each node is at most `radius` edges below the region's root.

    In the agreement, each root is a child of the root above it. A variable of some roots is kept by the first
    connected group of them, and dropped in all other regions, so that this is still a junction tree.
    """
    root_of = _nearest_roots(tree, radius)
    keepers: dict[int, set[int]] = defaultdict(set)  # the roots whose regions keep each variable
    for node, parent in tree.parents.items():
        if root_of[node] == node:
            for variable in tree.cliques[node]:
                if not keepers[variable] or (parent is not None and root_of[parent] in keepers[variable]):
                    keepers[variable].add(node)
    root_variables = frozenset(keepers)
    agreement = Tree()
    pieces = Tree()
    for node, parent in tree.parents.items():
        clique = tree.cliques[node]
        dropped = {variable for variable in clique & root_variables if root_of[node] not in keepers[variable]}
        if parent is not None and root_of[node] == node:
            agreement.add(node, clique - dropped, root_of[parent])
        else:
            agreement.add(node, clique - dropped, parent)
        pieces.add(node, clique - root_variables, parent)
    return Division(agreement, pieces, root_variables)


def _nearest_roots(tree: Tree, radius: int) -> dict[int, int]:
    root_of: dict[int, int] = {}
    depths: dict[int, int] = {}
    for node, parent in tree.parents.items():
        if parent is None or depths[parent] == radius:
            root_of[node] = node
            depths[node] = 0
        else:
            root_of[node] = root_of[parent]
            depths[node] = depths[parent] + 1
    return root_of
