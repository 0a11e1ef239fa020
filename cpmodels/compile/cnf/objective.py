"""An objective as clauses that are written once, and then give a literal for any upper bound."""

import numpy as np

from cpmodels.clauses import FALSE, TRUE
from cpmodels.compile.cnf.adders import adder_size, binary_sum, bits_at_most
from cpmodels.compile.cnf.binary import BinaryIntegers
from cpmodels.compile.cnf.integers import UnaryIntegers
from cpmodels.compile.cnf.store import Store
from cpmodels.compile.cnf.totalizer import Unary, capped_totalizer, capped_totalizer_fits
from cpmodels.compile.cnf.varmap import holds_in
from cpmodels.compile.flat import Flat
from cpmodels.model.variables import Array

_LARGEST_TOTALIZER = 1_500_000  # clauses
_WIDEST_TOTALIZER = 8192  # terms
_ALLOWANCE = 40  # a totalizer propagates better than adders, so it may be this many times larger


class ObjectiveEncoding:
    """The cost is `least`, plus the positive `weights` of those `literals` that are true.

    No clause is made until a bound is asked for. The sum is then a totalizer if one fits, and else adders.
    """

    def __init__(self, flat: Flat, integers: UnaryIntegers | BinaryIntegers, store: Store) -> None:
        assert flat.cost
        self._store = store
        self.least = flat.least_cost()
        self._terms: list[Unary] = []  # the leaves of a totalizer; bits cannot be those
        all_literals = [np.empty(0, np.int32)]
        all_weights = [np.empty(0, np.int64)]
        for variable, weight in zip(flat.cost.variables.tolist(), flat.cost.weights.tolist(), strict=True):
            offset, literals, weights = _weighted_literals(flat, integers, variable, weight)
            self.least += offset + int(weights[literals == TRUE].sum())
            free = np.abs(literals) != TRUE
            if not free.any():
                continue
            all_literals.append(literals[free])
            all_weights.append(weights[free])
            if isinstance(integers, UnaryIntegers):
                self._terms.append(Unary(np.cumsum(weights[free]), literals[None, free]))
        self._terms.sort(key=lambda term: term.maximum)
        self.literals = np.concatenate(all_literals)
        self.weights = np.concatenate(all_weights)
        self._total_weight: int = sum(self.weights.tolist())

        # The encodings of the sum that the store holds so far.
        self._totalizer: Unary | None = None
        self._cap = -1  # the greatest bound on the sum that the totalizer can state
        self._bits: list[Array] | None = None

    @property
    def terms(self) -> int:
        """The number of variables in the cost that are not fixed, or 0 if they are in binary."""
        return len(self._terms)

    def cost(self, truth: Array) -> int:
        """Return the cost, given the truth of each CNF variable."""
        return self.least + int(self.weights @ holds_in(self.literals, truth))

    def at_most(self, cost: int, highest: int) -> int:
        """Return a literal that implies this bound. `highest` is the loosest bound that is likely to come."""
        slack = cost - self.least
        if slack < 0:
            return FALSE
        if slack >= self._total_weight:
            return TRUE
        if slack > self._cap:
            self._try_totalizer(max(slack, highest - self.least))
        if self._totalizer is not None and slack <= self._cap:
            return -int(self._totalizer.exceeds(np.array([slack]))[0, 0])
        return self._at_most_by_adders(slack)

    def _try_totalizer(self, cap: int) -> None:
        """Encode the sum up to the cap as a totalizer, unless that would be too large."""
        if not 0 < self.terms <= _WIDEST_TOTALIZER:
            return
        allowed = min(_LARGEST_TOTALIZER, _ALLOWANCE * adder_size(self.weights))
        if capped_totalizer_fits(self._terms, cap, allowed):
            self._totalizer = capped_totalizer(self._store, self._terms, cap)
            self._cap = cap if self.terms > 1 else self._total_weight  # a lone term keeps all its values

    def _at_most_by_adders(self, slack: int) -> int:
        if self._bits is None:
            self._bits = binary_sum(self._store, self.literals[None], self.weights)
        guard = self._store.fresh(1)
        bits_at_most(self._store, self._bits, slack, guard)
        return int(guard[0])


def _weighted_literals(
    flat: Flat, integers: UnaryIntegers | BinaryIntegers, variable: int, weight: int
) -> tuple[int, Array, Array]:
    """Write `weight * variable`, less its least value, as an offset plus literals with positive weights."""
    offset = 0
    if isinstance(integers, BinaryIntegers):
        literals = np.array(integers.bits(variable), np.int32)
        weights = abs(weight) << np.arange(len(literals))
        if weight < 0:
            # Negated bits count down from all ones, which may lie above the variable's greatest value.
            all_ones = (1 << len(literals)) - 1
            offset = weight * (all_ones - int(flat.high[variable] - flat.low[variable]))
    else:
        values = flat.domains[flat.domain_of[variable]].values
        literals = integers.at_least(np.array([variable]), values[1:])
        weights = abs(weight) * np.diff(values)
    if weight > 0:
        return offset, literals, weights
    return offset, -literals[::-1], weights[::-1]
