"""k-size optimality: in the end, no k variables together can improve the assignment."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from cpmodels.agents.algorithms.bounds import connected_sets, quality_bounds
from cpmodels.agents.algorithms.groups import Group, GroupAlgorithm, GroupLeader
from cpmodels.agents.part import Part
from cpmodels.agents.relations import Relation
from cpmodels.discsp.graphs import paths
from cpmodels.limits import integer


class KOptNode(GroupLeader):
    def groups(self, near: Iterable[int]) -> list[Group]:
        """The connected sets that cannot grow, and of which this node is the most central member."""
        k, graph = self.options.k, {node: self.graph[node] for node in near}
        return [
            group
            for group in connected_sets(graph, [self.me], k)
            if (len(group) == k or all(group.issuperset(graph[member]) for member in group))
            and self._centre(group) == self.me
        ]

    def _centre(self, group: Group) -> int:
        inside = {member: group.intersection(self.graph[member]) for member in group}
        return min(
            group, key=lambda member: (max(map(len, paths(inside, member, len(group)).values())), member)
        )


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

    def guarantees(self, part: Part, relations: list[Relation]) -> dict[str, Any]:
        def general(n: int, arities: list[int]) -> float | None:
            """Pearce and Tambe (IJCAI 2007); for pairs, it is (k - 1) / (2n - k - 1)."""
            k, m = self.k, max(arities)
            if k >= n or k < m:
                return 1.0 if k >= n else None
            return math.comb(n - m, k - m) / (math.comb(n, k) - math.comb(n - m, k))

        return (
            quality_bounds(part, relations, general, lambda g: connected_sets(g, g, self.k))
            if self.bounds
            else {}
        )
