"""Keeps the same pandas labels, in two orders, from being paired by position.

An expression remembers the orders of the labels that went into it. When it meets variables that have no
labels, their model remembers the orders too, since its positions now have those meanings.
"""

import datetime
import math
from collections.abc import Sequence
from types import FrameType
from typing import Any, TypeAlias

import numpy as np

from cpmodels.arrays import distinct_values
from cpmodels.errors import Error
from cpmodels.model.node import AnyNode, Node

Order: TypeAlias = tuple[Any, ...]
# For each set of labels, the orders that it may still be taken to have: nearly always, just one.
Orders: TypeAlias = dict[frozenset[Any], list[Order]]


def attach(fresh: AnyNode, orders: Orders | None) -> AnyNode:
    """Give a new node these labels, and return it. A single value has no use for them."""
    if orders is not None and fresh.shape:
        fresh.labels = orders
        fresh.core = False  # The compiler works on a copy without labels, so that it never pairs any.
    return fresh


def orders_of(table: Any) -> Orders | None:
    """Return the labels of a Series or a DataFrame, and None for anything else."""
    if not hasattr(table, "iloc"):
        return None
    orders: Orders = {}
    for number, axis in enumerate(table.axes):
        is_range_index = hasattr(axis, "step")
        if number > 0 and is_range_index:  # Columns that are only numbered have nothing to do with the rows.
            continue
        order = tuple(axis.tolist())
        if axis.inferred_type not in ("integer", "string") or axis.hasnans:
            order = tuple(map(_plain, order))
        merge(orders, {frozenset(order): [order]})
    return orders


def _plain(label: Any) -> Any:
    """Return a label as a value that a model's file can hold. One of any other kind becomes its text."""
    if isinstance(label, np.number | np.bool_):
        label = label.item()
    if isinstance(label, tuple):
        return tuple(map(_plain, label))
    if label is None or isinstance(label, str | int):
        return label
    if isinstance(label, float) and math.isfinite(label):
        return label
    # Python's own times have no nanoseconds, and pandas's "not a time" differs from itself.
    if isinstance(label, datetime.date) and label == label and not getattr(label, "nanosecond", 0):
        return label
    return str(label)


def merge(known: Orders, more: Orders) -> None:
    """Add more orders to those that are known. Raise an Error if the same labels come in another order."""
    for labels, orders in more.items():
        before = known.setdefault(labels, orders)
        if before is orders or len(before[0]) != len(orders[0]):  # a long table repeats its labels
            continue
        common = [order for order in before if order in orders]
        if not common:
            raise _mismatch(before[0], orders[0])
        known[labels] = common


def _mismatch(first: Order, second: Order) -> Error:
    place = next(place for place, label in enumerate(first) if label != second[place])
    return Error(
        f"the same labels come in two orders, and would be paired by position: place {place} is "
        f"{first[place]!r:.40} in one and {second[place]!r:.40} in the other. Give both one order, "
        "as with `second.reindex(first.index)`. If position is meant, or the two tables only happen to share "
        "their labels, pass `.to_numpy()`"
    )


def paired(operands: Sequence[Node]) -> Orders | None:
    """Return the labels of an expression on these operands, which it pairs by position."""
    orders: Orders | None = None
    for operand in operands:
        if operand.labels is not None:
            orders = {} if orders is None else orders
            merge(orders, operand.labels)
    if orders is not None:
        for operand in operands:
            if operand.labels is None:
                note_in_model(operand, orders)
    return orders


def note_in_model(node: Node, orders: Orders) -> None:
    """Record that the positions of this node, which has no labels, stand for these."""
    known = _orders_in_model_of(node) if node.shape else None
    if known is None:
        return
    # In `x[places] @ prices.iloc[places]` the labels were shuffled with x; in `np.roll(x, 1) @ prices`, not.
    merge(known, {labels: [*each, *_unshuffled(node, each[0])] for labels, each in orders.items()})


def note_index(node: Node, orders: Orders | None) -> None:
    """Record that the values of this index stand for these labels."""
    if not orders:
        return
    known = _orders_in_model_of(node)
    if known is not None:
        merge(known, orders)


def table_in_product(caller: FrameType) -> Any:
    """Return the left side of `table @ expression`, if that is what iterates over an expression.

    pandas does not hand that product over, as it does the others. It takes the expression apart by position.
    """
    if caller.f_code.co_name == "dot" and caller.f_globals.get("__name__", "").startswith("pandas."):
        return caller.f_locals.get("self")
    return None


def note_column(column: Node, orders: Orders) -> None:
    """Record what a Series of variables says of the array that they come from."""
    known = _orders_in_model_of(column)
    for labels, each in orders.items():
        unshuffled = _unshuffled(column, each[0])
        if known is not None and unshuffled:
            merge(known, {labels: unshuffled})


def _unshuffled(node: Node, order: Order) -> list[Order]:
    """If the node is a permutation of an array, return the order that the labels have in that array."""
    if node.op != "take" or node.shape != (len(order),) or node.operands[0].shape != node.shape:
        return []
    if node.operands[0].op == "concat" or len(distinct_values(node.payload)) < len(order):
        return []
    return [tuple(order[place] for place in np.argsort(node.payload).tolist())]


def _orders_in_model_of(root: Node) -> Orders | None:
    """Return the orders that the model has met. Any variable will do, since they all share one record."""
    pending = [root]
    seen = set()
    while pending:
        node = pending.pop()
        if node.op == "var":
            orders: Orders | None = getattr(node, "model_labels", None)
            return orders
        if id(node) not in seen:
            seen.add(id(node))
            pending += node.operands
    return None
