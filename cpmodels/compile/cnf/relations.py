"""XOR, all-different, tables and functions."""

import itertools
import math
from collections.abc import Callable
from functools import cache

import numpy as np

from cpmodels.compile.cnf.cardinality import at_most_one
from cpmodels.compile.cnf.encoding import Encoding
from cpmodels.compile.cnf.integers import Integers
from cpmodels.compile.cnf.store import FALSE, TRUE, Store, ragged
from cpmodels.compile.flat import Functions, Tables
from cpmodels.compile.flattening.builder import joined
from cpmodels.model.variables import Array

_LARGEST_MATRIX = 1 << 20  # pairs of values; a larger binary table is encoded tuple by tuple
_OPERATIONS: dict[str, Callable[..., Array]] = {
    "abs": np.abs,
    "mul": np.multiply,
    "floordiv": np.floor_divide,
    "mod": np.remainder,
}


@cache
def _even_signs(width: int) -> Array:
    signs = [row for row in itertools.product((1, -1), repeat=width) if row.count(-1) % 2 == 0]
    return np.array(signs, np.int32).reshape(len(signs), width)


def encode_xors(store: Store, literals: Array) -> None:
    """Up to four literals directly; longer rows three at a time, through a variable for their parity."""
    store.reserve(4 * literals.size / 3, "XOR constraints")
    while literals.shape[1] > 4:
        used = literals.shape[1] // 3 * 3
        parities = store.fresh((len(literals), used // 3))
        encode_xors(store, joined(literals[:, :used].reshape(-1, 3), -parities.reshape(-1, 1)))
        literals = np.hstack([parities, literals[:, used:]])
    store.add(literals[:, None, :] * _even_signs(literals.shape[1]))


def encode_all_different(store: Store, integers: Integers, rows: Array, encoding: Encoding) -> None:
    values = integers.values(rows)[:, None]
    places = integers.equal(rows[:, None, :], values)  # row, value, variable
    at_most_one(store, places.reshape(-1, rows.shape[1]), encoding.cardinality)
    if encoding.all_different != "minimal":
        offered = integers.in_domain(rows[:, None, :], values).any(axis=2)
        store.add(places[offered & (offered.sum(axis=1, keepdims=True) <= rows.shape[1])])


def encode_tables(store: Store, integers: Integers, rows: Tables, style: str) -> None:
    guard = integers.literals(rows.guard)
    tuples, allowed = rows.tuples, rows.allowed
    if tuples.shape[1] == 2 and (allowed or style == "support"):
        first, second = integers.values(rows.variables[:, 0]), integers.values(rows.variables[:, 1])
        if len(first) * len(second) <= _LARGEST_MATRIX:
            store.reserve(len(guard) * len(first) * len(second), "a binary table")
            inside = tuples[np.isin(tuples[:, 0], first) & np.isin(tuples[:, 1], second)]
            permitted = np.full((len(first), len(second)), not allowed)
            permitted[np.searchsorted(first, inside[:, 0]), np.searchsorted(second, inside[:, 1])] = allowed
            x, y = integers.equal(rows.variables[:, :1], first), integers.equal(rows.variables[:, 1:], second)
            if style == "direct":
                i, j = np.nonzero(~permitted)
                store.clause(-x[:, i], -y[:, j], -guard[:, None])
            else:
                _supports(store, x, y, permitted, guard)
                _supports(store, y, x, permitted.T, guard)
            return
    store.reserve(len(guard) * (tuples.size + 1), f"a table of {len(tuples):,} tuples")
    matches = integers.equal(rows.variables[:, None, :], tuples)  # row, tuple, variable
    if not allowed:
        store.add(joined(-matches, -guard[:, None, None]))
    elif tuples.shape[1] == 1:
        store.add(joined(matches[..., 0], -guard[:, None]))
    else:
        _selectors(store, integers, rows, matches, guard)


def _supports(store: Store, x: Array, y: Array, permitted: Array, guard: Array) -> None:
    needed = ~permitted.all(axis=1)
    supports = np.where(permitted[needed], y[:, None, :], np.int32(FALSE))
    store.add(joined(-x[:, needed, None], supports, -guard[:, None, None]))


def _selectors(store: Store, integers: Integers, rows: Tables, matches: Array, guard: Array) -> None:
    """A literal for each tuple implies its values, and each value needs one of its tuples (Bacchus 2007)."""
    possible = (matches != FALSE).all(axis=2)
    selected = np.full(possible.shape, FALSE, np.int32)
    selected[possible] = store.fresh(int(possible.sum()))
    store.clause(-selected[..., None], matches)
    for variables, column in zip(rows.variables.T, rows.tuples.T, strict=True):
        values = integers.values(variables)
        order = np.argsort(column, kind="stable")
        begin, end = np.searchsorted(column[order], values), np.searchsorted(column[order], values, "right")
        for count in np.unique(end - begin):
            chosen = end - begin == count
            supports = selected[:, order[begin[chosen, None] + np.arange(count)]]
            holds = integers.equal(variables[:, None], values[chosen])
            store.add(joined(-holds[..., None], supports, -guard[:, None, None]))


def encode_functions(store: Store, integers: Integers, rows: Functions) -> None:
    operands, result = rows.variables, rows.result[:, None]
    if rows.op in ("max", "min"):
        values = np.union1d(integers.values(operands), integers.values(result))
        store.reserve(operands.size * len(values), f"a {rows.op}imum of {operands.shape[1]:,} terms")
        sign = 1 if rows.op == "max" else -1
        each, whole = (
            integers.at_least(operands[:, None, :], values[:, None]),
            integers.at_least(result, values),
        )
        store.clause(-sign * each, sign * whole[..., None])
        store.add(joined(sign * each, -sign * whole[..., None]))
    elif rows.op == "element":
        _element(store, integers, rows)
    else:
        domains = [integers.values(column) for column in operands.T]
        sizes = " by ".join(f"{len(values):,}" for values in domains)
        store.reserve(len(result) * math.prod(map(len, domains)), f"the operator {rows.op} on {sizes} values")
        grid = [values.ravel() for values in np.meshgrid(*domains, indexing="ij")]
        if rows.op in ("floordiv", "mod"):
            grid = [values[grid[1] > 0] for values in grid]
        premises = [
            -integers.equal(column[:, None], values) for column, values in zip(operands.T, grid, strict=True)
        ]
        store.clause(*premises, integers.equal(result, _OPERATIONS[rows.op](*grid)))


def _element(store: Store, integers: Integers, rows: Functions) -> None:
    """At the chosen place, the item's value is the result's, and the other way round."""
    index, items = rows.variables[:, :1], rows.variables[:, 1:]
    chosen = integers.equal(index, np.arange(items.shape[1]))
    store.reserve(2 * integers.sizes[items].sum(dtype=float), f"an element of {items.shape[1]:,} terms")
    cell, place = ragged(integers.sizes[items].ravel())
    item, result = items.ravel()[cell], rows.result[cell // items.shape[1]]
    values = integers.value_at(item, place)
    item_is, result_is = integers.equal(item, values), integers.equal(result, values)
    store.clause(-chosen.ravel()[cell], -item_is, result_is)
    store.clause(-chosen.ravel()[cell], item_is, -result_is)
    if (item_is == TRUE).all():  # in an array of constants, each result also needs a place that holds it
        results = integers.values(rows.result)
        if items.size * len(results) <= _LARGEST_MATRIX:
            holds = values.reshape(items.shape)[:, None, :] == results[:, None]
            supports = np.where(holds, chosen[:, None, :], np.int32(FALSE))
            store.add(joined(-integers.equal(rows.result[:, None], results)[..., None], supports))
