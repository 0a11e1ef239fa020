"""The checker of a graph's colourings. Vertex i is the variable `vi`, and colours start at 1."""

import sys
from collections.abc import Iterable

from cpmodels.csp.checking.checker import Checker, Rule
from cpmodels.csp.checking.sets import ValueSet
from cpmodels.terms.evaluation import Solution, applied, compile_terms


def colouring_checker(vertices: int, edges: Iterable[tuple[int, int]], colours: int | None) -> Checker:
    """Return the checker, which ignores loops. With no number of colours, the highest one is the cost."""
    names = [f"v{vertex + 1}" for vertex in range(vertices)]
    palette = ValueSet(intervals=[range(1, sys.maxsize if colours is None else colours + 1)])
    constraints = [_edge(f"v{one}", f"v{other}") for one, other in edges if one != other]
    costs = []
    if colours is None:
        costs.append(Rule(applied(max, compile_terms(names)), "the highest colour", names))
    return Checker(domains=dict.fromkeys(names, palette), constraints=constraints, costs=costs)


def _edge(one: str, other: str) -> Rule:
    def holds(solution: Solution) -> bool:
        return bool(solution[one] != solution[other])

    return Rule(holds, None, (one, other), lambda: f"ne({one},{other})")
