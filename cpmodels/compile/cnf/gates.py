"""Logic gates and binary arithmetic, by Tseitin's encoding (1968).

A gate's output is a literal that is equivalent to a function of its inputs. Equal gates are made only once,
and constant inputs are folded away. The numbers are Python's integers, so they never overflow.
"""

from __future__ import annotations

import operator
from array import array
from collections import defaultdict
from collections.abc import Iterable
from typing import TypeAlias

import numpy as np

from cpmodels.clauses import FALSE, TRUE
from cpmodels.compile.cnf.adders import adder_network
from cpmodels.compile.cnf.store import Store
from cpmodels.frozen import frozen

_BATCH = 1 << 16  # literals of one width that may wait before they go to the store

Term: TypeAlias = tuple[int, int]  # a weight and a literal


@frozen
class Number:
    """A constant plus the weights of those literals that are true."""

    constant: int
    terms: tuple[Term, ...] = ()

    def __add__(self, other: Number) -> Number:
        return Number(self.constant + other.constant, self.terms + other.terms)

    def __sub__(self, other: Number) -> Number:
        return self + other.scaled(-1)

    def scaled(self, factor: int) -> Number:
        terms = tuple((weight * factor, literal) for weight, literal in self.terms)
        return Number(self.constant * factor, terms)

    @staticmethod
    def total(numbers: Iterable[Number]) -> Number:
        constant = 0
        terms: list[Term] = []
        for number in numbers:
            constant += number.constant
            terms += number.terms
        return Number(constant, tuple(terms))

    def normalised(self) -> tuple[int, list[Term]]:
        """Return the number as its least value, plus terms with positive weights on distinct variables."""
        least = self.constant
        weights: dict[int, int] = defaultdict(int)
        for weight, literal in self.terms:
            if literal > 0:
                weights[literal] += weight
            else:  # w * (not x) = w - w * x
                least += weight
                weights[-literal] -= weight
        least += weights.pop(TRUE, 0)
        terms = []
        for variable, weight in weights.items():
            if weight > 0:
                terms.append((weight, variable))
            elif weight < 0:  # w * x = w + |w| * (not x)
                least += weight
                terms.append((-weight, -variable))
        return least, terms


class Circuit:
    """Gates whose clauses go to a store in batches. Call `flush` after the last one."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._outputs: dict[tuple[object, ...], int] = {}  # by the gate's kind and inputs
        self._waiting: dict[int, array[int]] = defaultdict(lambda: array("i"))  # clauses, by their width

    def clause(self, *literals: int) -> None:
        waiting = self._waiting[len(literals) + 1]
        waiting.extend(literals)
        waiting.append(FALSE)  # so that even the empty clause takes up a row
        if len(waiting) > _BATCH:
            self.flush()

    def flush(self) -> None:
        """Pass the waiting clauses to the store."""
        while self._waiting:
            width, literals = self._waiting.popitem()
            self._store.add(np.frombuffer(literals, np.int32).reshape(-1, width))

    # Gates

    def all(self, *literals: int) -> int:
        """Return a literal for the conjunction."""
        distinct = set(literals) - {TRUE}
        if FALSE in distinct or not distinct.isdisjoint(map(operator.neg, distinct)):
            return FALSE
        if len(distinct) < 2:
            return max(distinct, default=TRUE)
        inputs = sorted(distinct)
        key = ("and", *inputs)
        if key not in self._outputs:
            output = self._new_output(key)
            # All the inputs together imply the output.
            self.clause(output, *map(operator.neg, inputs))
            for literal in inputs:
                # The output implies each input.
                self.clause(-output, literal)
        return self._outputs[key]

    def any(self, *literals: int) -> int:
        """Return a literal for the disjunction."""
        return -self.all(*map(operator.neg, literals))

    def _xor(self, first: int, second: int) -> int:
        # Negating an input negates the output, so one gate on the two variables serves all their signs.
        sign = 1 if (first > 0) == (second > 0) else -1
        a, b = sorted((abs(first), abs(second)))
        if a == b:
            return sign * FALSE
        if b == TRUE:
            return sign * -a
        key = ("xor", a, b)
        if key not in self._outputs:
            output = self._new_output(key)
            # The output is true if and only if a and b differ.
            self.clause(a, b, -output)
            self.clause(a, -b, output)
            self.clause(-a, b, output)
            self.clause(-a, -b, -output)
        return sign * self._outputs[key]

    def _majority(self, a: int, b: int, c: int) -> int:
        if c == FALSE:
            return self.all(a, b)
        key = ("majority", *sorted((a, b, c)))
        if key not in self._outputs:
            output = self._new_output(key)
            for x, y in (a, b), (b, c), (c, a):
                # Two true inputs imply the output, and two false ones imply its negation.
                self.clause(-x, -y, output)
                self.clause(x, y, -output)
        return self._outputs[key]

    def _new_output(self, key: tuple[object, ...]) -> int:
        output = self._store.fresh_variable()
        self._outputs[key] = output
        return output

    # Numbers

    def number(self, low: int, high: int) -> Number:
        """Return a new number from `low` to `high`. Its terms are its bits, the lowest first."""
        bits = [self._store.fresh_variable() for _ in range((high - low).bit_length())]
        # The bits spell at most high - low.
        self.clause(self._bits_at_most(bits, high - low))
        return Number(low, tuple((1 << place, bit) for place, bit in enumerate(bits)))

    def product(self, a: Number, b: Number) -> Number:
        """Multiply the two sums out. The product of two literals is their conjunction."""
        partial_products = tuple((v * w, self.all(x, y)) for v, x in a.terms for w, y in b.terms)
        return a.scaled(b.constant) + Number(0, b.terms).scaled(a.constant) + Number(0, partial_products)

    def at_most(self, number: Number, bound: int = 0) -> int:
        """Return a literal for `number <= bound`."""
        least, terms = number.normalised()
        slack = bound - least
        if slack < 0:
            return FALSE
        if slack >= _total_weight(terms):
            return TRUE
        return self._bits_at_most(self._binary_sum(terms), slack)

    def equals(self, number: Number, value: int = 0) -> int:
        """Return a literal for `number == value`."""
        least, terms = number.normalised()
        wanted = value - least
        if not 0 <= wanted <= _total_weight(terms):
            return FALSE
        bits = self._binary_sum(terms)
        return self.all(*(bit if (wanted >> place) & 1 else -bit for place, bit in enumerate(bits)))

    def _bits_at_most(self, bits: list[int], bound: int) -> int:
        within = TRUE  # the bits so far spell at most what the bound's bits so far do
        for place, bit in enumerate(bits):
            within = self.any(-bit, within) if (bound >> place) & 1 else self.all(-bit, within)
        return within

    def _binary_sum(self, terms: list[Term]) -> list[int]:
        """Return the bits of a sum with positive weights, lowest first."""
        columns: list[list[int]] = [[] for _ in range(_total_weight(terms).bit_length())]
        for weight, literal in terms:
            while weight:
                lowest_bit = weight & -weight
                columns[lowest_bit.bit_length() - 1].append(literal)
                weight -= lowest_bit
        bits = adder_network(columns, self._full_adders, operator.add, [FALSE])
        return [bit[0] for bit in bits]

    def _full_adders(self, a: list[int], b: list[int], c: list[int]) -> tuple[list[int], list[int]]:
        sums = []
        carries = []
        for x, y, z in zip(a, b, c, strict=True):
            sums.append(self._xor(self._xor(x, y), z))
            carries.append(self._majority(x, y, z))
        return sums, carries


def _total_weight(terms: list[Term]) -> int:
    return sum([weight for weight, _ in terms])
