"""Connectives and functions that have no Python operator.

Those with an `axis` follow NumPy: by default they cover the whole array, and with an axis they give one
result for each line along it.
"""

import numpy as np

from cpmodels.errors import Error
from cpmodels.model.expression import Expr, Operand, as_expr
from cpmodels.model.indexing import pick
from cpmodels.model.rearranging import Axis, along, join, stack


def array(items: Operand) -> Expr:
    """Return one expression for a number, an array, a pandas table, or nested lists of expressions.

    Raises `Error` if the rows differ in length, or if an item is no finite number.
    """
    return as_expr(np.bool_(items) if isinstance(items, bool) else items)


def together(first: Operand, others: tuple[Operand, ...], axis: Axis) -> Expr:
    """Return several operands as one list of all their elements or, given an axis, as an array's rows."""
    if not others:
        return as_expr(first)
    parts = [as_expr(part) for part in (first, *others)]
    if axis is not None:
        return stack(parts)
    return join([part.ravel() for part in parts], np.concatenate)


def all_of(conditions: Operand, *others: Operand, axis: Axis = None) -> Expr:
    """Return the condition that every one of the conditions holds. It is true if there are none.

    Give one array or list, or several arguments. With an `axis`, there is a result for each line along it.
    Raises `Error` unless they are Boolean.
    """
    return together(conditions, others, axis).all(axis)


def any_of(conditions: Operand, *others: Operand, axis: Axis = None) -> Expr:
    """Return the condition that at least one of the conditions holds. It is false if there are none.

    The arguments and the errors are those of `all_of`.
    """
    return together(conditions, others, axis).any(axis)


def xor(conditions: Operand, *others: Operand, axis: Axis = None) -> Expr:
    """Return the condition that an odd number of the conditions hold.

    The arguments and the errors are those of `all_of`.
    """
    return Expr("parity", [along(together(conditions, others, axis), axis)])


def element(values: Operand, index: Operand) -> Expr:
    """Return the value at `index`, counted from 0 along the last axis of `values`.

    An index outside 0..n-1 makes the nearest Boolean around it false. Raises `Error` if `values` is a single
    value, or is empty.
    """
    lines = as_expr(values)
    if not lines.shape:
        raise Error("cm.element takes the array first, and then the index")
    return pick(lines, as_expr(index))


def where(condition: Operand, then: Operand, otherwise: Operand) -> Expr:
    """Return `then` where the condition holds, and `otherwise` elsewhere. The three are broadcast together.

    Only the chosen value has to be defined. Raises `Error` unless the condition is Boolean.
    """
    return Expr("where", [as_expr(condition), as_expr(then), as_expr(otherwise)])


def minimum(first: Operand, *others: Operand) -> Expr:
    """Return the least of several operands, element by element; or, given one operand, its least element.

    Raises `Error` if the operands cannot be broadcast together, or if the only one is empty.
    """
    if not others:
        return as_expr(first).min()
    return Expr("minimum", [as_expr(part) for part in (first, *others)])


def maximum(first: Operand, *others: Operand) -> Expr:
    """Return the greatest of several operands, element by element; or, given one, its greatest element.

    Raises `Error` if the operands cannot be broadcast together, or if the only one is empty.
    """
    if not others:
        return as_expr(first).max()
    return Expr("maximum", [as_expr(part) for part in (first, *others)])
