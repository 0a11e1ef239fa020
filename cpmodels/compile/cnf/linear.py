"""Linear constraints: value by value for equations in two variables, and otherwise as bounded sums."""

import numpy as np

from cpmodels.compile.cnf.integers import Integers, is_restriction
from cpmodels.compile.cnf.store import FALSE, TRUE, Store, equal_rows
from cpmodels.compile.cnf.sums import Unary, count_at_most, sum_at_most
from cpmodels.compile.flat import Flat, Linear
from cpmodels.model.variables import Array


def encode_linear(store: Store, integers: Integers, flat: Flat, rows: Linear, cardinality: str) -> None:
    if not (kept := ~is_restriction(flat, rows)).any():
        return
    variables, weights, bound = rows.variables[kept], rows.weights[kept], rows.bound[kept]
    guard = integers.literals(rows.guard[kept])
    if integers.by_values(rows):
        _by_values(store, integers, flat, Linear(variables, weights, bound, guard, rows.relation))
        return
    for sign in (1, -1) if rows.relation == "==" else (1,):
        _by_bounds(
            store, integers, flat, Linear(variables, sign * weights, sign * bound, guard, "<="), cardinality
        )


def _solved_for(integers: Integers, variables: Array, weights: Array, total: Array) -> Array:
    """Return the literals `weight * variable == total`."""
    return np.where(total % weights == 0, integers.equal(variables, total // weights), np.int32(FALSE))


def _by_values(store: Store, integers: Integers, flat: Flat, rows: Linear) -> None:
    sign = 1 if rows.relation == "==" else -1
    width = rows.variables.shape[1]
    if width == 0:
        store.clause(-rows.guard, sign * np.where(rows.bound == 0, TRUE, FALSE))
    elif width == 1:
        store.clause(
            -rows.guard, sign * _solved_for(integers, rows.variables[:, 0], rows.weights[:, 0], rows.bound)
        )
    for this, other in [(0, 1), (1, 0)][: 0 if width < 2 else 2 if sign == 1 else 1]:
        for group in equal_rows(flat.domain_of[rows.variables[:, [this]]]):
            variables, weights = rows.variables[group, :, None], rows.weights[group, :, None]
            values = integers.values(variables[:1, this])
            store.reserve(len(group) * len(values), "equations between two variables")
            rest = rows.bound[group, None] - weights[:, this] * values
            partner = _solved_for(integers, variables[:, other], weights[:, other], rest)
            store.clause(
                -integers.equal(variables[:, this], values), sign * partner, -rows.guard[group, None]
            )


def _by_bounds(store: Store, integers: Integers, flat: Flat, rows: Linear, cardinality: str) -> None:
    """Each term becomes a number from 0 up, by taking away its least value."""
    low, high = flat.low[rows.variables], flat.high[rows.variables]
    slack = rows.bound - np.minimum(rows.weights * low, rows.weights * high).sum(axis=1)
    spans = np.abs(rows.weights) * (high - low)
    is_count = (integers.sizes[rows.variables] == 2).all(axis=1) & (spans == spans[:, :1]).all(axis=1)

    if (counts := np.flatnonzero(is_count)).size:
        literals = np.sign(rows.weights[counts]) * integers.at_least(rows.variables[counts], high[counts])
        bounds = slack[counts] // spans[counts].max(axis=1, initial=1)
        for group in equal_rows(bounds[:, None]):
            count_at_most(
                store, literals[group], int(bounds[group[0]]), rows.guard[counts[group]], cardinality
            )

    if (others := np.flatnonzero(~is_count)).size:
        keys = np.hstack([rows.weights[others], flat.domain_of[rows.variables[others]], slack[others, None]])
        for group in (others[members] for members in equal_rows(keys)):
            terms = []
            for variables, weight in zip(
                rows.variables[group].T, rows.weights[group[0]].tolist(), strict=True
            ):
                values = flat.domains[flat.domain_of[variables[0]]].values
                store.reserve(len(group) * len(values), "a linear constraint")
                if len(values) == 1:
                    continue
                literals = integers.at_least(variables[:, None], values[1:])
                if weight > 0:
                    terms.append(Unary(weight * (values[1:] - values[0]), literals))
                else:
                    terms.append(Unary(weight * (values[-2::-1] - values[-1]), -literals[:, ::-1]))
            sum_at_most(store, terms, int(slack[group[0]]), rows.guard[group])
