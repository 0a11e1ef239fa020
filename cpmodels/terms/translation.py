"""Terms as expressions of a model.

A term is first taken apart into a template and its leaves, which are its variables and constants. Terms with
the same template are then translated together, with an array in the place of each leaf.

Truth values are 0 and 1. Division rounds towards zero, and so does a negative power. A division by zero has
no value, and makes the nearest comparison around it false.
"""

import operator
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import reduce
from itertools import pairwise
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from cpmodels.errors import Error
from cpmodels.model import constraints, functions
from cpmodels.model.clamping import position_in
from cpmodels.model.constraints.automata import ACCEPT
from cpmodels.model.expression import Expr, as_expr, side_by_side
from cpmodels.model.partial import where_defined
from cpmodels.terms.syntax import COMPARISONS, CONSTANTS, EVERY_NODE, GLOBALS, LOGIC, SINGLE, SOME_NODES, Term

# A term in which each variable is replaced by the number of its group, and each constant by None.
Template: TypeAlias = Any
Leaf: TypeAlias = str | int

_LARGEST_EXPONENT = 60


class Translation(NamedTuple):
    """A term's value, which is arbitrary where `defined` is false. If that is None, it always has one."""

    value: Expr
    defined: Expr | None = None

    @property
    def truth(self) -> Expr:
        """The condition that the term has a value, and that this is not 0."""
        truth = self.value if self.value.boolean else self.value != 0
        return truth if self.defined is None else truth & self.defined


def template_of(
    term: Term, groups: Mapping[str, int], code_of: Callable[[str], int], leaves: list[Any]
) -> Template:
    """Return the term's template, and append its leaves to `leaves`.

    Only variables of one group may share an array. `code_of` gives the integer for a symbol. Constants that
    shape the translation, such as an exponent, stay in the template.
    """
    if isinstance(term, str):
        leaves.append(term)
        return groups[term]
    if isinstance(term, int):
        leaves.append(term)
        return None
    name = term[0]
    operands = term[1:]
    if name == "symbol":
        leaves.append(code_of(operands[0]))
        return None
    if name == "set" and all(isinstance(member, int) for member in operands):
        return "constants", operands
    if name == "pow" and isinstance(operands[1], int):
        return "pow", template_of(operands[0], groups, code_of, leaves), ("constant", operands[1])
    if name in GLOBALS:
        return name, *(
            operand[1:] if kind == CONSTANTS else template_of(operand, groups, code_of, leaves)
            for kind, operand in zip(GLOBALS[name], operands, strict=True)
        )
    return name, *(template_of(operand, groups, code_of, leaves) for operand in operands)


def translate(template: Template, leaves: Iterator[Expr]) -> Translation:
    """Translate a template. `leaves` gives an expression for each of its leaves, from left to right."""
    if not isinstance(template, tuple):
        return Translation(next(leaves))
    name, *parts = template
    if name == "constant":
        return Translation(as_expr(parts[0]))
    if name in GLOBALS:
        return _global(name, parts, leaves)
    if name in ("in", "notin"):
        return _membership(name == "in", translate(parts[0], leaves), parts[1], leaves)
    operands = [translate(part, leaves) for part in parts]
    if name in LOGIC:
        return Translation(_TOTAL_OPERATORS[name](*(operand.truth for operand in operands)))
    if name == "if":
        return _if_then_else(*operands)
    result = _operation(name, [operand.value for operand in operands])
    result = Translation(result.value, _all_of(part.defined for part in (*operands, result)))
    return Translation(result.truth) if name in COMPARISONS else result


def translate_term(term: Term, variables: Mapping[str, Expr], code_of: Callable[[str], int]) -> Translation:
    """Translate one term, given the expression for each of its variables."""
    leaves: list[Leaf] = []
    template = template_of(term, dict.fromkeys(variables, 0), code_of, leaves)
    expressions = (variables[leaf] if isinstance(leaf, str) else as_expr(leaf) for leaf in leaves)
    return translate(template, expressions)


def _all_of(conditions: Iterable[Expr | None]) -> Expr | None:
    """Return the conjunction of the conditions, where None stands for true."""
    present = [condition for condition in conditions if condition is not None]
    return reduce(operator.and_, present) if present else None


# Operators.


def _operation(name: str, values: list[Expr]) -> Translation:
    if name == "pow":
        return _power(*values)
    if name in ("div", "mod"):
        return _divide(name, *values)
    return Translation(_TOTAL_OPERATORS[name](*values))


def _square(value: Expr) -> Expr:
    return abs(value) * abs(value) if value.low < 0 else value * value


def _all_equal(*values: Expr) -> Expr:
    return reduce(operator.and_, (left == right for left, right in pairwise(values)))


def _all_different(*values: Expr) -> Expr:
    if len(values) == 2:
        return values[0] != values[1]
    return constraints.all_different(side_by_side(values), axis=-1)


# These have a value wherever their operands do.
_TOTAL_OPERATORS: dict[str, Callable[..., Expr]] = {
    "neg": operator.neg,
    "abs": abs,
    "sqr": _square,
    "add": lambda *values: reduce(operator.add, values),
    "sub": operator.sub,
    "mul": lambda *values: reduce(operator.mul, values),
    "dist": lambda left, right: abs(left - right),
    "min": lambda *values: functions.minimum(*values) if len(values) > 1 else values[0],
    "max": lambda *values: functions.maximum(*values) if len(values) > 1 else values[0],
    "lt": operator.lt,
    "le": operator.le,
    "ge": operator.ge,
    "gt": operator.gt,
    "eq": _all_equal,
    "ne": _all_different,
    "not": operator.invert,
    "and": lambda *truths: reduce(operator.and_, truths),
    "or": lambda *truths: reduce(operator.or_, truths),
    "xor": lambda *truths: reduce(operator.xor, truths),
    "iff": _all_equal,
    "imp": Expr.implies,
}


def _if_then_else(condition: Translation, then: Translation, otherwise: Translation) -> Translation:
    """Only the branch that is taken needs a value."""
    test = condition.truth
    value = functions.where(test, then.value, otherwise.value)
    branches = [(test, then.defined), (~test, otherwise.defined)]
    conditions = [taken.implies(defined) for taken, defined in branches if defined is not None]
    return Translation(value, _all_of(conditions))


def _membership(is_in: bool, item: Translation, members: Template, leaves: Iterator[Expr]) -> Translation:
    defined = [item.defined]
    if members[0] == "constants":
        inside = constraints.allowed(side_by_side([item.value]), members[1])
    else:
        translated = [translate(member, leaves) for member in members[1:]]
        inside = reduce(operator.or_, (item.value == member.value for member in translated))
        defined += [member.defined for member in translated]
    comparison = Translation(inside if is_in else ~inside, _all_of(defined))
    return Translation(comparison.truth)


def _divide(name: str, dividend: Expr, divisor: Expr) -> Translation:
    """A model rounds down and divides only by positive numbers, so this divides the absolute values."""
    below = divisor if divisor.low > 0 else functions.maximum(abs(divisor), 1)
    above = dividend if dividend.low >= 0 else abs(dividend)
    if name == "div":
        value = above // below
        if dividend.low < 0 or divisor.low < 0:
            value = functions.where((dividend < 0) ^ (divisor < 0), -value, value)
    else:
        value = above % below
        if dividend.low < 0:  # a remainder has the sign of the dividend
            value = functions.where(dividend < 0, -value, value)
    may_be_zero = divisor.low <= 0 <= divisor.high
    return Translation(value, divisor != 0 if may_be_zero else None)


def _power(base: Expr, exponent: Expr) -> Translation:
    if exponent.high > _LARGEST_EXPONENT:
        raise Error(f"an exponent must be at most {_LARGEST_EXPONENT}, and one can be {exponent.high}")
    if exponent.low == exponent.high >= 0 and not exponent.shape:
        return Translation(base**exponent.low)
    powers = side_by_side([base**power for power in range(max(0, exponent.high) + 1)])
    value = functions.element(powers, functions.maximum(exponent, 0))
    if exponent.low >= 0:
        return Translation(value)
    # Rounded towards zero, a negative power is 0 unless the base is 1 or -1. That of 0 has no value.
    reciprocal = (base == 1) + (base == -1) * (1 - 2 * (exponent % 2))
    return Translation(functions.where(exponent < 0, reciprocal, value), (exponent >= 0) | (base != 0))


# Global constraints. The items of each list lie along the last axis.


def _global(name: str, templates: list[Template], leaves: Iterator[Expr]) -> Translation:
    """Every item needs a value, except that of an element's cells only the chosen one does."""
    operands: list[Any] = []
    defined: list[list[Expr | None]] = []  # for each operand, where each of its items has a value
    for kind, template in zip(GLOBALS[name], templates, strict=True):
        if kind == CONSTANTS:
            operands.append(template)
        elif kind == SINGLE:
            item = translate(template, leaves)
            operands.append(item.value)
            defined.append([item.defined])
        else:
            items = [translate(part, leaves) for part in template[1:]]
            operands.append(_stacked([item.value for item in items]))
            defined.append([item.defined for item in items])
    if name == "element" and any(condition is not None for condition in defined[0]):
        flags = _stacked([as_expr(np.True_) if condition is None else condition for condition in defined[0]])
        defined[0] = [_element(flags, *operands[1:]) == 1]
    try:
        value = _GLOBALS[name](*operands)
    except (TypeError, ValueError):
        raise Error(f"the operands of {name} do not fit each other") from None
    conditions = [condition for of_operand in defined for condition in of_operand]
    if value.op == "partial":
        value, in_range = value.operands
        conditions.append(in_range)
    result = Translation(value, _all_of(conditions))
    is_constraint = value.boolean and name != "element"
    return Translation(result.truth) if is_constraint else result


def _stacked(items: list[Expr]) -> Expr:
    return side_by_side(items) if items else as_expr(np.empty(0, int))


def _count_distinct(items: Expr, exceptions: Sequence[int]) -> Expr:
    count = constraints.count_distinct(items, axis=-1)
    occurring = [(items == value).any(-1) for value in sorted(set(exceptions))]
    return reduce(operator.sub, occurring, count)


def _element(cells: Expr, indices: Expr, starts: Sequence[int], shape: Sequence[int]) -> Expr:
    shifted = [
        indices[..., axis] - start if start else indices[..., axis] for axis, start in enumerate(starts)
    ]
    position, in_range = position_in(shifted, shape)
    numbers = cells * 1 if cells.boolean else cells
    chosen: Expr = where_defined(functions.element(numbers, position), in_range)
    return chosen


def _circuit(successors: Expr, nodes: Sequence[int]) -> Expr:
    tour = constraints.circuit(successors, nodes[0] != EVERY_NODE)
    if nodes[0] != SOME_NODES:
        return tour
    is_visited = successors != range(successors.shape[-1])
    return tour & is_visited.any(-1)


def _regular(word: Expr, automaton: Sequence[int]) -> Expr:
    triples = np.reshape(automaton, (-1, 3))  # (state, letter, next state)
    marks_final = triples[:, 2] == ACCEPT
    return constraints.regular(word, triples[~marks_final].tolist(), 0, triples[marks_final, 0].tolist())


_GLOBALS: dict[str, Callable[..., Expr]] = {
    "all_different": lambda items, exceptions: constraints.all_different(items, axis=-1, ignore=exceptions),
    "count_distinct": _count_distinct,
    "argmin": lambda items: items.argmin(-1),
    "argmax": lambda items: items.argmax(-1),
    "lex_lt": constraints.lex_less,
    "lex_le": constraints.lex_less_equal,
    "lex_gt": lambda left, right: constraints.lex_less(right, left),
    "lex_ge": lambda left, right: constraints.lex_less_equal(right, left),
    "element": _element,
    "inverse": lambda first, second, starts: constraints.inverse(first - starts[1], second - starts[0]),
    "circuit": _circuit,
    "regular": _regular,
    "cumulative": constraints.cumulative,
    "no_overlap": constraints.no_overlap,
    "no_overlap_2d": constraints.no_overlap_2d,
}
