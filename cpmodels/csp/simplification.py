"""The term for a core operator on terms, with constants folded.

XCSP3's official parser stops at some expressions that have a fixed value, so none is left.
"""

import operator
from collections.abc import Callable, Sequence
from typing import Any

from cpmodels.model.expression import Expr
from cpmodels.terms.syntax import Term

_TERM_NAMES = {"sum": "add", "any": "or", "parity": "xor", "maximum": "max", "minimum": "min"}
_OPPOSITES = {"eq": "ne", "ne": "eq", "le": "gt", "gt": "le"}
_ON_CONSTANTS: dict[str, Callable[..., Any]] = {
    "mul": operator.mul,
    "neg": operator.neg,
    "abs": abs,
    "eq": operator.eq,
    "le": operator.le,
    "floordiv": lambda a, b: a // max(b, 1),
    "mod": lambda a, b: a % max(b, 1),
    "max": lambda *values: max(values),
    "min": lambda *values: min(values),
    "xor": lambda *values: sum(values) % 2,
}


def negated(term: Any) -> Term:
    """Return the opposite of a condition, with the negation pushed inwards."""
    if isinstance(term, int):
        return 1 - term
    if isinstance(term, str):
        return "eq", term, 0
    op, *operands = term
    if op in _OPPOSITES and len(operands) == 2:
        return _OPPOSITES[op], *operands
    if op in ("or", "and"):
        return "or" if op == "and" else "and", *map(negated, operands)
    return operands[0] if op == "not" else ("not", term)


def applied(node: Expr, operands: Sequence[Any]) -> Term:
    """Return the term for one element of a core node. An operand that is a line comes as a list of terms."""
    op = _TERM_NAMES.get(node.op, node.op)
    if op == "element":
        return _element(*operands)
    if isinstance(operands[0], list):
        operands = operands[0]
    if op == "not":
        return negated(operands[0])
    if op in ("add", "or"):
        return _associative(op, operands)
    if all(isinstance(operand, int) for operand in operands):
        return int(_ON_CONSTANTS[op](*operands))
    match op:
        case "eq" | "le" if operands[0] == operands[1]:
            return 1
        case "mul":
            return _product(*operands)
        case "neg":
            return "mul", -1, operands[0]
        case "floordiv" | "mod":
            return _division(op, operands[0], operands[1], may_be_negative=node.operands[0].low < 0)
    return op, *operands


def _element(values: list[Term], index: Term) -> Term:
    if isinstance(index, int):
        return values[min(max(index, 0), len(values) - 1)]
    if len(values) == 2:
        return "if", index, values[1], values[0]
    return "add", *(("if", ("eq", index, place), value, 0) for place, value in enumerate(values))


def _associative(op: str, operands: Sequence[Any]) -> Term:
    """Return a sum or a disjunction, with those among its operands merged into it."""
    constant = 0
    terms: list[Term] = []
    for operand in operands:
        if isinstance(operand, int):
            constant += operand
        elif isinstance(operand, tuple) and operand[0] == op:
            terms += operand[1:]
        else:
            terms.append(operand)
    if op == "or" and constant:
        return 1
    if constant or not terms:
        terms.append(constant)
    return (op, *terms) if len(terms) > 1 else terms[0]


def _product(left: Term, right: Term) -> Term:
    if isinstance(right, int):
        left, right = right, left
    if left == 0:
        return 0
    return right if left == 1 else ("mul", left, right)


def _division(op: str, dividend: Term, divisor: Term, may_be_negative: bool) -> Term:
    """A term's `div` and `mod` round towards zero, and a model's round down. The divisor is positive."""
    remainder: Term = ("mod", dividend, divisor)
    if may_be_negative:
        remainder = ("mod", ("add", remainder, divisor), divisor)
    if op == "mod":
        return 0 if divisor == 1 else remainder
    return "div", ("sub", dividend, remainder) if may_be_negative else dividend, divisor
