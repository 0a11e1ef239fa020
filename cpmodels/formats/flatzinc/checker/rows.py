"""The builtins that make up the bulk of a file, each defined on all its calls at once.

A single argument comes as a vector with an entry for each call, and an array as a matrix with a row for each.
Booleans are 0 and 1. The caller picks a type of number in which a sum of products cannot overflow.
"""

import operator
from collections.abc import Callable
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Numbers: TypeAlias = NDArray[Any]
Relation: TypeAlias = Callable[[Any, Any], Any]

# A float constraint may be off by the first, plus the second times the summed magnitudes of its terms.
TOLERANCE = 1e-6
RELATIVE_TOLERANCE = 1e-9

_RELATIONS: dict[str, Relation] = {
    "eq": operator.eq,
    "ne": operator.ne,
    "le": operator.le,
    "lt": operator.lt,
    "ge": operator.ge,
    "gt": operator.gt,
}


def _dot(weights: Numbers, xs: Numbers) -> Any:
    return (weights * xs).sum(axis=1)


def _linear(relation: Relation, weights: Numbers, xs: Numbers, total: Numbers) -> Any:
    return relation(_dot(weights, xs), total)


def _quotient(a: Numbers, b: Numbers) -> Any:
    """Round towards zero. Where b is 0 the result means nothing."""
    size = abs(a) // np.maximum(abs(b), 1)
    return np.where((a < 0) == (b < 0), size, -size)


def _knapsack(weights: Numbers, profits: Numbers, xs: Numbers, weight: Numbers, profit: Numbers) -> Any:
    none_negative = (xs >= 0).all(axis=1) & (weight >= 0) & (profit >= 0)
    return none_negative & (_dot(weights, xs) == weight) & (_dot(profits, xs) == profit)


# For each name, the number of arguments and what must hold of them.
ON_INTEGERS: dict[str, tuple[int, Callable[..., Any]]] = {
    **{f"int_{name}": (2, relation) for name, relation in _RELATIONS.items()},
    **{f"bool_{name}": (2, relation) for name, relation in _RELATIONS.items()},
    **{f"int_lin_{name}": (3, partial(_linear, relation)) for name, relation in _RELATIONS.items()},
    **{f"bool_lin_{name}": (3, partial(_linear, relation)) for name, relation in _RELATIONS.items()},
    "int_abs": (2, lambda a, b: abs(a) == b),
    "int_negate": (2, lambda a, b: -a == b),
    "int_plus": (3, lambda a, b, c: a + b == c),
    "int_minus": (3, lambda a, b, c: a - b == c),
    "int_times": (3, lambda a, b, c: a * b == c),
    "int_div": (3, lambda a, b, c: (b != 0) & (_quotient(a, b) == c)),
    "int_mod": (3, lambda a, b, c: (b != 0) & (a - b * _quotient(a, b) == c)),
    "int_max": (3, lambda a, b, c: np.maximum(a, b) == c),
    "int_min": (3, lambda a, b, c: np.minimum(a, b) == c),
    "bool2int": (2, operator.eq),
    "bool_not": (2, operator.ne),
    "bool_xor": (2, operator.ne),
    "bool_and": (2, lambda a, b: a + b == 2),
    "bool_or": (2, lambda a, b: a + b >= 1),
    "bool_clause": (2, lambda plain, negated: (plain == 1).any(axis=1) | (negated == 0).any(axis=1)),
    "array_bool_and": (1, lambda xs: (xs == 1).all(axis=1)),
    "array_bool_or": (1, lambda xs: (xs == 1).any(axis=1)),
    "array_bool_xor": (1, lambda xs: xs.sum(axis=1) % 2 == 1),
    "fzn_knapsack": (5, _knapsack),
}


def _at_most_zero(*terms: Numbers) -> Any:
    """Whether the terms of each call add up to at most 0, within the tolerance."""
    rows = np.column_stack(terms)
    size = abs(rows).sum(axis=1)
    return np.isfinite(size) & (rows.sum(axis=1) <= TOLERANCE + RELATIVE_TOLERANCE * size)


def _zero(*terms: Numbers) -> Any:
    return _at_most_zero(*terms) & _at_most_zero(*(-term for term in terms))


def _float_element(index: Numbers, values: Numbers, result: Numbers) -> Any:
    chosen = index[:, None] == np.arange(1, values.shape[1] + 1)
    return chosen.any(axis=1) & _zero(np.where(chosen, values, 0), -result)


ON_FLOATS: dict[str, tuple[int, Callable[..., Any]]] = {
    "float_eq": (2, lambda a, b: _zero(a, -b)),
    "float_le": (2, lambda a, b: _at_most_zero(a, -b)),
    "float_ge": (2, lambda a, b: _at_most_zero(b, -a)),
    "float_lin_eq": (3, lambda weights, xs, total: _zero(weights * xs, -total)),
    "float_lin_le": (3, lambda weights, xs, total: _at_most_zero(weights * xs, -total)),
    "float_lin_ge": (3, lambda weights, xs, total: _at_most_zero(total, -weights * xs)),
    "float_plus": (3, lambda a, b, c: _zero(a, b, -c)),
    "float_in": (3, lambda x, low, high: _at_most_zero(low, -x) & _at_most_zero(x, -high)),
    "int2float": (2, lambda a, b: _zero(a, -b)),
    "array_float_element": (3, _float_element),
    "array_var_float_element": (3, _float_element),
}
