"""What DBS and ABT share: priorities, and the values that higher variables leave a variable, as bit sets."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from cpmodels.agents.algorithms.algorithm import Algorithm
from cpmodels.agents.node import Node
from cpmodels.engines.contract import Capability
from cpmodels.errors import unknown_name

_MOST_KNOWN = 10_000


def lowest_value(mask: int) -> int:
    return (mask & -mask).bit_length() - 1


class Supports:
    """A constraint is enforced by its last variable, once that has heard from all the others.

    Each bit set that is looked up or worked out counts as one check for each value.
    """

    def __init__(self, node: Node) -> None:
        self._node, self._all = node, (1 << node.size) - 1
        own = (relation for relation in node.relations if relation.scope[-1] == node.me)
        self._relations = sorted(own, key=lambda one: one.scope[-2::-1])  # the highest culprits first
        self.culprits = [relation.scope[:-1] for relation in self._relations]
        self.lower = sorted({r.scope[-1] for r in node.relations if r.scope[-1] != node.me})
        self._masks = [self._all if others else self._mask(i, {}) for i, others in enumerate(self.culprits)]
        # By variable: each of its constraints, the bit sets known so far, and the culprits if several.
        self._with: dict[int, list[tuple[int, dict[object, int], tuple[int, ...]]]] = defaultdict(list)
        for index, others in enumerate(self.culprits):
            entry = index, dict[object, int](), others if others[1:] else ()
            for variable in others:
                self._with[variable].append(entry)
        self.changed(-1, {})

    def _mask(self, index: int, view: Mapping[int, int]) -> int:
        allowed = self._relations[index].given(view, self._node.me) == 0
        return int.from_bytes(np.packbits(allowed, bitorder="little").tobytes(), "little")

    def changed(self, variable: int, view: Mapping[int, int]) -> None:
        """Take note that the variable has a new value in the view, or none."""
        masks, node = self._masks, self._node
        for index, known, several in self._with[variable]:
            key: Any = tuple(map(view.get, several)) if several else view.get(variable)
            if key is None or (several and None in key):
                masks[index] = self._all
                continue
            if key not in known:
                if len(known) > _MOST_KNOWN:
                    known.clear()
                known[key] = self._mask(index, view)
            masks[index] = known[key]
            node.checks += node.size
        allowed = self._all
        for mask in masks:
            allowed &= mask
        self.allowed = allowed

    def emptied_by(self, variable: int) -> bool:
        """Whether the constraints with this variable and those above it leave no value."""
        left = self._all
        for others, mask in zip(self.culprits, self._masks, strict=True):
            if others and others[-1] > variable:
                break
            left &= mask
        return not left

    def removals(self) -> Iterator[tuple[tuple[int, ...], int]]:
        """For each constraint that removes some value, yield its other variables and the values left."""
        left = self._all
        for others, mask in zip(self.culprits, self._masks, strict=True):
            if left & ~mask:
                left &= mask
                yield others, left


@dataclass(kw_only=True)
class Backtracking(Algorithm):
    """The priorities follow the `given` order of the variables, or put the most `connected` first."""

    order: str = "connected"
    delay: int = 2

    capabilities = Capability.REFUTE
    one_message_per_tick = True

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.priorities not in ("connected", "given"):
            raise unknown_name("order", self.order, ("connected", "given"))

    @property
    def priorities(self) -> str:
        return self.order.lower()
