"""Which literals hold the values of a model's variables."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cpmodels import _kernels
from cpmodels.cnf.store import FALSE, TRUE
from cpmodels.model.variables import Array, Variable


@dataclass(frozen=True, eq=False)
class Block:
    """A row of literals for each element of an array.

    If `direct`, a literal for each value says `x == v`. If not, one for each value but the first says
    `x >= v`; a Boolean is the case of one literal.
    """

    variable: Variable
    direct: bool
    literals: Array


@dataclass(frozen=True, eq=False)
class VariableMap:
    blocks: tuple[Block, ...]

    @cached_property
    def _slots(self) -> tuple[Array, Array, Array, Array]:
        """All values end to end, the literal of each, the bound above it, and where each element starts."""
        parts: list[tuple[Array, ...]] = [(np.empty(0, np.int64),) * 4]
        for block in self.blocks:
            count, values = block.variable.size, block.variable.domain.values
            table = block.literals.reshape(count, len(values) - (not block.direct))
            own = table if block.direct else np.pad(table, ((0, 0), (1, 0)), constant_values=TRUE)
            above = (
                np.full(own.shape, FALSE)
                if block.direct
                else np.pad(table, ((0, 0), (0, 1)), constant_values=FALSE)
            )
            parts.append((np.tile(values, count), own.ravel(), above.ravel(), np.full(count, len(values))))
        values, own, above, sizes = map(np.concatenate, zip(*parts, strict=True))
        return values, own, above, np.cumsum(sizes) - sizes

    def _chosen(self, truth: Array) -> Array:
        """Return the last slot of each element whose literal is true."""
        _, own, _, starts = self._slots
        holds = np.where(np.abs(own) == TRUE, True, truth.take(np.abs(own), mode="clip")) == (own > 0)
        if not len(starts):
            return starts
        return np.maximum(np.maximum.reduceat(np.where(holds, np.arange(len(own)), 0), starts), starts)

    def values(self, truth: Array) -> Array:
        """Return the value of every element, given the truth of each CNF variable."""
        return np.asarray(self._slots[0][self._chosen(truth)])

    def blocking_clause(self, truth: Array) -> list[int]:
        """Return a clause that rules out exactly these values."""
        _, own, above, _ = self._slots
        chosen = self._chosen(truth)
        literals = np.concatenate([-own[chosen], above[chosen]])
        return list(np.unique(literals[literals != FALSE]).tolist())


def truth_values(literals: Iterable[int], variables: int) -> Array:
    """Return a solver's model by variable. Those that it leaves out, as no clause uses them, are false."""
    given = np.asarray(literals if isinstance(literals, list | np.ndarray) else list(literals), np.int64)
    truth = np.zeros(variables + 1, bool)
    truth[given[(given > 0) & (given <= variables)]] = True
    return truth


def format_runs(literals: Array) -> list[str]:
    """Return lines of runs.

    >>> format_runs(np.array([1, 2, 3, FALSE, FALSE, -2, TRUE, 4]))
    ['1..3 F*2 -2 T 4']
    """
    return _kernels.format_runs(np.ascontiguousarray(literals.ravel(), np.int32)).decode().splitlines()


def parse_runs(runs: Iterable[str], count: int, variables: int) -> Array:
    """The inverse of `format_runs`. Raises ValueError unless there are `count` literals, all in range."""
    literals, filled = np.empty(count, np.int32), 0
    for run in runs:
        if run[0] in "TF":
            first, step, length = TRUE if run[0] == "T" else FALSE, 0, int(run[2:] or 1)
        else:
            first, last = int(run.partition("..")[0]), int(run.rpartition("..")[2])
            step, length = 1, last - first + 1
            if first * last <= 0 or max(abs(first), abs(last)) > variables:
                raise ValueError(f"the literals {run} are out of range")
        if not 0 < length <= count - filled:
            raise ValueError("the map is too long")
        literals[filled : filled + length] = first + step * np.arange(length)
        filled += length
    if filled < count:
        raise ValueError("the map is too short")
    return literals
