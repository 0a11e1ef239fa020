"""Amsaa: learning depth-first search on the process that a sample makes.

A node is a state, with the sampled scenarios that lead there. Its `bound` is an upper bound on their weighted
sum of final values. The bound starts as the sum of their offline values, and the search lowers it until some
policy attains it.

A set of scenarios is an int, with a bit for each place in the sample.
"""

from __future__ import annotations

from collections.abc import Generator, Iterator
from typing import Any, TypeAlias

from cpmodels.errors import Error
from cpmodels.limits import require_size
from cpmodels.stochastic.online.oracle import Oracle
from cpmodels.stochastic.online.process import require_offline_bound

_UNITS_PER_NODE = 25  # towards the size limit
_TOLERANCE = 1e-10  # relative, within which a decision attains a bound

_Branch: TypeAlias = tuple[Any, list["_Node"]]  # a decision, and the nodes that can follow it


class _Node:
    __slots__ = ("bound", "branches", "choice", "earlier", "is_on_path", "is_solved", "scenarios", "state")

    def __init__(self, state: Any, scenarios: int) -> None:
        self.state = state
        self.scenarios = scenarios
        self.bound = 0.0
        self.is_solved = False  # whether the bound is attained
        self.is_on_path = False
        self.branches: list[_Branch] = []  # empty until it is expanded
        self.choice = 0  # the branch that attains the bound
        self.earlier: _Node | None = None  # the same node for a smaller sample


def _places(scenarios: int) -> Iterator[int]:
    """Yield the place of each bit that is set."""
    while scenarios:
        lowest = scenarios & -scenarios
        yield lowest.bit_length() - 1
        scenarios ^= lowest


def _q_value(children: list[_Node]) -> float:
    """Return the bound on a decision, from the nodes that can follow it."""
    return sum(child.bound for child in children)


class Amsaa:
    """The search from one state. Its sample can grow, and the bounds for the smaller samples are reused."""

    def __init__(self, oracle: Oracle, state: Any, decisions: list[Any]) -> None:
        self.nodes: dict[tuple[Any, int], _Node] = {}
        self._oracle = oracle
        self._root_state = state
        self._root_decisions = decisions
        self._numbers: list[int] = []  # the oracle's number for the scenario at each place
        self._weights: list[float] = []
        self._earlier_sizes: list[int] = []

    def solve(self, numbers: list[int], weights: list[float]) -> tuple[int, float]:
        """Add these scenarios to the sample. Return the best first decision's place, and its value."""
        if self._numbers:
            self._earlier_sizes.append(len(self._numbers))
        self._numbers += numbers
        self._weights += weights
        all_scenarios = (1 << len(self._numbers)) - 1
        (root,) = self._nodes_for([(self._root_state, all_scenarios)])
        root.is_solved = False  # even one scenario calls for a decision
        while not root.is_solved:
            self._descend(root)
        _, children = root.branches[root.choice]
        return root.choice, _q_value(children) / sum(self._weights)

    def _descend(self, root: _Node) -> None:
        """Run one pass of the search. A long horizon would overflow Python's stack, so it has its own."""
        stack = [self._visit(root)]
        while stack:
            child = next(stack[-1], None)
            if child is None:
                stack.pop()
            else:
                stack.append(self._visit(child))

    def _visit(self, node: _Node) -> Generator[_Node, None, None]:
        """Follow the decisions that attain the node's bound, and lower it if none holds up.

        Yielding a child stands for a recursive call.
        """
        self._oracle.require_time()
        if node.is_on_path:
            raise Error(
                "a process must come to a final state, but this one can return to a state that it has been in"
            )
        if not node.branches:
            node.branches = self._expand(node)
        node.is_on_path = True
        target = node.bound - _TOLERANCE * max(abs(node.bound), 1)
        for place, (_, children) in enumerate(node.branches):
            if _q_value(children) < target:
                continue
            all_solved = True
            for child in children:
                if not child.is_solved:
                    yield child
                if not child.is_solved:
                    all_solved = False
                    break
            if all_solved and _q_value(children) >= target:
                node.is_solved = True
                node.choice = place
                break
        node.bound = min(node.bound, max(_q_value(children) for _, children in node.branches))
        node.is_on_path = False

    def _expand(self, node: _Node) -> list[_Branch]:
        """Return the node's branches. Only the scenarios that are new since its last expansion step."""
        old_branches, old_scenarios = self._last_expansion(node)
        new_scenarios: dict[int, int] = {}  # by the oracle's number, so that equal ones step once
        for place in _places(node.scenarios & ~old_scenarios):
            number = self._numbers[place]
            new_scenarios[number] = new_scenarios.get(number, 0) | 1 << place

        partitions = []  # for each decision, the scenarios that lead to each successor
        steps = []
        for decision, children in old_branches:
            partition = {child.state: child.scenarios for child in children}
            for number, scenarios in new_scenarios.items():
                successor = self._oracle.step(node.state, decision, number)
                partition[successor] = partition.get(successor, 0) | scenarios
                steps.append((successor, number))
            partitions.append(partition)

        # The children are made together, so that their offline problems can be solved side by side.
        new_children = iter(self._nodes_for([key for partition in partitions for key in partition.items()]))
        self._check_offline_values(node.state, steps)
        branches = []
        for (decision, _), partition in zip(old_branches, partitions, strict=True):
            branches.append((decision, [next(new_children) for _ in partition]))
        return branches

    def _last_expansion(self, node: _Node) -> tuple[list[_Branch], int]:
        """Return the node's branches for the last sample in which it was expanded, and their scenarios."""
        earlier = node.earlier
        node.earlier = None
        while earlier and not earlier.branches:
            earlier = earlier.earlier
        if earlier:
            return earlier.branches, earlier.scenarios
        is_root = node.state == self._root_state
        decisions = self._root_decisions if is_root else self._oracle.decisions(node.state)
        return [(decision, []) for decision in decisions], 0

    def _check_offline_values(self, state: Any, steps: list[tuple[Any, int]]) -> None:
        for successor, number in steps:
            after = self._oracle.known_value(successor, number)
            before = self._oracle.known_value(state, number)
            if after is not None and before is not None:
                require_offline_bound(after, before, state)

    def _nodes_for(self, keys: list[tuple[Any, int]]) -> list[_Node]:
        """Return the node for each pair of a state and its scenarios.

        A new node's bound is that for an earlier sample, plus the later scenarios' offline values.
        """
        new_nodes = {key: _Node(*key) for key in keys if key not in self.nodes}
        terms = []
        for node in new_nodes.values():
            later_scenarios = node.scenarios
            node.earlier = self._earlier_node(node)
            if node.earlier:
                node.bound = node.earlier.bound
                later_scenarios &= ~node.earlier.scenarios
            terms += [(node, place) for place in _places(later_scenarios)]
            node.is_solved = self._is_certain(node) or self._oracle.final_value(node.state) is not None
        values = self._oracle.values([(node.state, self._numbers[place]) for node, place in terms])
        for (node, place), value in zip(terms, values, strict=True):
            node.bound += self._weights[place] * value
        self.nodes |= new_nodes
        require_size(_UNITS_PER_NODE * len(self.nodes), "units", "the search", "use fewer scenarios")
        return [self.nodes[key] for key in keys]

    def _earlier_node(self, node: _Node) -> _Node | None:
        """Return the node for this state in the largest earlier sample that has one."""
        for size in reversed(self._earlier_sizes):
            if node.scenarios >> size:
                earlier = self.nodes.get((node.state, node.scenarios & ((1 << size) - 1)))
                if earlier:
                    return earlier
        return None

    def _is_certain(self, node: _Node) -> bool:
        """Whether the node's scenarios are all the same, so that the offline value is attained."""
        last = self._numbers[node.scenarios.bit_length() - 1]
        return all(self._numbers[place] == last for place in _places(node.scenarios))
