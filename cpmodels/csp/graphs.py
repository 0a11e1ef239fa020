"""The constraint graph, in which two variables are neighbours if they share a constraint."""

import heapq
from collections.abc import Iterable, Mapping
from itertools import pairwise
from typing import TypeAlias, TypeVar

from cpmodels.csp.constraints import Constraint
from cpmodels.limits import require_size

Vertex = TypeVar("Vertex")
Graph: TypeAlias = dict[str, dict[str, None]]  # the inner dictionaries are sets that keep their order


def neighbours(variables: Iterable[str], constraints: Iterable[Constraint]) -> Graph:
    """Return the constraint graph, as the neighbours of each variable."""
    scopes = [constraint.scope for constraint in constraints]
    require_size(sum(len(scope) ** 2 for scope in scopes), "edges", "the constraint graph")
    graph: Graph = {name: {} for name in variables}
    for scope in scopes:
        for name in scope:
            graph[name].update((other, None) for other in scope if other != name)
    return graph


def paths(
    graph: Mapping[Vertex, Iterable[Vertex]], start: Vertex, radius: int
) -> dict[Vertex, tuple[Vertex, ...]]:
    """Return a shortest path to each vertex within the radius, nearest first. A path leaves out the start."""
    found: dict[Vertex, tuple[Vertex, ...]] = {start: ()}
    queue = [start]
    for vertex in queue:  # it grows as the search goes on
        if len(found[vertex]) >= radius:
            break
        for other in graph.get(vertex, ()):
            if other not in found:
                found[other] = (*found[vertex], other)
                queue.append(other)
    return found


def partition(graph: Graph, count: int) -> list[list[str]]:
    """Cut a breadth-first order into `count` blocks of like size, so that most neighbours stay together."""
    order = _breadth_first_order(graph)
    cuts = [len(order) * block // count for block in range(count + 1)]
    return [order[start:end] for start, end in pairwise(cuts)]


def _breadth_first_order(graph: Graph) -> list[str]:
    order = []
    seen = set()
    for start in graph:
        if start in seen:
            continue
        seen.add(start)
        component = [start]
        for vertex in component:  # it grows as the search goes on
            unseen = [other for other in graph[vertex] if other not in seen]
            seen.update(unseen)
            component += unseen
        order += component
    return order


def connected_order(graph: Graph) -> list[str]:
    """Return the order of a maximum cardinality search.

    The next vertex is the one with the most neighbours before it. Ties go to the highest degree.
    """
    # The least rank comes next: [-neighbours already in the order, -degree, position in the graph].
    ranks = {vertex: [0, -len(graph[vertex]), position] for position, vertex in enumerate(graph)}
    heap = sorted((tuple(rank), vertex) for vertex, rank in ranks.items())
    order = []
    while heap:
        _, vertex = heapq.heappop(heap)
        if vertex not in ranks:  # a stale entry
            continue
        del ranks[vertex]
        order.append(vertex)
        for other in ranks.keys() & graph[vertex].keys():
            ranks[other][0] -= 1
            heapq.heappush(heap, (tuple(ranks[other]), other))
    return order
