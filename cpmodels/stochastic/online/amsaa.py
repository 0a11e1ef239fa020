"""Amsaa: learning depth-first search on the process that a sample of scenarios makes.

A node is a state with the scenarios that lead there. Its `total` bounds their weighted sum of final values
from above.
"""

from __future__ import annotations

from collections.abc import Generator, Iterator
from typing import Any

from cpmodels.errors import Error
from cpmodels.limits import require_size
from cpmodels.stochastic.online.oracle import Oracle, require_within

_UNITS_PER_NODE, _TIE = 25, 1e-10


class _Node:
    __slots__ = ("branches", "busy", "choice", "earlier", "members", "solved", "state", "total")

    def __init__(self, state: Any, members: int) -> None:
        self.state, self.members = state, members  # a bit for each place in the sample
        self.total, self.solved, self.busy, self.choice = 0.0, False, False, 0
        self.branches: list[tuple[Any, list[_Node]]] | None = None
        self.earlier: _Node | None = None  # the same, for a smaller sample


def _places(members: int) -> Iterator[int]:
    while members:
        yield (lowest := members & -members).bit_length() - 1
        members ^= lowest


def _worth(children: list[_Node]) -> float:
    return sum(child.total for child in children)


class Amsaa:
    def __init__(self, oracle: Oracle, state: Any, decisions: list[Any]) -> None:
        self._oracle, self._state, self._decisions = oracle, state, decisions
        self._numbers: list[int] = []
        self._weights: list[float] = []
        self._sizes: list[int] = []  # of the earlier samples
        self.nodes: dict[tuple[Any, int], _Node] = {}

    def solve(self, numbers: list[int], weights: list[float]) -> tuple[int, float]:
        """Add these scenarios to the sample.

        Return the place of the best first decision, and its expected value.
        """
        self._sizes += [len(self._numbers)] * bool(self._numbers)
        self._numbers += numbers
        self._weights += weights
        (root,) = self._nodes([(self._state, (1 << len(self._numbers)) - 1)])
        root.solved = False  # even one scenario calls for a decision
        while not root.solved:
            stack, answer = [self._visit(root)], None  # generators, since the horizon may be long
            while stack:
                try:
                    stack.append(self._visit(stack[-1].send(answer)))
                    answer = None
                except StopIteration as end:
                    stack.pop()
                    answer = end.value
        assert root.branches
        return root.choice, _worth(root.branches[root.choice][1]) / sum(self._weights)

    def _visit(self, node: _Node) -> Generator[_Node, bool | None, bool]:
        """Follow the decisions that attain the node's bound. If none holds up, lower it."""
        self._oracle.tick()
        if node.busy:
            raise Error(
                "a process must come to a final state, but this one can return to a state that it has been in"
            )
        node.branches, node.busy = node.branches or self._expanded(node), True
        enough = node.total - _TIE * max(abs(node.total), 1)
        for place, (_, children) in enumerate(node.branches):
            holds = _worth(children) >= enough
            for child in children:
                holds = holds and (child.solved or bool((yield child)))
            if holds and _worth(children) >= enough:
                node.solved, node.choice = True, place
                break
        node.total, node.busy = min(node.total, max(_worth(children) for _, children in node.branches)), False
        return node.solved

    def _expanded(self, node: _Node) -> list[tuple[Any, list[_Node]]]:
        """Only the scenarios that are new since the node was last expanded take a step."""
        oracle, earlier, node.earlier = self._oracle, node.earlier, None
        while earlier and not earlier.branches:
            earlier = earlier.earlier
        old = (earlier and earlier.branches) or [
            (decision, [])
            for decision in (self._decisions if node.state == self._state else oracle.decisions(node.state))
        ]
        new: dict[int, int] = {}
        for place in _places(node.members & ~(earlier.members if earlier else 0)):
            new[self._numbers[place]] = new.get(self._numbers[place], 0) | 1 << place
        groups, steps = [], []
        for decision, children in old:
            groups.append(group := {child.state: child.members for child in children})
            for number, members in new.items():
                steps.append((state := oracle.step(node.state, decision, number), number))
                group[state] = group.get(state, 0) | members
        made = iter(self._nodes([key for group in groups for key in group.items()]))
        for state, number in steps:
            if (value := oracle.known(state, number)) is not None and (
                bound := oracle.known(node.state, number)
            ) is not None:
                require_within(value, bound, node.state)
        return [
            (decision, [next(made) for _ in group]) for (decision, _), group in zip(old, groups, strict=True)
        ]

    def _nodes(self, keys: list[tuple[Any, int]]) -> list[_Node]:
        """A new node's bound is that for an earlier sample, plus the later scenarios' offline values."""
        fresh = {key: _Node(*key) for key in keys if key not in self.nodes}
        wanted = []
        for node in fresh.values():
            for size in (size for size in reversed(self._sizes) if node.members >> size):
                if earlier := self.nodes.get((node.state, node.members & (1 << size) - 1)):
                    node.earlier, node.total = earlier, earlier.total
                    break
            wanted += [
                (node, place)
                for place in _places(node.members & ~(node.earlier.members if node.earlier else 0))
            ]
            first = self._numbers[node.members.bit_length() - 1]
            is_certain = all(self._numbers[place] == first for place in _places(node.members))
            node.solved = is_certain or self._oracle.final_value(node.state) is not None
        values = self._oracle.values([(node.state, self._numbers[place]) for node, place in wanted])
        for (node, place), value in zip(wanted, values, strict=True):
            node.total += self._weights[place] * value
        self.nodes |= fresh
        require_size(_UNITS_PER_NODE * len(self.nodes), "units", "the search", "use fewer scenarios")
        return [self.nodes[key] for key in keys]
