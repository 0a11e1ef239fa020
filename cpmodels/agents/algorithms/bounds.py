"""The least share of the optimal reward that a local optimum can have."""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, TypeAlias

from cpmodels.agents.part import Part
from cpmodels.agents.relations import Relation
from cpmodels.limits import require_size

Graph: TypeAlias = Mapping[int, Iterable[int]]

_MOST_DEVIATIONS = 5000  # leaving some out makes the bound lower, and never wrong
_SECONDS = 5


def connected_sets(graph: Graph, starts: Iterable[int], largest: int) -> Iterator[frozenset[int]]:
    """Yield each connected set of the graph's own vertices that holds a start, the smallest first."""
    level = dict.fromkeys(frozenset([start]) for start in starts)
    for _ in range(largest - 1):
        yield from level
        smaller, level = level, {}
        for group in smaller:
            level |= {
                group | {v}: None for m in sorted(group) for v in graph[m] if v in graph and v not in group
            }
            require_size(20 * len(level), "units", f"the list of groups of {largest}")
    yield from level


def quality_bounds(
    part: Part,
    relations: list[Relation],
    general: Callable[[int, list[int]], float | None],
    deviations: Callable[[Graph], Iterable[frozenset[int]]],
) -> dict[str, Any]:
    """Both bounds need a problem that maximises rewards, none of them negative or forbidden."""
    if not part.problem.maximises or not relations or any(relation.table.max() > 0 for relation in relations):
        return {}
    scopes = [relation.scope for relation in relations]
    graph: dict[int, set[int]] = {variable: set() for variable in part.names}
    for scope in scopes:
        for variable in scope:
            graph[variable].update(scope)
    bounds = {
        "general": general(len(graph), list(map(len, scopes))),
        "graph": graph_bound(scopes, itertools.islice(_distinct(deviations(graph)), _MOST_DEVIATIONS)),
    }
    return {"bounds": {name: bound for name, bound in bounds.items() if bound is not None}}


def _distinct(groups: Iterable[frozenset[int]]) -> Iterator[frozenset[int]]:
    seen: set[frozenset[int]] = set()
    for group in groups:
        if group not in seen:
            seen.add(group)
            yield group


def graph_bound(scopes: list[tuple[int, ...]], deviations: Iterable[frozenset[int]]) -> float | None:
    """Solve the paper's linear fractional programme, with the optimum scaled to 1.

    A set of variables that took their optimal values would earn the optimum's rewards on the constraints
    within it, and at worst lose those on all that it touches. In a local optimum, that is no gain.
    """
    from ortools.linear_solver import pywraplp

    solver = pywraplp.Solver.CreateSolver("GLOP")
    solver.SetTimeLimit(1000 * _SECONDS)
    local, optimal = ([solver.NumVar(0, math.inf, "") for _ in scopes] for _ in range(2))
    touching: dict[int, list[int]] = {}
    whole = solver.Constraint(1, 1)
    for number, scope in enumerate(scopes):
        whole.SetCoefficient(optimal[number], 1)
        solver.Objective().SetCoefficient(local[number], 1)
        for variable in scope:
            touching.setdefault(variable, []).append(number)
    for group in deviations:
        row = solver.Constraint(0, math.inf)
        for number in {number for variable in group for number in touching.get(variable, ())}:
            row.SetCoefficient(local[number], 1)
            row.SetCoefficient(optimal[number], -group.issuperset(scopes[number]))
    if solver.Solve() != solver.OPTIMAL:
        return None
    return math.floor(float(solver.Objective().Value()) * 1e4 + 1e-4) / 1e4
