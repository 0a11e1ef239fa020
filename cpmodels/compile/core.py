"""The core language: the few operators that the back ends know, and that DIMACS headers hold.

It differs from the modelling language in three ways.

- It has fewer operators. There is `le` but no `gt`, and `or` but no `and`.
- Every operator is total. A divisor is positive and an index is in range. A `partial` node only notes where
  its value counts, and the Boolean above it is conjoined with that condition.
- The decimal operands of a node have one denominator, so a back end needs only their numerators.
"""

import math
import operator
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from cpmodels.errors import Error
from cpmodels.model.conversion import constant
from cpmodels.model.definitions import GLOBALS
from cpmodels.model.denominators import scale_factors
from cpmodels.model.expression import Expr, scalar_condition
from cpmodels.model.operators import OPERATORS
from cpmodels.model.ranges import span
from cpmodels.model.signatures import may_leave

_WITH_RESTRICTED_OPERANDS = {"floordiv", "mod", "element", "lex"}
_SCALAR_ARITHMETIC: dict[str, Callable[..., Expr]] = {
    "add": operator.add,
    "neg": operator.neg,
    "mul": operator.mul,
}


def core_node(op: str, operands: Sequence[Expr], payload: Any = None) -> Expr:
    """Return a core operator on core operands. Raise an Error if it is not one."""
    node = _scalar_node(op, operands)
    if node is not None:
        return node
    node = Expr(op, operands, payload)
    if node.core:
        return node
    _require_core(node)
    factors = [] if node.real else scale_factors(node)
    if any(factor != 1 for factor in factors):
        node = Expr(op, list(map(_rescaled, operands, factors)), payload)
    node.core = True
    return node


def negation(condition: Expr) -> Expr:
    """Return the opposite of a core condition."""
    return condition.operands[0] if condition.op == "not" else ~condition


def conjunction(left: Expr, right: Expr) -> Expr:
    """Return `left & right`, by De Morgan's law."""
    return ~(negation(left) | negation(right))


def _scalar_node(op: str, operands: Sequence[Expr]) -> Expr | None:
    """Take the short cut for single values, if there is one."""
    if not 0 < len(operands) <= 2 or not (operands[0].simple and operands[-1].simple):
        return None
    if op in _SCALAR_ARITHMETIC:
        return _SCALAR_ARITHMETIC[op](*operands)
    if op in ("eq", "le") and len(operands) == 2:
        return scalar_condition(op, tuple(operands), True)
    return None


def _require_core(node: Expr) -> None:
    op = node.op
    is_core = GLOBALS[op].core if op in GLOBALS else OPERATORS[op].core
    if not is_core and op not in _WITH_RESTRICTED_OPERANDS:
        raise Error(f"unknown operator {op!r:.40}")
    if op in ("floordiv", "mod") and may_leave(node.operands[1], 1, math.inf):
        low, high = span(node.operands[1], 1, math.inf)
        raise Error(f"a divisor must be positive, but this one ranges over {low}..{high}")
    if op == "element":
        lines, index = node.operands
        last = lines.shape[-1] - 1
        if last < 0 or may_leave(index, 0, last):
            low, high = span(index, 0, last)
            raise Error(f"an index ranges over {low}..{high}, outside 0..{last}")
    if op == "lex" and node.operands[0].shape[-1] != node.operands[1].shape[-1]:
        raise Error("the operands of lex differ in length")


def _rescaled(operand: Expr, factor: int) -> Expr:
    """Multiply by factor/factor, which changes the denominator and keeps the value."""
    if factor == 1:
        return operand
    return core_node("mul", [operand, constant(Expr, np.array(factor), factor)])
