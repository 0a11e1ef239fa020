"""k-opt: local search that ends when no k variables can together improve the assignment.

Its groups are the connected sets of k variables, and any smaller component of the constraint graph. Each is
led by its most central member. `groups.py` has the search and its messages.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from cpmodels.agents.algorithms.bounds import Graph, Group, connected_sets
from cpmodels.agents.algorithms.groups import GroupAlgorithm, GroupLeader
from cpmodels.csp.graphs import paths
from cpmodels.limits import integer


class KOptNode(GroupLeader):
    def groups(self, near: Iterable[int]) -> list[Group]:
        graph = {node: self.graph[node] for node in near}
        candidates = connected_sets(graph, [self.me], self.options.k)
        return [group for group in candidates if self._is_maximal(group) and self._centre(group) == self.me]

    def _is_maximal(self, group: Group) -> bool:
        return len(group) == self.options.k or all(group.issuperset(self.graph[member]) for member in group)

    def _centre(self, group: Group) -> int:
        """Return the member of least eccentricity within the group, and of those the first."""
        subgraph = {member: group.intersection(self.graph[member]) for member in group}

        def eccentricity(member: int) -> int:
            return max(map(len, paths(subgraph, member, len(group)).values()))

        return min(sorted(group), key=eccentricity)


@dataclass(kw_only=True)
class KOpt(GroupAlgorithm):
    k: int = 3

    name = "k-opt"
    summary = "local search until no k variables can improve"
    node = KOptNode

    def __post_init__(self) -> None:
        super().__post_init__()
        integer("k", self.k, 1, 1000)

    @property
    def radius(self) -> int:
        return self.k // 2

    def general_bound(self, variables: int, arities: list[int]) -> float | None:
        """The bound of Pearce and Tambe (IJCAI 2007). For binary constraints it is (k - 1) / (2n - k - 1)."""
        n = variables
        k = self.k
        m = max(arities)
        if k >= n:
            return 1.0
        if k < m:
            return None
        return math.comb(n - m, k - m) / (math.comb(n, k) - math.comb(n - m, k))

    def deviations(self, graph: Graph) -> Iterator[Group]:
        return connected_sets(graph, graph, self.k)
