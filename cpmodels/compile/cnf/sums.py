"""An upper bound on a sum of non-negative terms, by a totalizer or, if that is far larger, by adders."""

import math

import numpy as np

from cpmodels.compile.cnf.adders import adder_size, binary_sum, bits_at_most
from cpmodels.compile.cnf.store import Store
from cpmodels.compile.cnf.totalizer import Unary, totalizer_at_most, totalizer_size
from cpmodels.model.variables import Array

WIDEST_TOTALIZER = 4096  # terms; each node is a step in Python
_TOTALIZER_ALLOWANCE = 40  # it propagates better than adders, so it may be this many times larger


def sum_at_most(store: Store, terms: list[Unary], bound: int, guard: Array) -> None:
    """Require the terms to add up to at most the bound in each guarded row."""
    if bound >= sum(term.maximum for term in terms):
        return
    if bound < 0:
        # The constraint cannot hold, so the guard is false.
        store.clause(-guard)
        return
    terms = sorted(terms, key=lambda term: term.maximum)
    # As a weighted sum of literals, an order literal weighs the step up from the value before it.
    weights = np.concatenate([np.diff(term.values, prepend=0) for term in terms])
    clauses = totalizer_size(terms, bound) if len(terms) <= WIDEST_TOTALIZER else math.inf
    if clauses <= _TOTALIZER_ALLOWANCE * adder_size(weights):
        store.reserve(len(guard) * clauses, f"a sum of {len(terms):,} terms")
        totalizer_at_most(store, terms, bound, guard)
    else:
        literals = np.hstack([term.literals for term in terms])
        bits_at_most(store, binary_sum(store, literals, weights), bound, guard)
