"""Terms as expressions of a model. Terms of one shape are translated together, as arrays."""

import operator
from collections.abc import Callable, Iterator, Mapping
from functools import reduce
from itertools import pairwise
from typing import Any, NamedTuple

from cpmodels.discsp.terms import COMPARISONS, LOGIC, Term
from cpmodels.errors import Error
from cpmodels.model import constraints as build
from cpmodels.model.expression import Expr, as_expr, side_by_side

_DIRECT: dict[str, Callable[..., Expr]] = {
    "neg": operator.neg,
    "abs": abs,
    "sqr": lambda a: abs(a) * abs(a) if a._low < 0 else a * a,
    "add": lambda *xs: reduce(operator.add, xs),
    "sub": operator.sub,
    "mul": lambda *xs: reduce(operator.mul, xs),
    "dist": lambda a, b: abs(a - b),
    "min": lambda *xs: build.minimum(*xs) if xs[1:] else xs[0],
    "max": lambda *xs: build.maximum(*xs) if xs[1:] else xs[0],
    "lt": operator.lt,
    "le": operator.le,
    "ge": operator.ge,
    "gt": operator.gt,
    "eq": lambda *xs: reduce(operator.and_, (a == b for a, b in pairwise(xs))),
    "ne": lambda *xs: build.all_different(side_by_side(xs), axis=-1) if xs[2:] else xs[0] != xs[1],
    "not": operator.invert,
    "and": lambda *xs: reduce(operator.and_, xs),
    "or": lambda *xs: reduce(operator.or_, xs),
    "xor": lambda *xs: reduce(operator.xor, xs),
    "imp": Expr.implies,
}
_DIRECT["iff"] = _DIRECT["eq"]


class Meaning(NamedTuple):
    """The value is arbitrary where it is not `defined`. None means that it always is."""

    value: Expr
    defined: Expr | None = None

    @property
    def truth(self) -> Expr:
        truth = self.value if self.value._boolean else self.value != 0
        return truth if self.defined is None else truth & self.defined


def shape_of(term: Term, kinds: Mapping[str, int], code: Callable[[str], int], leaves: list[Any]) -> Any:
    """Return the term with its leaves taken out into `leaves`. A variable leaves its kind behind."""
    if isinstance(term, str):
        leaves.append(term)
        return kinds[term]
    if isinstance(term, int) or term[0] == "symbol":
        leaves.append(term if isinstance(term, int) else code(term[1]))
        return None
    if term[0] == "set" and all(isinstance(member, int) for member in term[1:]):
        return "constants", term[1:]
    if term[0] == "pow" and isinstance(term[2], int):
        return "pow", shape_of(term[1], kinds, code, leaves), ("constant", term[2])
    return term[0], *(shape_of(operand, kinds, code, leaves) for operand in term[1:])


def translate(shape: Any, leaves: Iterator[Expr]) -> Meaning:
    if not isinstance(shape, tuple):
        return Meaning(next(leaves))
    name, *shapes = shape
    if name == "constant":
        return Meaning(as_expr(shapes[0]))
    if name in ("in", "notin"):
        return _membership(name == "in", translate(shapes[0], leaves), shapes[1], leaves)
    operands = [translate(operand, leaves) for operand in shapes]
    if name in LOGIC:
        return Meaning(_DIRECT[name](*(operand.truth for operand in operands)))
    if name == "if":
        test, (_, then, otherwise) = operands[0].truth, operands
        value = build.where(test, then.value, otherwise.value)
        cases = (test, then.defined), (~test, otherwise.defined)
        return Meaning(value, _all([case.implies(defined) for case, defined in cases if defined is not None]))
    values = [operand.value for operand in operands]
    result = _power(*values) if name == "pow" else _divide(name, *values) if name in ("div", "mod") else None
    result = result or Meaning(_DIRECT[name](*values))
    result = Meaning(result.value, _all([part.defined for part in (*operands, result)]))
    return Meaning(result.truth) if name in COMPARISONS else result


def _all(conditions: list[Any]) -> Expr | None:
    present = [condition for condition in conditions if condition is not None]
    return reduce(operator.and_, present) if present else None


def _membership(wanted: bool, item: Meaning, shape: Any, leaves: Iterator[Expr]) -> Meaning:
    members = [] if shape[0] == "constants" else [translate(member, leaves) for member in shape[1:]]
    if members:
        inside = reduce(operator.or_, (item.value == member.value for member in members))
    else:
        inside = build.allowed(side_by_side([item.value]), shape[1])
    defined = _all([part.defined for part in (item, *members)])
    return Meaning(Meaning(inside if wanted else ~inside, defined).truth)


def _divide(name: str, a: Expr, b: Expr) -> Meaning:
    """A model divides by positive numbers only, and rounds down."""
    divisor = b if b._low > 0 else build.maximum(abs(b), 1)
    dividend = a if a._low >= 0 else abs(a)
    size = dividend // divisor if name == "div" else dividend % divisor
    if a._low < 0 or (name == "div" and b._low < 0):
        size = build.where((a < 0) ^ (b < 0) if name == "div" else a < 0, -size, size)
    return Meaning(size, b != 0 if b._low <= 0 <= b._high else None)


def _power(base: Expr, exponent: Expr) -> Meaning:
    if exponent._high > 60:
        raise Error(f"an exponent must be at most 60, and one can be {exponent._high}")
    if exponent._low == exponent._high >= 0 and not exponent.shape:
        return Meaning(base**exponent._low)
    powers = side_by_side([base**power for power in range(max(0, exponent._high) + 1)])
    value = build.element(powers, build.maximum(exponent, 0))
    if exponent._low >= 0:
        return Meaning(value)
    reciprocal = (base == 1) + (base == -1) * (1 - 2 * (exponent % 2))
    return Meaning(build.where(exponent < 0, reciprocal, value), (exponent >= 0) | (base != 0))
