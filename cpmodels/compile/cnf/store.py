"""Clauses as one array of DIMACS literals, each clause ended by a zero."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from cpmodels import _kernels
from cpmodels.limits import require_size
from cpmodels.model.variables import Array, Shape

# Encoders use these like any other literal; the store leaves them out.
TRUE = 2**31 - 1
FALSE = -TRUE


@dataclass(frozen=True, eq=False)
class Cnf:
    variables: int
    literals: Array

    @cached_property
    def clauses(self) -> int:
        return len(self.literals) - int(np.count_nonzero(self.literals))

    @property
    def has_empty_clause(self) -> bool:
        return bool((np.diff(self.starts()) == 1).any())

    def starts(self) -> Array:
        """Where each clause starts, and then where the last one ends."""
        return self._starts

    @cached_property
    def _starts(self) -> Array:
        return np.concatenate([[0], np.flatnonzero(self.literals == 0) + 1])

    def lists(self) -> Iterator[list[int]]:
        starts = self.starts()
        for first in range(0, self.clauses, 1 << 16):
            chunk = starts[first : first + (1 << 16) + 1]
            literals, offsets = self.literals[chunk[0] : chunk[-1]].tolist(), (chunk - chunk[0]).tolist()
            yield from [literals[start : end - 1] for start, end in pairwise(offsets)]

    def by_width(self) -> Iterator[Array]:
        """Yield a matrix of the clauses of each width."""
        starts = self.starts()
        widths = np.diff(starts) - 1
        for width in np.unique(widths):
            yield self.literals[starts[:-1][widths == width, None] + np.arange(width)]

    def first_false_clause(self, truth: Array) -> int | None:
        """Return the position of the first clause that the truth values, indexed by variable, falsify."""
        holds = self.satisfied(np.arange(1, len(truth)) * np.where(truth[1:], 1, -1))
        return None if holds.all() else int(holds.argmin())

    def satisfied(self, literals: Array) -> Array:
        """Return which clauses have one of these literals."""
        true = np.zeros(2 * self.variables + 1, bool)  # negative literals index from the end
        true[literals] = True
        return np.logical_or.reduceat(true[self.literals], self.starts()[:-1]) if self.clauses else true[:0]

    def subset(self, positions: Array) -> Cnf:
        chosen = np.zeros(self.clauses, bool)
        chosen[positions] = True
        return Cnf(self.variables, self.literals[np.repeat(chosen, np.diff(self.starts()))])

    def shuffled(self, seed: int) -> Cnf:
        """Reorder the clauses, in blocks that keep neighbours together. Seed 0 changes nothing."""
        if seed == 0 or not self.clauses:
            return self
        cuts = self.starts()[np.linspace(0, self.clauses, min(self.clauses, 1024), endpoint=False, dtype=int)]
        blocks = np.split(self.literals, cuts[1:])
        order = np.random.RandomState(seed).permutation(len(blocks))
        return Cnf(self.variables, np.concatenate([blocks[i] for i in order]))


class Store:
    """A formula being built. It is the only allocator of variables, so no two encodings can collide."""

    def __init__(self) -> None:
        self.variables = 0
        self._buffer = np.empty(1024, np.int32)
        self._literals = 0

    def fresh(self, shape: int | Shape) -> Array:
        count = math.prod(shape) if isinstance(shape, tuple) else int(shape)
        require_size(self.variables + count, "variables", "the CNF", "use --solver cpsat")
        self.variables += count
        return np.arange(self.variables - count + 1, self.variables + 1, dtype=np.int32).reshape(shape)

    def reserve(self, clauses: float, subject: str) -> None:
        """Refuse, before they are built, clauses that would take the formula past the size limit.

        Four numbers in the store count as one clause.
        """
        require_size(
            self._literals / 4 + clauses, "clauses", f"the CNF, with {subject},", "use --solver cpsat"
        )
        self._make_room(4 * int(clauses))

    def _make_room(self, numbers: int) -> None:
        if (needed := self._literals + numbers) > len(self._buffer):
            used, self._buffer = self._buffer[: self._literals], np.empty(2 * needed, np.int32)
            self._buffer[: len(used)] = used  # the rest costs no memory until it is written

    def add(self, rows: Array) -> None:
        """Add a clause for each line along the last axis."""
        matrix = np.ascontiguousarray(rows, np.int32).reshape(math.prod(rows.shape[:-1]), rows.shape[-1])
        self._make_room(matrix.size + len(matrix))
        self._literals += _kernels.simplify_rows(matrix, self._buffer[self._literals :])
        self.reserve(0, "all its constraints")

    def clause(self, *literals: Array | int) -> None:
        """Broadcast the arguments, and add a clause for each element."""
        parts = np.broadcast_arrays(*literals)
        rows = np.empty((*parts[0].shape, len(parts)), np.int32)
        for column, part in enumerate(parts):
            rows[..., column] = part
        self.add(rows)

    @property
    def size(self) -> int:
        return self._literals

    def drained(self) -> Cnf:
        """Return the clauses so far, and forget them."""
        clauses, self._literals = Cnf(self.variables, self._buffer[: self._literals].copy()), 0
        return clauses

    def finish(self) -> Cnf:
        return Cnf(self.variables, self._buffer[: self._literals])


def ragged(counts: Array) -> tuple[Array, Array]:
    """Return, for runs of these lengths laid end to end, each element's run and its place in the run.

    >>> ragged(np.array([2, 0, 1]))
    (array([0, 0, 2]), array([0, 1, 0]))
    """
    runs = np.repeat(np.arange(len(counts)), counts)
    return runs, np.arange(len(runs)) - (np.cumsum(counts) - counts)[runs]


def equal_rows(keys: Array) -> Iterator[Array]:
    """Yield the numbers of each set of rows that are equal."""
    if (keys == keys[:1]).all():
        yield np.arange(len(keys))
        return
    order = np.lexsort(keys.T[::-1])
    yield from np.split(order, np.flatnonzero((keys[order[1:]] != keys[order[:-1]]).any(axis=1)) + 1)
