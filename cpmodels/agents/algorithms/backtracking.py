"""What ABT and DBS share: the order of priority, and the values that are consistent with an agent view.

Variable 0 has the highest priority. A set of values is a bit set, in which bit v stands for value v.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from cpmodels.agents.algorithms.algorithm import Algorithm
from cpmodels.agents.node import Node
from cpmodels.engines.contract import Capability
from cpmodels.errors import unknown_name

_ORDERS = ("connected", "given")
_LARGEST_MEMO = 10_000

# A constraint's index, the bit set for each tuple of higher values met so far, and its higher variables if
# there are several. With only one, the memo's key is the value itself, which is faster than a tuple.
_Occurrence: TypeAlias = tuple[int, dict[object, int], tuple[int, ...]]


def lowest_value(mask: int) -> int:
    return (mask & -mask).bit_length() - 1


class Supports:
    """The values of a node's variable that its constraints allow, given the values of higher variables.

    A constraint is enforced by its variable of lowest priority, once all its other variables are in the view.
    Each bit set that is looked up or worked out counts as one check for each value.
    """

    def __init__(self, node: Node) -> None:
        self._node = node
        self._domain = (1 << node.size) - 1
        enforced = [relation for relation in node.relations if relation.scope[-1] == node.me]
        # Constraints with higher variables come first, so that a nogood leads as far back as it can.
        self._relations = sorted(enforced, key=lambda relation: relation.scope[:-1][::-1])
        self.higher_scopes = [relation.scope[:-1] for relation in self._relations]
        self.lower_neighbours = sorted({relation.scope[-1] for relation in node.relations} - {node.me})
        self._masks: list[int] = []  # the values that each constraint allows
        self._occurrences: dict[int, list[_Occurrence]] = defaultdict(list)  # by higher variable
        self.allowed = self._domain  # the values that all the constraints allow
        for index, higher in enumerate(self.higher_scopes):
            self._masks.append(self._domain if higher else self._mask(index, {}))
            self.allowed &= self._masks[index]
            occurrence: _Occurrence = (index, {}, higher if len(higher) > 1 else ())
            for variable in higher:
                self._occurrences[variable].append(occurrence)

    def _mask(self, index: int, view: Mapping[int, int]) -> int:
        allowed = self._relations[index].given(view, self._node.me) == 0
        return int.from_bytes(np.packbits(allowed, bitorder="little").tobytes(), "little")

    def revise(self, variable: int, view: Mapping[int, int]) -> None:
        """Bring `allowed` up to date after the variable has got a new value in the view, or has left it."""
        masks = self._masks
        node = self._node
        for index, memo, several in self._occurrences[variable]:
            key: Any = tuple(map(view.get, several)) if several else view.get(variable)
            if key is None or (several and None in key):
                masks[index] = self._domain
                continue
            if key not in memo:
                if len(memo) > _LARGEST_MEMO:
                    memo.clear()
                memo[key] = self._mask(index, view)
            masks[index] = memo[key]
            node.checks += node.size
        allowed = self._domain
        for mask in masks:
            allowed &= mask
        self.allowed = allowed

    def wiped_out_by(self, variable: int) -> bool:
        """Return whether the constraints with this variable and those above it leave no value."""
        remaining = self._domain
        for higher, mask in zip(self.higher_scopes, self._masks, strict=True):
            if higher and higher[-1] > variable:
                break
            remaining &= mask
        return not remaining

    def culprits(self) -> Iterator[int]:
        """Yield the higher variables of each constraint that is the first to rule out some value."""
        remaining = self._domain
        for higher, mask in zip(self.higher_scopes, self._masks, strict=True):
            if remaining & ~mask:
                remaining &= mask
                yield from higher


@dataclass(kw_only=True)
class Backtracking(Algorithm):
    """The priorities follow the `given` order of the variables, or put the most `connected` first."""

    order: str = "connected"
    delay: int = 2

    capabilities = Capability.REFUTE
    one_message_per_tick = True

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.priorities not in _ORDERS:
            raise unknown_name("order", self.order, _ORDERS)

    @property
    def priorities(self) -> str:
        return self.order.lower()
