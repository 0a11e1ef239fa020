"""Finding the values that are ruled out before the search starts. Those values get no literal."""

import numpy as np

from cpmodels.arrays import distinct_values
from cpmodels.compile import flat as kinds
from cpmodels.compile.cnf.slots import Slots
from cpmodels.compile.cnf.store import Store
from cpmodels.compile.flat import Flat
from cpmodels.model.variables import Array


def possible_values(flat: Flat, slots: Slots, store: Store) -> Array:
    """Return, for each slot, whether its value is still possible. The store only guards the size limit."""
    possible = np.ones(slots.count, bool)
    possible[slots.ends] = False
    _apply_restrictions(flat, slots, store, possible)
    _remove_taken_values(flat, slots, store, possible)
    return possible


def is_restriction(flat: Flat, rows: kinds.Linear) -> Array:
    """Return which rows are unconditional constraints on one integer. Pruning enforces them in full."""
    if rows.variables.shape[1] != 1:
        return np.zeros(len(rows.guard), bool)
    is_boolean = flat.domain_of[rows.variables[:, 0]] == 0
    return np.asarray((rows.guard == kinds.TRUE) & ~is_boolean)


def _apply_restrictions(flat: Flat, slots: Slots, store: Store, possible: Array) -> None:
    for rows in flat.each(kinds.Linear):
        restrictions = np.flatnonzero(is_restriction(flat, rows))
        domain_of = flat.domain_of[rows.variables[restrictions, :1]].ravel()
        for index in distinct_values(domain_of):
            group = restrictions[domain_of == index]
            values = flat.domains[index].values
            store.reserve(len(group) * len(values) / 8, "its bounds on single variables")
            # Both of these have the shape (rows, values).
            allowed = _compare(rows.weights[group] * values, rows.relation, rows.bound[group, None])
            value_slots = slots.starts[rows.variables[group]] + np.arange(len(values))
            possible[value_slots[~allowed]] = False


def _compare(total: Array, relation: str, bound: Array) -> Array:
    if relation == "<=":
        return np.asarray(total <= bound)
    return np.asarray(total == bound if relation == "==" else total != bound)


def _remove_taken_values(flat: Flat, slots: Slots, store: Store, possible: Array) -> None:
    """In an all-different, remove a fixed variable's value from the others.

    This is one round, and not a fixed point: a variable that becomes fixed here removes nothing in turn.
    """
    before = possible.copy()
    is_fixed = slots.count_by_variable(before) == 1
    for rows in flat.each(kinds.AllDifferent):
        values = slots.values(rows.variables)
        store.reserve(rows.variables.size * len(values), "all_different")
        # These have the shape (rows, variables, values).
        value_slots, in_domain = slots.find(rows.variables[..., None], values)
        takes = in_domain & before[value_slots] & is_fixed[rows.variables][..., None]
        another_takes = takes.sum(axis=1, keepdims=True) > takes
        possible[value_slots[in_domain & another_takes]] = False
