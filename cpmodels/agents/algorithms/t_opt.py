"""t-opt: local search that ends when the variables within t hops of any one cannot together do better.

Each node leads one group, of the nodes within t hops of it. `groups.py` has the search and its messages.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from cpmodels.agents.algorithms.bounds import Graph, Group, connected_sets
from cpmodels.agents.algorithms.groups import GroupAlgorithm, GroupLeader
from cpmodels.csp.graphs import paths
from cpmodels.limits import integer

_LARGEST_SPLIT = 8  # the subsets of a larger group are too many to count towards the bound


class TOptNode(GroupLeader):
    def groups(self, near: Iterable[int]) -> list[Group]:
        """Return its own group, unless that lies within another node's, or equals an earlier node's."""
        group = frozenset(near)
        for other in group - {self.me}:
            theirs = paths(self.graph, other, self.options.t).keys()
            if theirs > group or (theirs == group and other < self.me):
                return []
        return [group]


@dataclass(kw_only=True)
class TOpt(GroupAlgorithm):
    t: int = 1

    name = "t-opt"
    summary = "local search until no neighbourhood of radius t can improve"
    node = TOptNode

    def __post_init__(self) -> None:
        super().__post_init__()
        integer("t", self.t, 0, 1000)

    @property
    def radius(self) -> int:
        return self.t

    def general_bound(self, variables: int, arities: list[int]) -> float | None:
        """Proposition 1 of Kiekintveld et al.: (m + t - 1) / n, where m is the least arity."""
        numerator = min(arities) + self.t - 1
        if self.t == 0 or numerator > variables:
            return None
        return numerator / variables

    def deviations(self, graph: Graph) -> Iterator[Group]:
        for centre in graph:
            group = paths(graph, centre, self.t)
            if len(group) <= _LARGEST_SPLIT:
                subgraph = {member: graph[member] for member in group}
                yield from connected_sets(subgraph, group, len(group))
            else:
                yield frozenset(group)
