"""Terms that may be undefined. `operators.py` says what that means for the expressions around them."""

import operator
from collections.abc import Sequence
from functools import reduce

from cpmodels.model.expression import Expr


def defined(term: Expr) -> Expr:
    """Return which elements of the term have a value."""
    return Expr("defined", [term])


def where_defined(value: Expr, conditions: Sequence[Expr]) -> Expr:
    """Return the value where the conditions hold; elsewhere it is undefined or, if Boolean, false."""
    if not conditions:
        return value
    condition = reduce(operator.and_, conditions)
    return value & condition if value.boolean else Expr("partial", [value, condition])
