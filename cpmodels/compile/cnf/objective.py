"""An objective as clauses that are written once, and then give a literal for any upper bound."""

import math

import numpy as np

from cpmodels.compile.cnf.binary import Bits
from cpmodels.compile.cnf.integers import Integers
from cpmodels.compile.cnf.store import FALSE, TRUE, Store
from cpmodels.compile.cnf.sums import Unary, adder_size, binary_sum, bits_at_most
from cpmodels.compile.cnf.varmap import holds_in
from cpmodels.compile.flat import Flat
from cpmodels.model.variables import Array

_LARGEST_TOTALIZER = 1_500_000  # clauses
_ALLOWANCE = 40  # a totalizer propagates better than adders, so it may be this many times larger
_MOST_TERMS = 8192


class ObjectiveEncoding:
    """The cost is `least`, plus the `weights` of those `literals` that are true."""

    def __init__(self, flat: Flat, integers: Integers | Bits, store: Store) -> None:
        assert flat.cost
        self._store, self.least, self._is_unary = store, flat.least_cost(), isinstance(integers, Integers)
        self._terms: list[Unary] = []
        literals, weights = [np.empty(0, np.int32)], [np.empty(0, np.int64)]
        for variable, weight in zip(flat.cost.variables.tolist(), flat.cost.weights.tolist(), strict=True):
            if isinstance(integers, Bits):
                own = np.array(integers.bits(variable), np.int32)
                steps = abs(weight) << np.arange(len(own))
                spare = (1 << len(own)) - 1 - int(flat.high[variable] - flat.low[variable])
                self.least += min(weight, 0) * spare
            else:
                values = flat.domains[flat.domain_of[variable]].values
                own, steps = (
                    integers.at_least(np.array([variable]), values[1:]),
                    abs(weight) * np.diff(values),
                )
            own, steps = (own, steps) if weight > 0 else (-own[::-1], steps[::-1])
            self.least += int(steps[own == TRUE].sum())
            if (free := np.abs(own) != TRUE).any():
                literals.append(own[free])
                weights.append(steps[free])
                self._terms.append(Unary(np.cumsum(steps[free]), own[None, free]))
        self._terms.sort(key=lambda term: term.top)
        self.literals, self.weights = np.concatenate(literals), np.concatenate(weights)
        self._most = sum(self.weights.tolist())
        self._total: tuple[Unary, int] | None = None  # and the largest bound that it can state
        self._bits: list[Array] | None = None

    @property
    def terms(self) -> int:
        return len(self._terms) if self._is_unary else 0

    def cost(self, truth: Array) -> int:
        return self.least + int(self.weights @ holds_in(self.literals, truth))

    def at_most(self, cost: int, highest: int) -> int:
        """Return a literal that implies this bound. `highest` is the loosest that is likely to come."""
        if not 0 <= (slack := cost - self.least) < self._most:
            return FALSE if slack < 0 else TRUE
        if not (self._total and slack <= self._total[1]) and self._fits(
            cap := max(slack, highest - self.least)
        ):
            self._total = self._totalizer(self._terms, cap), cap if self._terms[1:] else self._most
        if self._total and slack <= self._total[1]:
            return -int(self._total[0].exceeds(np.array([slack]))[0, 0])
        if self._bits is None:
            self._bits = binary_sum(self._store, self.literals[None], self.weights)
        bits_at_most(self._store, self._bits, slack, guard := self._store.fresh(1))
        return int(guard[0])

    def _fits(self, cap: int) -> bool:
        if not 0 < self.terms <= _MOST_TERMS:
            return False
        clauses, allowed = 0, min(_LARGEST_TOTALIZER, _ALLOWANCE * adder_size(self.weights))

        def count(part: list[Unary]) -> tuple[int, int, int]:
            """Return a bound on the node's number of values, their divisor, and the largest."""
            nonlocal clauses
            if len(part) == 1 or clauses > allowed:
                return int((part[0].values <= cap).sum()) + 2, int(np.gcd.reduce(part[0].values)), part[0].top
            (a, a_step, a_top), (b, b_step, b_top) = map(count, _halves(part))
            clauses += a * b
            step, top = math.gcd(a_step, b_step), a_top + b_top
            return min(a * b, min(top, cap) // step + 2), step, top

        count(self._terms)
        return clauses <= allowed

    def _totalizer(self, part: list[Unary], cap: int) -> Unary:
        """The generalised totalizer, in which one value stands for all that are past the cap."""
        if len(part) == 1:
            return part[0]
        (a, a_literals), (b, b_literals) = (self._totalizer(half, cap).with_zero() for half in _halves(part))
        a, b = (values[: np.searchsorted(values, cap, "right") + 1] for values in (a, b))
        sums = a[:, None] + b
        i, j = np.nonzero((sums > 0) & ((sums <= cap) | (np.pad(sums[:, :-1], ((0, 0), (1, 0))) <= cap)))
        values, position = np.unique(np.minimum(sums[i, j], cap + 1), return_inverse=True)
        literals = self._store.fresh((1, len(values)))
        self._store.clause(-a_literals[:, i], -b_literals[:, j], literals[:, position])
        self._store.clause(-literals[:, 1:], literals[:, :-1])
        return Unary(values, literals)


def _halves(part: list[Unary]) -> tuple[list[Unary], list[Unary]]:
    return part[: len(part) // 2], part[len(part) // 2 :]
