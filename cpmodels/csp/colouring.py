"""Graph colouring: a first colouring, and breaking the symmetry among the colours.

These choices shape the clauses, which must never change; so they are made here, and not by a library.
"""

import heapq

from cpmodels.csp.constraints import Constraint, Formula
from cpmodels.csp.graphs import Graph, neighbours
from cpmodels.csp.network import ConstraintNetwork
from cpmodels.csp.values import Value
from cpmodels.model.expression import Expr, as_expr
from cpmodels.model.functions import array, maximum
from cpmodels.model.model import Model

_CLIQUE_STARTS = 200  # vertices from which a clique is grown
_ORDERED_VERTICES = 20  # after the clique


def greedy_colouring(graph: Graph) -> dict[str, int]:
    """Return each vertex's colour, from 1, by Brélaz's DSATUR."""
    # For each vertex that has no colour yet, the colours of its neighbours.
    nearby: dict[str, set[int]] = {vertex: set() for vertex in graph}
    heap = sorted((0, -len(graph[vertex]), vertex) for vertex in graph)  # (-saturation, -degree, vertex)
    colours = {}
    while heap:
        vertex = heapq.heappop(heap)[2]
        if vertex not in nearby:  # a stale entry
            continue
        taken = nearby.pop(vertex)
        colour = min(set(range(1, len(taken) + 2)) - taken)
        colours[vertex] = colour
        for other in graph[vertex]:
            if other in nearby and colour not in nearby[other]:
                nearby[other].add(colour)
                heapq.heappush(heap, (-len(nearby[other]), -len(graph[other]), other))
    return colours


def first_colouring(network: ConstraintNetwork) -> dict[str, Value] | None:
    """If the network is a graph to colour, return a greedy colouring, unless that needs too many colours."""
    found = _graph_and_colours(network)
    if found is None:
        return None
    graph, colours = found
    numbers = greedy_colouring(graph)
    if max(numbers.values()) > len(colours):
        return None
    return {vertex: colours[numbers[vertex] - 1] for vertex in graph}


def symmetry_breaking(network: ConstraintNetwork, model: Model) -> dict[str, Expr]:
    """If the network is a graph to colour, require the colours to first appear in increasing order."""
    found = _graph_and_colours(network)
    if found is None:
        return {}
    graph, colours = found
    clique = _greedy_clique(graph)
    # The clique takes the first colours.
    conditions = [array([model[name] for name in clique]) == range(colours[0], colours[0] + len(clique))]
    highest = as_expr(colours[0] + len(clique) - 1)
    # Each further vertex takes at most one more than the highest colour before it.
    for vertex in _most_connected(graph, clique):
        conditions.append((model[vertex] <= highest + 1).ravel())
        highest = maximum(highest, model[vertex])
    return {"colours first appear in increasing order": array([condition.all() for condition in conditions])}


def _graph_and_colours(network: ConstraintNetwork) -> tuple[Graph, range] | None:
    """Return None unless the network is a graph to colour."""
    domains = set(network.domains.values())
    if len(domains) != 1:
        return None
    colours = domains.pop()
    edges = [constraint for constraint in network.constraints if not _is_soft_formula(constraint)]
    if not isinstance(colours, range) or not _is_colouring(network, edges):
        return None
    return neighbours(network.domains, edges), colours


def _is_soft_formula(constraint: Constraint) -> bool:
    return isinstance(constraint, Formula) and constraint.soft


def _is_colouring(network: ConstraintNetwork, edges: list[Constraint]) -> bool:
    """Return whether the network only asks that variables differ, and perhaps minimises the highest value."""
    if not edges or (network.soft and network.maximises):
        return False
    if not all(isinstance(edge, Formula) and edge.term == ("ne", *edge.scope) for edge in edges):
        return False
    return all(isinstance(cost, Formula) and cost.term == ("max", *network.domains) for cost in network.soft)


def _greedy_clique(graph: Graph) -> list[str]:
    def falling_degree(vertex: str) -> int:
        return -len(graph[vertex])

    best: list[str] = []
    for start in sorted(graph, key=falling_degree)[:_CLIQUE_STARTS]:
        clique = [start]
        candidates = sorted(graph[start], key=falling_degree)
        while candidates:
            clique.append(candidates[0])
            candidates = [vertex for vertex in candidates if vertex in graph[clique[-1]]]
        best = max(best, clique, key=len)
    return best


def _most_connected(graph: Graph, clique: list[str]) -> list[str]:
    """Return the vertices to order after the clique. Each has the most neighbours among those before it."""
    placed = set(clique)

    def connections(vertex: str) -> tuple[int, int]:
        return sum(other in graph[vertex] for other in placed), len(graph[vertex])

    order = []
    for _ in range(min(_ORDERED_VERTICES, len(graph) - len(clique))):
        order.append(max((vertex for vertex in graph if vertex not in placed), key=connections))
        placed.add(order[-1])
    return order
