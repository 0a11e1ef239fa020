"""Gates and binary arithmetic as clauses (Tseitin 1968). Equal gates are made once, and constants fold."""

from array import array
from collections import defaultdict, deque
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from cpmodels.compile.cnf.store import FALSE, TRUE, Store

_BATCH = 1 << 16  # literals that wait for the store


@dataclass(frozen=True)
class Number:
    """A constant plus the weights of those literals that are true. Python's integers never overflow."""

    constant: int
    terms: tuple[tuple[int, int], ...] = ()  # weight and literal

    def __add__(self, other: "Number") -> "Number":
        return Number(self.constant + other.constant, self.terms + other.terms)

    def __sub__(self, other: "Number") -> "Number":
        return self + other.scaled(-1)

    def scaled(self, factor: int) -> "Number":
        return Number(self.constant * factor, tuple((w * factor, literal) for w, literal in self.terms))

    @staticmethod
    def total(numbers: Iterable["Number"]) -> "Number":
        parts = list(numbers)
        return Number(sum(part.constant for part in parts), tuple(t for part in parts for t in part.terms))


class Circuit:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._gates: dict[tuple[object, ...], int] = {}
        self._waiting: dict[int, array[int]] = defaultdict(lambda: array("i"))  # by width

    def clause(self, *literals: int) -> None:
        (waiting := self._waiting[len(literals) + 1]).extend((*literals, FALSE))
        if len(waiting) > _BATCH:
            self.flush()

    def flush(self) -> None:
        while self._waiting:
            width, literals = self._waiting.popitem()
            self._store.add(np.frombuffer(literals, np.int32).reshape(-1, width))

    def _fresh(self) -> int:
        self._store.variables += 1
        return self._store.variables

    # Gates

    def all(self, *literals: int) -> int:
        inputs = set(literals) - {TRUE}
        if FALSE in inputs or any(-literal in inputs for literal in inputs):
            return FALSE
        if len(inputs) < 2:
            return max(inputs, default=TRUE)
        if (key := ("and", *(ordered := sorted(inputs)))) not in self._gates:
            result = self._gates[key] = self._fresh()
            self.clause(result, *(-literal for literal in ordered))
            for literal in ordered:
                self.clause(-result, literal)
        return self._gates[key]

    def any(self, *literals: int) -> int:
        return -self.all(*(-literal for literal in literals))

    def _differ(self, a: int, b: int) -> int:
        sign, (a, b) = (1 if (a > 0) == (b > 0) else -1), sorted((abs(a), abs(b)))
        if a == b or b == TRUE:
            return sign * (FALSE if a == b else -a)
        if (key := ("xor", a, b)) not in self._gates:
            result = self._gates[key] = self._fresh()
            for x, y in (1, 1), (1, -1), (-1, 1), (-1, -1):
                self.clause(x * a, y * b, -x * y * result)
        return sign * self._gates[key]

    def _majority(self, a: int, b: int, c: int) -> int:
        if c == FALSE:
            return self.all(a, b)
        if (key := ("majority", *sorted((a, b, c)))) not in self._gates:
            result = self._gates[key] = self._fresh()
            for x, y in (a, b), (b, c), (c, a):
                self.clause(-x, -y, result)
                self.clause(x, y, -result)
        return self._gates[key]

    # Numbers

    def number(self, low: int, high: int) -> Number:
        """Return a new number from `low` to `high`. Its terms are its bits, the lowest first."""
        bits = [self._fresh() for _ in range((high - low).bit_length())]
        self.clause(self._bits_at_most(bits, high - low))
        return Number(low, tuple((1 << place, bit) for place, bit in enumerate(bits)))

    def product(self, a: Number, b: Number) -> Number:
        pairs = tuple((v * w, self.all(x, y)) for v, x in a.terms for w, y in b.terms)
        return a.scaled(b.constant) + Number(0, b.terms).scaled(a.constant) + Number(0, pairs)

    def at_most(self, number: Number, bound: int = 0) -> int:
        least, terms = _positive(number)
        if not 0 <= bound - least < sum(weight for weight, _ in terms):
            return TRUE if bound >= least else FALSE
        return self._bits_at_most(self._added(terms), bound - least)

    def equals(self, number: Number, value: int = 0) -> int:
        least, terms = _positive(number)
        if not 0 <= (wanted := value - least) <= sum(weight for weight, _ in terms):
            return FALSE
        return self.all(*(bit if wanted >> i & 1 else -bit for i, bit in enumerate(self._added(terms))))

    def _bits_at_most(self, bits: list[int], bound: int) -> int:
        within = TRUE
        for place, bit in enumerate(bits):
            within = self.any(-bit, within) if bound >> place & 1 else self.all(-bit, within)
        return within

    def _added(self, terms: list[tuple[int, int]]) -> list[int]:
        """Return the bits of a sum with positive weights, from a network of adders (Warners 1998)."""
        columns = [deque[int]() for _ in range(sum(weight for weight, _ in terms).bit_length() + 1)]
        for weight, literal in terms:
            while weight:
                columns[(weight & -weight).bit_length() - 1].append(literal)
                weight &= weight - 1
        for column, above in pairwise(columns):
            while len(column) > 1:
                a, b, c = column.popleft(), column.popleft(), column.popleft() if column else FALSE
                column.append(self._differ(self._differ(a, b), c))
                above.append(self._majority(a, b, c))
        return [column[0] if column else FALSE for column in columns[:-1]]


def _positive(number: Number) -> tuple[int, list[tuple[int, int]]]:
    """Return a number as its least value, and terms with positive weights on distinct variables."""
    weights: dict[int, int] = defaultdict(int)
    for weight, literal in number.terms:
        weights[abs(literal)] += weight if literal > 0 else -weight
    least = number.constant + sum(weight for weight, literal in number.terms if literal < 0)
    least += weights.pop(TRUE, 0) + sum(weight for weight in weights.values() if weight < 0)
    return least, [(abs(w), variable if w > 0 else -variable) for variable, w in weights.items() if w]
