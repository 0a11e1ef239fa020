"""Terms that may have no value: a zero divisor, an index out of range, a negative exponent.

Such a term is a node `partial` on a harmless value and the condition under which that value counts. Integer
operators pass the lack on, and the nearest Boolean becomes false.
"""

import operator
from collections.abc import Sequence
from functools import reduce
from typing import Any, TypeVar

import numpy as np

from cpmodels.model.node import Node, bottom_up
from cpmodels.model.operators import lines_of

Term = TypeVar("Term", bound=Node)


def where_defined(value: Any, conditions: Sequence[Any]) -> Any:
    """Return the value, which counts only where the conditions hold."""
    if not conditions:
        return value
    condition = reduce(operator.and_, conditions)
    return value & condition if value.boolean else type(value)("partial", [value, condition])


def if_defined(truth: Term, operands: Sequence[Node], lines: Sequence[bool]) -> Term:
    """Return a Boolean that is false wherever one of its operands has no value."""
    result: Term = where_defined(truth, _needed(operands, lines))
    return result


def _needed(operands: Sequence[Node], lines: Sequence[bool]) -> list[Any]:
    pairs = zip(operands, lines, strict=True)
    return [defined(term).all(-1) if line else defined(term) for term, line in pairs if term.partial]


def defined(root: Any) -> Any:
    """Return which elements have a value."""
    if not root.partial:
        return type(root)("const", (), np.ones(root.shape, bool))
    for node in bottom_up([root], lambda node: [o for o in node.operands if o.partial and _is_new(o)]):
        if _is_new(node):
            found = _defined(node)
            node._defined = found if found.shape == node.shape else np.broadcast_to(found, node.shape)
    return root._defined


def _is_new(node: Node) -> bool:
    return not hasattr(node, "_defined")


def _defined(node: Any) -> Any:
    operands, make = node.operands, type(node)
    if node.op in ("take", "concat"):
        return make(node.op, list(map(defined, operands)), node.payload)
    if node.op == "element":  # only the chosen value matters
        needed = [make("element", [defined(operands[0]), operands[1]])] if operands[0].partial else []
        return reduce(operator.and_, needed + _needed(operands[1:], [False]))
    return reduce(
        operator.and_, _needed(operands, lines_of(node)) + list(operands[1:] if node.op == "partial" else ())
    )
