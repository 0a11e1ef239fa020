"""Weighted sums with an upper bound, over order literals.

Rows with the same weights, domains and bound are encoded together, so every array has a row axis first.
"""

import math
from dataclasses import dataclass

import numpy as np

from cpmodels.compile.cnf.cardinality import AT_MOST_ONE_ONLY, at_most_one, named_at_most
from cpmodels.compile.cnf.store import FALSE, TRUE, Store
from cpmodels.compile.flattening.builder import joined
from cpmodels.model.variables import Array

_WIDEST_TOTALIZER = 4096  # terms; each merge is a step in Python
_CLAUSES_PER_ADDER = 14
_TOTALIZER_ALLOWANCE = 40  # it propagates better than adders, so it may be this many times larger


@dataclass(frozen=True)
class Unary:
    """A number that is 0 or one of `values`, ascending. Literal j says that it is at least value j."""

    values: Array
    literals: Array

    @property
    def top(self) -> int:
        return int(self.values[-1]) if len(self.values) else 0

    def with_zero(self) -> tuple[Array, Array]:
        return np.append(0, self.values), joined(np.array([TRUE], np.int32), self.literals)

    def exceeds(self, amounts: Array) -> Array:
        """Return the literals that say the number is more than each amount."""
        values, literals = self.with_zero()
        padded = joined(literals, np.array([FALSE], np.int32))
        return padded[:, np.searchsorted(values, amounts, side="right")]


def count_at_most(store: Store, literals: Array, bound: int, guard: Array, name: str) -> None:
    width = literals.shape[1]
    if bound >= width:
        return
    if bound < 0:
        store.clause(-guard)
    elif bound == 0:
        store.clause(-literals, -guard[:, None])
    elif bound == width - 1:
        store.add(joined(-literals, -guard[:, None]))
    elif bound == 1:
        at_most_one(store, literals, name, guard)
    elif name != "gte" and name not in AT_MOST_ONE_ONLY:
        named_at_most(store, literals, bound, name, guard)
    elif width <= _WIDEST_TOTALIZER:
        sum_at_most(store, [Unary(np.array([1]), literals[:, [i]]) for i in range(width)], bound, guard)
    elif bound <= 16:
        named_at_most(store, literals, bound, "cardnetwrk", guard)
    else:
        _adders(store, literals, np.ones(width, np.int64), bound, guard)


def sum_at_most(store: Store, terms: list[Unary], bound: int, guard: Array) -> None:
    total = sum(term.top for term in terms)
    if bound >= total:
        return
    if bound < 0:
        store.clause(-guard)
        return
    terms = sorted(terms, key=lambda term: term.top)
    steps = np.concatenate([np.diff(term.values, prepend=0) for term in terms])
    adders = adder_size(steps)
    totalizer = _totalizer_size(terms, bound, total) if len(terms) <= _WIDEST_TOTALIZER else math.inf
    subject = f"a sum of {len(terms):,} terms"
    if totalizer <= _TOTALIZER_ALLOWANCE * adders:
        store.reserve(len(guard) * totalizer, subject)
        _totalizer(store, terms, bound, total, guard)
    else:
        _adders(store, np.hstack([term.literals for term in terms]), steps, bound, guard)


def _totalizer_size(terms: list[Unary], bound: int, total: int) -> float:
    clauses = 0

    def count(part: list[Unary]) -> tuple[int, int, int]:
        """Return a bound on the node's number of values, their divisor, and the largest."""
        nonlocal clauses
        if len(part) == 1:
            return int((part[0].values <= bound).sum()) + 1, int(np.gcd.reduce(part[0].values)), part[0].top
        (a, a_step, a_top), (b, b_step, b_top) = count(part[: len(part) // 2]), count(part[len(part) // 2 :])
        clauses += a if part is terms else a * b
        step, top = math.gcd(a_step, b_step), a_top + b_top
        return min(a * b, min(top, bound, total - bound) // step + 1), step, top

    count(terms)
    return clauses


def _totalizer(store: Store, terms: list[Unary], bound: int, total: int, guard: Array) -> None:
    """The generalised totalizer (Joshi, Martins and Manquinho 2015), with order literals at its leaves."""

    def build(part: list[Unary]) -> Unary:
        if len(part) == 1:
            store.clause(-part[0].exceeds(np.array([bound])), -guard[:, None])
            fits = part[0].values <= bound
            return Unary(part[0].values[fits], part[0].literals[:, fits])
        left, right = build(part[: len(part) // 2]), build(part[len(part) // 2 :])
        (a, a_literals), (b, b_literals) = left.with_zero(), right.with_zero()
        store.clause(-a_literals, -right.exceeds(bound - a), -guard[:, None])
        if part is terms:
            return left
        # A partial sum needs no literal if the other terms cannot take it past the bound.
        harmless = max(0, bound - (total - sum(term.top for term in part)))
        i, j = np.nonzero((a[:, None] + b > harmless) & (a[:, None] + b <= bound))
        values, position = np.unique(a[i] + b[j], return_inverse=True)
        literals = store.fresh((len(guard), len(values)))
        store.clause(-a_literals[:, i], -b_literals[:, j], literals[:, position])
        store.clause(-literals[:, 1:], literals[:, :-1])
        return Unary(values, literals)

    build(terms)


def _adders(store: Store, literals: Array, weights: Array, bound: int, guard: Array) -> None:
    """Add the weights up in binary (Warners 1998), and compare the result with the bound."""
    bits_at_most(store, binary_sum(store, literals, weights), bound, guard)


def adder_size(weights: Array) -> int:
    return _CLAUSES_PER_ADDER * int(np.bitwise_count(weights).sum())


def binary_sum(store: Store, literals: Array, weights: Array) -> list[Array]:
    store.reserve(len(literals) * adder_size(weights), f"a sum of {len(weights):,} literals")
    false = np.full((len(literals), 1), FALSE, np.int32)
    bits, carries = [], false[:, :0]
    while (weights > 0).any() or carries.size:
        column, carries = np.hstack([literals[:, weights & 1 == 1], carries]), false[:, :0]
        weights = weights >> 1
        while column.shape[1] > 1:
            column = np.hstack([column, false]) if column.shape[1] == 2 else column
            used = column.shape[1] // 3 * 3
            total, carry = _full_adders(store, column[:, 0:used:3], column[:, 1:used:3], column[:, 2:used:3])
            column, carries = np.hstack([column[:, used:], total]), np.hstack([carries, carry])
        bits.append(column[:, 0] if column.size else false[:, 0])
    return bits


def bits_at_most(store: Store, bits: list[Array], bound: int, guard: Array) -> None:
    for i, bit in enumerate(bits):
        if not bound >> i & 1:
            store.clause(-guard, -bit, *(-bits[j] for j in range(i + 1, len(bits)) if bound >> j & 1))


def _full_adders(store: Store, a: Array, b: Array, c: Array) -> tuple[Array, Array]:
    total, carry = store.fresh(a.shape), store.fresh(a.shape)
    for sign in 1, -1:
        for x, y, z in (a, b, c), (b, c, a), (c, a, b):
            store.clause(-sign * x, -sign * y, sign * carry)
            store.clause(-sign * x, sign * y, sign * z, sign * total)
        store.clause(-sign * a, -sign * b, -sign * c, sign * total)
    return total, carry
