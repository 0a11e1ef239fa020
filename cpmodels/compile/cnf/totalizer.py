"""The generalised totalizer (Joshi, Martins and Manquinho 2015).

It is a balanced binary tree whose leaves are the terms of a sum. Each node has an order literal for each
value that the terms below it can add up to. With unit weights, it is the totalizer of Bailleux and Boufkhad
(2003).

Only one direction is encoded: the terms force a node's literals up, which is all that an upper bound needs.
"""

import math
from typing import NamedTuple

import numpy as np

from cpmodels.clauses import FALSE, TRUE
from cpmodels.compile.cnf.store import Store
from cpmodels.compile.flattening.builder import joined
from cpmodels.frozen import frozen
from cpmodels.model.variables import Array


@frozen
class Unary:
    """A number for each row, which is 0 or one of the positive, ascending `values`.

    `literals` has the shape (rows, values). Its column j says that the number is at least `values[j]`.
    """

    values: Array
    literals: Array

    @property
    def maximum(self) -> int:
        return int(self.values[-1]) if len(self.values) else 0

    def with_zero(self) -> tuple[Array, Array]:
        """Return the values and the literals, with the value 0 and its literal `TRUE` in front."""
        return np.append(0, self.values), joined(np.array([TRUE], np.int32), self.literals)

    def exceeds(self, amounts: Array) -> Array:
        """Return the literals for `number > amount`, in the shape (rows, amounts)."""
        values, literals = self.with_zero()
        padded = joined(literals, np.array([FALSE], np.int32))
        return padded[:, np.searchsorted(values, amounts, side="right")]


def _halves(terms: list[Unary]) -> tuple[list[Unary], list[Unary]]:
    middle = len(terms) // 2
    return terms[:middle], terms[middle:]


def _parent(store: Store, left: Array, right: Array, sums: Array) -> Unary:
    """Return a node that is at least `sums[k]` if the children's `left[:, k]` and `right[:, k]` hold."""
    values, place = np.unique(sums, return_inverse=True)
    at_least = store.fresh((len(left), len(values)))
    # left >= a and right >= b imply parent >= a + b.
    store.clause(-left, -right, at_least[:, place])
    # parent >= values[j + 1] implies parent >= values[j].
    store.clause(-at_least[:, 1:], at_least[:, :-1])
    return Unary(values, at_least)


# For one bound that is known


def totalizer_at_most(store: Store, terms: list[Unary], bound: int, guard: Array) -> None:
    """Require the terms to add up to at most the bound in each guarded row."""
    total = sum(term.maximum for term in terms)

    def node(below: list[Unary]) -> Unary:
        """Return the sum of these terms. Sums past the bound are forbidden, and so get no literal."""
        if len(below) == 1:
            return _bounded_leaf(store, below[0], bound, guard)
        left, right = map(node, _halves(below))
        a, a_literals = left.with_zero()
        b, b_literals = right.with_zero()
        # The guard and left >= a imply right <= bound - a.
        store.clause(-a_literals, -right.exceeds(bound - a), -guard[:, None])
        if below is terms:
            return left  # nothing reads the root, so it gets no literals
        # A sum needs no literal if all the other terms together cannot take it past the bound.
        others = total - sum(term.maximum for term in below)
        harmless = max(0, bound - others)
        sums = a[:, None] + b
        i, j = np.nonzero((sums > harmless) & (sums <= bound))
        return _parent(store, a_literals[:, i], b_literals[:, j], sums[i, j])

    node(terms)


def _bounded_leaf(store: Store, term: Unary, bound: int, guard: Array) -> Unary:
    # The guard implies term <= bound.
    store.clause(-term.exceeds(np.array([bound])), -guard[:, None])
    fits = term.values <= bound
    return Unary(term.values[fits], term.literals[:, fits])


# For bounds that come later


def capped_totalizer(store: Store, terms: list[Unary], cap: int) -> Unary:
    """Return the sum of the terms. The value `cap + 1` stands for every sum that is past the cap."""
    if len(terms) == 1:
        return terms[0]
    left, right = _halves(terms)
    a, a_literals = capped_totalizer(store, left, cap).with_zero()
    b, b_literals = capped_totalizer(store, right, cap).with_zero()
    # Of a child's values past the cap, only the first matters: the others imply it.
    a = a[: np.searchsorted(a, cap, "right") + 1]
    b = b[: np.searchsorted(b, cap, "right") + 1]
    sums = a[:, None] + b
    # For the same reason, each a needs only the first b that takes it past the cap.
    with_previous_b = np.pad(sums[:, :-1], ((0, 0), (1, 0)))
    i, j = np.nonzero((sums > 0) & (with_previous_b <= cap))
    return _parent(store, a_literals[:, i], b_literals[:, j], np.minimum(sums[i, j], cap + 1))


# Sizes. These decide between a totalizer and adders, so they may change no more than the clauses may.


class _Subtree(NamedTuple):
    clauses: int  # an estimate
    values: int  # an upper bound on how many its root has
    divisor: int  # of all those values
    maximum: int


def totalizer_size(terms: list[Unary], bound: int) -> int:
    """Estimate the clauses that `totalizer_at_most` makes for each row."""
    if len(terms) == 1:
        return 0
    total = sum(term.maximum for term in terms)
    span = min(bound, total - bound)
    left, right = (_estimate(half, bound, span, 1, math.inf) for half in _halves(terms))
    return left.clauses + right.clauses + left.values


def capped_totalizer_fits(terms: list[Unary], cap: int, clauses: int) -> bool:
    """Estimate whether `capped_totalizer` makes at most so many clauses."""
    return _estimate(terms, cap, cap, 2, clauses).clauses <= clauses


def _estimate(terms: list[Unary], bound: int, span: int, extra_values: int, budget: float) -> _Subtree:
    """Estimate a subtree, but stop as soon as its clauses are known to exceed the budget.

    The positive values of a node lie in a range of length `span`. Its `extra_values` are 0 and, in a capped
    totalizer, the one past the cap.
    """
    if len(terms) == 1:
        values = terms[0].values
        count = int((values <= bound).sum()) + extra_values
        return _Subtree(0, count, int(np.gcd.reduce(values)), terms[0].maximum)
    left_terms, right_terms = _halves(terms)
    left = _estimate(left_terms, bound, span, extra_values, budget)
    if left.clauses > budget:
        return left
    right = _estimate(right_terms, bound, span, extra_values, budget - left.clauses)
    pairs = left.values * right.values
    divisor = math.gcd(left.divisor, right.divisor)
    maximum = left.maximum + right.maximum
    count = min(pairs, min(maximum, span) // divisor + extra_values)
    return _Subtree(left.clauses + right.clauses + pairs, count, divisor, maximum)
