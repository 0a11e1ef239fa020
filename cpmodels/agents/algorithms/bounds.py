"""The least share of the optimal reward that a local optimum can have on a given constraint graph."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import TypeAlias

from cpmodels.limits import require_size

Graph: TypeAlias = Mapping[int, Iterable[int]]
Group: TypeAlias = frozenset[int]

_MOST_DEVIATIONS = 5000  # leaving some out makes the bound lower, and never wrong
_LP_SECONDS = 5


def connected_sets(graph: Graph, starts: Iterable[int], largest: int) -> Iterator[Group]:
    """Yield each connected set of the graph's keys that holds one of the starts, the smallest first."""
    level = dict.fromkeys(frozenset([start]) for start in starts)  # a set that keeps its order
    for _ in range(largest - 1):
        yield from level
        larger: dict[Group, None] = {}
        for group in level:
            for member in sorted(group):
                for vertex in graph[member]:
                    if vertex in graph and vertex not in group:
                        larger[group | {vertex}] = None
            require_size(20 * len(larger), "units", f"the list of groups of {largest}")
        level = larger
    yield from level


def _first_distinct(groups: Iterable[Group], most: int) -> list[Group]:
    distinct: dict[Group, None] = {}
    for group in groups:
        distinct[group] = None
        if len(distinct) == most:
            break
    return list(distinct)


def graph_bound(scopes: list[tuple[int, ...]], deviations: Iterable[Group]) -> float | None:
    """Solve the linear fractional programme of Kiekintveld et al., or return None if that takes too long.

    Each constraint has one reward in the local optimum and one in the global optimum, whose total is scaled
    to 1. The programme minimises the total of the first.
    """
    from ortools.linear_solver import pywraplp

    solver = pywraplp.Solver.CreateSolver("GLOP")
    solver.SetTimeLimit(1000 * _LP_SECONDS)
    local = [solver.NumVar(0, math.inf, "") for _ in scopes]
    optimal = [solver.NumVar(0, math.inf, "") for _ in scopes]
    optimal_total = solver.Constraint(1, 1)
    constraints_on = defaultdict(list)
    for number, scope in enumerate(scopes):
        optimal_total.SetCoefficient(optimal[number], 1)
        solver.Objective().SetCoefficient(local[number], 1)
        for variable in scope:
            constraints_on[variable].append(number)
    # A group that took its optimal values would earn the optimal rewards of the constraints within it, and at
    # worst lose the local ones of all that it touches. That is no gain: sum(local) - sum(optimal) >= 0.
    for group in _first_distinct(deviations, _MOST_DEVIATIONS):
        row = solver.Constraint(0, math.inf)
        for number in {number for variable in group for number in constraints_on[variable]}:
            row.SetCoefficient(local[number], 1)
            if group.issuperset(scopes[number]):
                row.SetCoefficient(optimal[number], -1)
    if solver.Solve() != solver.OPTIMAL:
        return None
    # Round down to four decimals, allowing for the solver's own error.
    return math.floor(float(solver.Objective().Value()) * 1e4 + 1e-4) / 1e4
