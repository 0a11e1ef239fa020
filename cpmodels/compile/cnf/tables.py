"""Table constraints on direct literals. All the rows share one list of allowed or forbidden tuples."""

import numpy as np

from cpmodels.arrays import distinct_values
from cpmodels.clauses import FALSE
from cpmodels.compile.cnf.encoding import Encoding
from cpmodels.compile.cnf.integers import UnaryIntegers
from cpmodels.compile.cnf.store import Store
from cpmodels.compile.flat import Tables
from cpmodels.compile.flattening.builder import joined
from cpmodels.model.variables import Array

LARGEST_MATRIX = 1 << 20  # pairs of values; a larger binary table is encoded tuple by tuple


def encode_tables(store: Store, integers: UnaryIntegers, rows: Tables, encoding: Encoding) -> None:
    """Encode a binary table from its matrix of pairs where that suits, and any other tuple by tuple."""
    if rows.tuples.shape[1] == 2 and (rows.allowed or encoding.integers == "support"):
        x_values = integers.slots.values(rows.variables[:, 0])
        y_values = integers.slots.values(rows.variables[:, 1])
        if len(x_values) * len(y_values) <= LARGEST_MATRIX:
            _by_matrix(store, integers, rows, x_values, y_values, encoding)
            return
    _by_tuples(store, integers, rows)


def _by_matrix(
    store: Store, integers: UnaryIntegers, rows: Tables, x_values: Array, y_values: Array, encoding: Encoding
) -> None:
    guard = integers.literals(rows.guard)
    store.reserve(len(guard) * len(x_values) * len(y_values), "a binary table")
    pairs = rows.tuples[np.isin(rows.tuples[:, 0], x_values) & np.isin(rows.tuples[:, 1], y_values)]
    permitted = np.full((len(x_values), len(y_values)), not rows.allowed)
    permitted[np.searchsorted(x_values, pairs[:, 0]), np.searchsorted(y_values, pairs[:, 1])] = rows.allowed
    x_is = integers.equal(rows.variables[:, :1], x_values)  # (rows, x_values)
    y_is = integers.equal(rows.variables[:, 1:], y_values)  # (rows, y_values)
    if encoding.integers == "direct":
        v, w = np.nonzero(~permitted)
        # For each forbidden pair, the guard implies x != v or y != w.
        store.clause(-x_is[:, v], -y_is[:, w], -guard[:, None])
    else:
        _supports(store, x_is, y_is, permitted, guard)
        _supports(store, y_is, x_is, permitted.T, guard)


def _supports(store: Store, x_is: Array, y_is: Array, permitted: Array, guard: Array) -> None:
    """One direction of the support encoding (Gent 2002). A value with no conflict needs no clause."""
    has_conflict = ~permitted.all(axis=1)
    supports = np.where(permitted[has_conflict], y_is[:, None, :], np.int32(FALSE))  # (rows, v, w)
    # The guard and x == v imply y == w for some w that is permitted with v.
    store.add(joined(-x_is[:, has_conflict, None], supports, -guard[:, None, None]))


def _by_tuples(store: Store, integers: UnaryIntegers, rows: Tables) -> None:
    guard = integers.literals(rows.guard)
    count, arity = rows.tuples.shape
    store.reserve(len(guard) * (count * arity + 1), f"a table of {count:,} tuples")
    matches = integers.equal(rows.variables[:, None, :], rows.tuples)  # (rows, tuples, arity)
    if not rows.allowed:
        # For each forbidden tuple, the guard implies that some variable differs from it.
        store.add(joined(-matches, -guard[:, None, None]))
    elif arity == 1:
        # The guard implies x == v for some allowed v.
        store.add(joined(matches[..., 0], -guard[:, None]))
    else:
        _selectors(store, integers, rows, matches, guard)


def _selectors(store: Store, integers: UnaryIntegers, rows: Tables, matches: Array, guard: Array) -> None:
    """Give each allowed tuple a literal. Unit propagation then keeps arc consistency (Bacchus 2007)."""
    is_possible = (matches != FALSE).all(axis=2)
    selected = np.full(is_possible.shape, FALSE, np.int32)  # (rows, tuples)
    selected[is_possible] = store.fresh(int(is_possible.sum()))
    # A selected tuple implies each of its values.
    store.clause(-selected[..., None], matches)
    for variables, column in zip(rows.variables.T, rows.tuples.T, strict=True):
        values = integers.slots.values(variables)
        # The tuples that have values[k] in this column are order[starts[k] : starts[k] + counts[k]].
        order = np.argsort(column, kind="stable")
        starts = np.searchsorted(column[order], values)
        counts = np.searchsorted(column[order], values, "right") - starts
        for count in distinct_values(counts):
            chosen = counts == count
            supports = selected[:, order[starts[chosen, None] + np.arange(count)]]  # (rows, values, count)
            x_is = integers.equal(variables[:, None], values[chosen])  # (rows, values)
            # The guard and x == v imply that some tuple with v in x's column is selected.
            store.add(joined(-x_is[..., None], supports, -guard[:, None, None]))
