"""The graph that expressions form, and the ways to walk it."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import Any, Self, TypeVar

from cpmodels.model.variables import Array, Shape


class Node:
    """An operator applied to its operands. A node stands for a whole array of terms.

    The fields from `shape` to `core` are its signature, which `signatures.py` works out from the operands.
    """

    __slots__ = (
        "as_operands",
        "boolean",
        "core",
        "denominator",
        "element_ranges",
        "high",
        "labels",
        "low",
        "magnitude",
        "model_labels",
        "op",
        "operands",
        "partial",
        "payload",
        "positions",
        "real",
        "shape",
        "simple",
    )

    op: str  # a key of `operators.OPERATORS` or of `definitions.GLOBALS`
    operands: tuple[Self, ...]
    payload: Any  # a Variable for `var`; otherwise the operator's fixed data, as an array, or None

    shape: Shape
    boolean: bool
    denominator: int  # A decimal is an integer over this. The bounds, and the back ends, use the numerator.
    low: int  # `low` and `high` bound all the elements at once
    high: int
    magnitude: int  # bounds the absolute value, however the terms of a sum are regrouped
    partial: bool  # whether some element may be undefined, as after a division by zero
    real: bool  # whether it is computed in floating point; if so, it has no bounds
    simple: bool  # whether it is a single integer or Boolean that is always defined
    core: bool  # whether it and all below it are in the core language, so that the compiler keeps it as it is

    as_operands: Any  # for an array of variables, the operands that its elements share
    labels: Any  # the orders of the pandas labels that went into it, or None
    model_labels: Any  # for a variable, the orders that its model has met
    positions: Array | None  # the memo of `rearranging.positions_of`
    element_ranges: Any  # the memo of `ranges.ranges`; unset until it is first needed

    def __init__(self, op: str, operands: Sequence[Self] = (), payload: Any = None) -> None:
        self.op = op
        self.operands = tuple(operands)
        self.payload = payload
        self.positions = None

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
    """Return each node once, after its operands. If given, `operands` says which of them to visit.

    It uses no recursion, because Python's `sum()` builds a chain that is as deep as the sum is long.
    """
    order: list[AnyNode] = []
    seen: set[int] = set()
    pending: list[Any] = list(roots)[::-1]
    while pending:
        node = pending.pop()
        if node is None:  # This marks that the node below it on the stack has had its operands visited.
            order.append(pending.pop())
        elif (key := id(node)) not in seen:
            seen.add(key)
            below = operands(node) if operands else node.operands
            if below:
                pending += (node, None, *below[::-1])
            else:
                order.append(node)
    return order


def uses_in(roots: Sequence[Node]) -> Counter[int]:
    """Return how often each node is a root or an operand, by the node's id.

    Variables, constants and parts of them are left out: they are many, and to use one twice repeats no work.
    """
    uses: dict[int, int] = {}
    pending = list(roots)
    while pending:
        node = pending.pop()
        operands = node.operands
        if not operands or (node.op == "take" and not operands[0].operands):
            continue
        key = id(node)
        if key in uses:
            uses[key] += 1
        else:
            uses[key] = 1
            pending += operands
    return Counter(uses)


def pack(roots: Sequence[Node]) -> tuple[list[Any], list[int]]:
    """Return the graph as a table, and the rows of the roots. Pickle would recurse through the graph itself.

    Variables stand in the table as themselves, so that everything that is pickled together shares them.
    """
    order = bottom_up(roots)
    row_of = {id(node): row for row, node in enumerate(order)}
    table: list[Any] = []
    for node in order:
        if node.op == "var":
            table.append(node)
        else:
            operand_rows = [row_of[id(operand)] for operand in node.operands]
            table.append((node.op, operand_rows, node.payload, node.core))
    return table, [row_of[id(root)] for root in roots]


def unpack(node_type: type[AnyNode], table: list[Any], root_rows: list[int]) -> list[AnyNode]:
    """Return the roots of a graph that `pack` made a table of."""
    nodes: list[AnyNode] = []
    for row in table:
        if isinstance(row, tuple):
            op, operand_rows, payload, core = row
            node = node_type(op, [nodes[i] for i in operand_rows], payload)
            node.core = core
            nodes.append(node)
        else:
            nodes.append(row)
    return [nodes[row] for row in root_rows]
