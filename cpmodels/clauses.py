"""A formula in conjunctive normal form, as the compiler, the DIMACS files and the proof checkers share it."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise

import numpy as np

from cpmodels.arrays import distinct_values
from cpmodels.frozen import frozen
from cpmodels.model.variables import Array

# The two constant literals. Encoders and variable maps use them like any other, but no `Cnf` holds them.
TRUE = 2**31 - 1
FALSE = -TRUE

_CLAUSES_PER_BATCH = 1 << 16  # that become Python lists at one time
_SHUFFLED_BLOCKS = 1024


@frozen(eq=False)
class Cnf:
    """Clauses over the variables 1 to `variables`.

    `literals` holds them end to end as 32-bit integers. As in DIMACS, a zero ends each clause.
    """

    variables: int
    literals: Array

    @cached_property
    def clauses(self) -> int:
        """The number of clauses."""
        return len(self.literals) - int(np.count_nonzero(self.literals))

    @property
    def has_empty_clause(self) -> bool:
        return bool((np.diff(self.starts()) == 1).any())

    def starts(self) -> Array:
        """Return where each clause starts in `literals`, followed by the length of `literals`."""
        return self._starts

    @cached_property
    def _starts(self) -> Array:
        return np.concatenate([[0], np.flatnonzero(self.literals == 0) + 1])

    def lists(self) -> Iterator[list[int]]:
        """Yield each clause as a list of literals."""
        for first in range(0, self.clauses, _CLAUSES_PER_BATCH):
            starts = self.starts()[first : first + _CLAUSES_PER_BATCH + 1]
            literals = self.literals[starts[0] : starts[-1]].tolist()
            offsets = (starts - starts[0]).tolist()
            yield from [literals[start : end - 1] for start, end in pairwise(offsets)]

    def by_width(self) -> Iterator[Array]:
        """Yield, for each width, a matrix with a row for each clause of that width."""
        starts = self.starts()
        widths = np.diff(starts) - 1
        for width in distinct_values(widths):
            yield self.literals[starts[:-1][widths == width, None] + np.arange(width)]

    def first_false_clause(self, truth: Array) -> int | None:
        """Return the position of the first clause that the truth values, indexed by variable, falsify."""
        true_literals = np.arange(1, len(truth)) * np.where(truth[1:], 1, -1)
        satisfied = self.satisfied(true_literals)
        return None if satisfied.all() else int(satisfied.argmin())

    def satisfied(self, literals: Array) -> Array:
        """Return, for each clause, whether it has one of these literals."""
        if not self.clauses:
            return np.zeros(0, bool)
        is_true = np.zeros(2 * self.variables + 1, bool)  # negative literals index from the end
        is_true[literals] = True
        return np.logical_or.reduceat(is_true[self.literals], self.starts()[:-1])

    def subset(self, positions: Array) -> Cnf:
        """Return the clauses that these positions, or this mask, select."""
        chosen = np.zeros(self.clauses, bool)
        chosen[positions] = True
        return Cnf(self.variables, self.literals[np.repeat(chosen, np.diff(self.starts()))])

    def shuffled(self, seed: int) -> Cnf:
        """Reorder the clauses, in blocks that keep neighbours together. Seed 0 changes nothing."""
        if seed == 0 or not self.clauses:
            return self
        count = min(self.clauses, _SHUFFLED_BLOCKS)
        first_clauses = np.linspace(0, self.clauses, count, endpoint=False, dtype=int)
        blocks = np.split(self.literals, self.starts()[first_clauses[1:]])
        order = np.random.RandomState(seed).permutation(len(blocks))
        return Cnf(self.variables, np.concatenate([blocks[index] for index in order]))
