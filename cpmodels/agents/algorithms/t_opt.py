"""t-distance optimality: in the end, the variables within t hops of any one cannot together do better."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from cpmodels.agents.algorithms.bounds import Graph, connected_sets, quality_bounds
from cpmodels.agents.algorithms.groups import Group, GroupAlgorithm, GroupLeader
from cpmodels.agents.part import Part
from cpmodels.agents.relations import Relation
from cpmodels.discsp.graphs import paths
from cpmodels.limits import integer

_LARGEST_SPLIT = 8  # a larger group counts towards the bound only as a whole


class TOptNode(GroupLeader):
    def groups(self, near: Iterable[int]) -> list[Group]:
        """Its own, unless that lies within another node's, or equals that of an earlier node."""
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

    def guarantees(self, part: Part, relations: list[Relation]) -> dict[str, Any]:
        def general(n: int, arities: list[int]) -> float | None:
            """The paper's proposition 1."""
            return (min(arities) + self.t - 1) / n if self.t > 0 and min(arities) + self.t - 1 <= n else None

        def deviations(graph: Graph) -> Iterator[Group]:
            for group in (paths(graph, centre, self.t) for centre in graph):
                inside = {member: graph[member] for member in group}
                yield from (
                    connected_sets(inside, group, len(group))
                    if len(group) <= _LARGEST_SPLIT
                    else [frozenset(group)]
                )

        return quality_bounds(part, relations, general, deviations) if self.bounds else {}
