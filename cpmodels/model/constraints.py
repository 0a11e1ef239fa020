"""Constraints and functions that have no Python operator.

Those with an `axis` follow NumPy: by default they cover the whole array, and with an axis they give one
result for each line along it.
"""

import numpy as np

from cpmodels.errors import Error
from cpmodels.limits import integer
from cpmodels.model.expression import Axis, Expr, Operand, along, as_expr, join, stack
from cpmodels.model.variables import LARGEST_VALUE, integer_array, plain_values


def array(items: Operand) -> Expr:
    """Return nested lists of expressions and numbers as one array."""
    return as_expr(np.bool_(items) if isinstance(items, bool) else items)


def _together(first: Operand, others: tuple[Operand, ...], axis: Axis) -> Expr:
    """Several operands are one list of all their elements or, with an axis, the rows of one array."""
    if not others:
        return as_expr(first)
    parts = [as_expr(part) for part in (first, *others)]
    return stack(parts) if axis is not None else join([part.ravel() for part in parts], np.concatenate)


def all_of(conditions: Operand, *others: Operand, axis: Axis = None) -> Expr:
    """Every one of the conditions holds."""
    return _together(conditions, others, axis).all(axis)


def any_of(conditions: Operand, *others: Operand, axis: Axis = None) -> Expr:
    """At least one of the conditions holds: a clause."""
    return _together(conditions, others, axis).any(axis)


def xor(conditions: Operand, *others: Operand, axis: Axis = None) -> Expr:
    """An odd number of the conditions hold."""
    return Expr("parity", [along(_together(conditions, others, axis), axis)])


def all_different(values: Operand, *others: Operand, axis: Axis = None) -> Expr:
    """No two of the values are equal."""
    if len(others) == 1 and type(others[0]) is int and (values := as_expr(values)).ndim > 1:
        raise Error(f"if {others[0]} is an axis, write axis={others[0]}; if it is a value, put it in a list")
    return Expr("all_different", [along(_together(values, others, axis), axis)])


def allowed(values: Operand, tuples: Operand) -> Expr:
    """The values along the last axis form one of the tuples."""
    scope = as_expr(values)
    scope = scope if scope.shape else scope.ravel()
    if not isinstance(listed := plain_values(tuples), list | np.ndarray):
        raise Error(f"a table needs a list of tuples, not {type(tuples).__name__}")
    rows = integer_array(listed)
    width = scope.shape[-1]
    if width and (not rows.size or (rows.ndim == 1 and width == 1)):
        rows = rows.reshape(-1, width)
    if not width or rows.ndim != 2 or rows.shape[1] != width:
        raise Error(
            f"a table over {width} values needs tuples of that length, not an array of shape {rows.shape}"
        )
    return Expr("table", [scope], np.unique(rows, axis=0))


def forbidden(values: Operand, tuples: Operand) -> Expr:
    """The values along the last axis form none of the tuples."""
    return ~allowed(values, tuples)


def element(values: Operand, index: Operand) -> Expr:
    """The value at `index`, counted from 0 along the last axis. The index must always be in range."""
    return Expr("element", [along(values, -1), as_expr(index)])


def where(condition: Operand, then: Operand, otherwise: Operand) -> Expr:
    """`then` where the condition holds, and `otherwise` elsewhere."""
    return as_expr(condition)._where(as_expr(then), as_expr(otherwise))


def minimum(first: Operand, *others: Operand) -> Expr:
    """The least of several operands, element by element; or of one operand, its least element."""
    return Expr("minimum", [as_expr(part) for part in (first, *others)]) if others else as_expr(first).min()


def maximum(first: Operand, *others: Operand) -> Expr:
    """The greatest of several operands, element by element; or of one operand, its greatest element."""
    return Expr("maximum", [as_expr(part) for part in (first, *others)]) if others else as_expr(first).max()


def lex_less(left: Operand, right: Operand) -> Expr:
    """Along the last axis, `left` comes before `right` in dictionary order."""
    first, second = along(left, -1), along(right, -1)
    if first.shape[-1] != second.shape[-1]:
        raise Error(f"lexicographic order needs equal lengths, not {first.shape[-1]} and {second.shape[-1]}")
    return Expr("lex", [first, second])


def lex_less_equal(left: Operand, right: Operand) -> Expr:
    """Along the last axis, `left` equals `right` or comes before it in dictionary order."""
    return ~lex_less(right, left)


def bounded_prefix_sums(terms: Operand, low: int, high: int) -> Expr:
    """Along the last axis, every sum of the first one or more terms lies from `low` to `high`.

    Terms that are ±1, such as `2 * flags - 1`, get the special encodings of docs/encodings.md.
    """
    bounds = [
        integer(name, bound, -LARGEST_VALUE, LARGEST_VALUE) for name, bound in (("low", low), ("high", high))
    ]
    return Expr("prefix_sums", [along(terms, -1)], np.array(bounds))
