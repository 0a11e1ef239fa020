"""The graph that expressions form."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any, Self, TypeVar

from cpmodels.model.variables import Shape


class Node:
    """An operator on its operands. `_low`, `_high` and `_magnitude` bound all its elements at once."""

    __slots__ = ("_args", "_boolean", "_data", "_high", "_low", "_magnitude", "_op", "_ranges", "shape")

    _op: str
    _args: tuple[Self, ...]
    _data: Any
    _boolean: bool
    _low: int
    _high: int
    _magnitude: int
    _ranges: Any  # set by `ranges`, when it is first needed
    shape: Shape

    @property
    def size(self) -> int:
        """The number of elements."""
        return math.prod(self.shape)

    @property
    def ndim(self) -> int:
        """The number of axes."""
        return len(self.shape)


AnyNode = TypeVar("AnyNode", bound=Node)


def bottom_up(
    roots: Iterable[AnyNode], operands: Callable[[AnyNode], Sequence[AnyNode]] | None = None
) -> list[AnyNode]:
    """Return each node once, after its operands. No recursion, so `sum()` may build a deep chain."""
    order: list[AnyNode] = []
    seen: set[int] = set()
    pending = [(root, False) for root in reversed(list(roots))]
    while pending:
        node, ready = pending.pop()
        if ready:
            order.append(node)
        elif id(node) not in seen:
            seen.add(id(node))
            pending.append((node, True))
            pending.extend((arg, False) for arg in reversed(operands(node) if operands else node._args))
    return order


def packed(roots: Sequence[Node]) -> tuple[list[Any], list[int]]:
    """Return the graph as a flat table, and the roots' places in it. Pickle would recurse through a graph.

    Variables stand in the table as themselves, so that all that is pickled together shares them.
    """
    order = bottom_up(roots)
    place = {id(node): i for i, node in enumerate(order)}
    table = [
        node if node._op == "var" else (node._op, [place[id(arg)] for arg in node._args], node._data)
        for node in order
    ]
    return table, [place[id(root)] for root in roots]


def unpacked(make: Callable[..., AnyNode], table: list[Any], places: list[int]) -> list[AnyNode]:
    nodes: list[AnyNode] = []
    for row in table:
        nodes.append(make(row[0], [nodes[i] for i in row[1]], row[2]) if isinstance(row, tuple) else row)
    return [nodes[place] for place in places]
