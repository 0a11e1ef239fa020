"""Linear constraints on unary integers.

An equation or disequation in up to two variables is encoded value by value, on direct literals. Anything else
becomes upper bounds on sums of order literals.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from cpmodels.clauses import FALSE, TRUE
from cpmodels.compile.cnf.cardinality import count_at_most
from cpmodels.compile.cnf.encoding import Encoding
from cpmodels.compile.cnf.integers import UnaryIntegers
from cpmodels.compile.cnf.pruning import is_restriction
from cpmodels.compile.cnf.store import Store
from cpmodels.compile.cnf.sums import sum_at_most
from cpmodels.compile.cnf.totalizer import Unary
from cpmodels.compile.cnf.views import uses_direct_view
from cpmodels.compile.flat import Flat, Linear
from cpmodels.compile.grouping import equal_rows
from cpmodels.frozen import frozen
from cpmodels.model.variables import Array


@frozen
class _Sums:
    """Weighted sums of flat variables, each with the bound that it is compared with."""

    variables: Array  # (rows, terms)
    weights: Array  # (rows, terms)
    bound: Array  # (rows,)
    guard: Array  # (rows,), CNF literals

    def __getitem__(self, rows: Array) -> _Sums:
        return _Sums(self.variables[rows], self.weights[rows], self.bound[rows], self.guard[rows])


def encode_linear(
    store: Store, integers: UnaryIntegers, flat: Flat, rows: Linear, encoding: Encoding
) -> None:
    """Encode the rows, except those that pruning has already enforced."""
    kept = ~is_restriction(flat, rows)
    if not kept.any():
        return
    sums = _Sums(rows.variables, rows.weights, rows.bound, integers.literals(rows.guard))[kept]
    if uses_direct_view(rows, encoding):
        _value_by_value(store, integers, flat, sums, equal=rows.relation == "==")
        return
    _at_most(store, integers, flat, sums, encoding.cardinality)
    if rows.relation == "==":
        negated = replace(sums, weights=-sums.weights, bound=-sums.bound)
        _at_most(store, integers, flat, negated, encoding.cardinality)


# On direct literals


def _value_by_value(store: Store, integers: UnaryIntegers, flat: Flat, sums: _Sums, equal: bool) -> None:
    """Encode `sum == bound`, or `sum != bound`, for sums of up to two terms."""
    sign = 1 if equal else -1
    width = sums.variables.shape[1]
    if width == 0:
        # The guard implies 0 == bound, or its negation.
        store.clause(-sums.guard, sign * np.where(sums.bound == 0, TRUE, FALSE))
    elif width == 1:
        # The guard implies w * x == bound, or its negation.
        store.clause(
            -sums.guard, sign * _term_equals(integers, sums.variables[:, 0], sums.weights[:, 0], sums.bound)
        )
    else:
        _for_each_value(store, integers, flat, sums, 0, sign)
        if equal:  # for a disequation, the other direction would give the same clauses
            _for_each_value(store, integers, flat, sums, 1, sign)


def _for_each_value(
    store: Store, integers: UnaryIntegers, flat: Flat, sums: _Sums, term: int, sign: int
) -> None:
    """In `a * x + b * y`, where x is the given term, say what each value of x means for y."""
    other = 1 - term
    for group in equal_rows(flat.domain_of[sums.variables[:, [term]]]):
        rows = sums[group]
        x = rows.variables[:, term, None]
        y = rows.variables[:, other, None]
        values = integers.slots.values(x[:1])
        store.reserve(len(group) * len(values), "equations between two variables")
        rest = rows.bound[:, None] - rows.weights[:, term, None] * values  # (rows, values)
        y_completes = _term_equals(integers, y, rows.weights[:, other, None], rest)
        # The guard and x == v imply b * y == bound - a * v, or its negation.
        store.clause(-integers.equal(x, values), sign * y_completes, -rows.guard[:, None])


def _term_equals(integers: UnaryIntegers, variables: Array, weights: Array, total: Array) -> Array:
    """Return the literals `weight * variable == total`."""
    return np.where(total % weights == 0, integers.equal(variables, total // weights), np.int32(FALSE))


# On order literals


def _at_most(store: Store, integers: UnaryIntegers, flat: Flat, sums: _Sums, cardinality: str) -> None:
    """Encode `sum <= bound`. Each term is counted from its least value, and `slack` is the bound on that."""
    low = flat.low[sums.variables]
    high = flat.high[sums.variables]
    slack = sums.bound - np.minimum(sums.weights * low, sums.weights * high).sum(axis=1)
    spans = np.abs(sums.weights) * (high - low)
    # If every term has two values, the same distance apart, the row is a cardinality constraint.
    is_count = (integers.slots.sizes[sums.variables] == 2).all(axis=1) & (spans == spans[:, :1]).all(axis=1)

    if is_count.any():
        rows = sums[is_count]
        is_greater = np.sign(rows.weights) * integers.at_least(rows.variables, high[is_count])
        bounds = slack[is_count] // spans[is_count].max(axis=1, initial=1)
        for group in equal_rows(bounds[:, None]):
            count_at_most(store, is_greater[group], int(bounds[group[0]]), rows.guard[group], cardinality)

    if not is_count.all():
        rows = sums[~is_count]
        bounds = slack[~is_count]
        # Rows with the same weights, domains and slack have encodings of the same shape.
        for group in equal_rows(np.hstack([rows.weights, flat.domain_of[rows.variables], bounds[:, None]])):
            terms = _unary_terms(store, integers, flat, rows.variables[group], rows.weights[group[0]])
            sum_at_most(store, terms, int(bounds[group[0]]), rows.guard[group])


def _unary_terms(
    store: Store, integers: UnaryIntegers, flat: Flat, variables: Array, weights: Array
) -> list[Unary]:
    """Return each weighted column of variables less its least value, unless it has only that value."""
    terms = []
    for column, weight in zip(variables.T, weights.tolist(), strict=True):
        values = flat.domains[flat.domain_of[column[0]]].values
        store.reserve(len(column) * len(values), "a linear constraint")
        if len(values) == 1:
            continue
        at_least = integers.at_least(column[:, None], values[1:])  # (rows, values - 1)
        if weight > 0:
            terms.append(Unary(weight * (values[1:] - values[0]), at_least))
        else:
            # The term grows as x falls from its greatest value, and x <= values[j] is not x >= values[j + 1].
            terms.append(Unary(weight * (values[-2::-1] - values[-1]), -at_least[:, ::-1]))
    return terms
