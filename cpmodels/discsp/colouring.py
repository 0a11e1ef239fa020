"""Graph colouring: a first bound on the colours, and breaking the symmetry among them.

These choices shape the clauses, which must never change; so they are made here, and not by a library.
"""

from __future__ import annotations

import heapq

from cpmodels.discsp.constraints import Formula
from cpmodels.discsp.definition import Definition
from cpmodels.discsp.graphs import Graph, neighbours
from cpmodels.model.expression import Expr, as_expr
from cpmodels.model.functions import array, maximum
from cpmodels.model.model import Model

_CLIQUE_STARTS = 200
_ORDERED = 20  # vertices after the clique


def greedy_colours(graph: Graph) -> int:
    """Return how many colours Brélaz's DSATUR takes."""
    seen: dict[str, set[int]] = {vertex: set() for vertex in graph}
    heap = sorted((0, -len(graph[vertex]), vertex) for vertex in graph)
    most = 1
    while heap:
        vertex = heapq.heappop(heap)[2]
        if vertex in seen:
            taken = seen.pop(vertex)
            colour = next(c for c in range(1, len(taken) + 2) if c not in taken)
            most = max(most, colour)
            for other in (other for other in graph[vertex] if other in seen and colour not in seen[other]):
                seen[other].add(colour)
                heapq.heappush(heap, (-len(seen[other]), -len(graph[other]), other))
    return most


def _clique(graph: Graph) -> list[str]:
    best: list[str] = []
    for start in sorted(graph, key=lambda vertex: -len(graph[vertex]))[:_CLIQUE_STARTS]:
        clique, candidates = [start], sorted(graph[start], key=lambda vertex: -len(graph[vertex]))
        while candidates:
            clique.append(candidates[0])
            candidates = [vertex for vertex in candidates if vertex in graph[clique[-1]]]
        best = max(best, clique, key=len)
    return best


def symmetry_breaking(problem: Definition, model: Model) -> dict[str, Expr]:
    """If the problem only asks that variables differ, let the colours first appear in increasing order."""
    domains = set(problem.domains.values())
    hard = [c for c in problem.constraints if not (isinstance(c, Formula) and c.soft)]
    if (
        len(domains) != 1
        or not isinstance(colours := domains.pop(), range)
        or not hard
        or not all(isinstance(c, Formula) and c.term == ("ne", *c.scope) for c in hard)
        or not all(isinstance(c, Formula) and c.term == ("max", *problem.domains) for c in problem.soft)
        or (problem.soft and problem.maximises)
    ):
        return {}
    graph = neighbours(problem.domains, hard)
    clique = _clique(graph)
    conditions = [array([model[name] for name in clique]) == range(colours[0], colours[0] + len(clique))]
    placed, highest = set(clique), as_expr(colours[0] + len(clique) - 1)
    for _ in range(min(_ORDERED, len(graph) - len(clique))):
        rest = (vertex for vertex in graph if vertex not in placed)
        vertex = max(rest, key=lambda v: (sum(other in graph[v] for other in placed), len(graph[v])))
        placed.add(vertex)
        conditions.append((model[vertex] <= highest + 1).ravel())
        highest = maximum(highest, model[vertex])
    return {"colours first appear in increasing order": array([c.all() for c in conditions])}
