"""Which literals hold the values of a model's variables."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cpmodels import _kernels
from cpmodels.compile.cnf.store import FALSE, TRUE, ragged
from cpmodels.model.variables import Array, Variable


@dataclass(frozen=True, eq=False)
class Block:
    """A row of literals for each element of an array.

    In the view `direct`, a literal for each value says `x == v`. In `order`, one for each value but the first
    says `x >= v`. In `binary`, they are the bits of x less its least value. A Boolean has one literal.
    """

    variable: Variable
    view: str
    literals: Array

    @staticmethod
    def width(variable: Variable, view: str) -> int:
        domain = variable.domain
        return {
            "direct": domain.size,
            "order": domain.size - 1,
            "binary": (domain.high - domain.low).bit_length(),
        }[view]

    @property
    def table(self) -> Array:
        return self.literals.reshape(self.variable.size, self.width(self.variable, self.view))


@dataclass(frozen=True, eq=False)
class VariableMap:
    blocks: tuple[Block, ...]

    @cached_property
    def _slots(self) -> tuple[Array, Array, Array, Array]:
        """All values end to end, the literal of each, the bound above it, and where each element starts."""
        parts: list[tuple[Array, ...]] = [(np.empty(0, np.int64),) * 4]
        for block in (block for block in self.blocks if block.variable.size):
            count, values = block.variable.size, block.variable.domain.values
            table, direct = block.table, block.view == "direct"
            own = table if direct else np.pad(table, ((0, 0), (1, 0)), constant_values=TRUE)
            above = (
                np.full(own.shape, FALSE)
                if direct
                else np.pad(table, ((0, 0), (0, 1)), constant_values=FALSE)
            )
            parts.append((np.tile(values, count), own.ravel(), above.ravel(), np.full(count, len(values))))
        values, own, above, sizes = map(np.concatenate, zip(*parts, strict=True))
        return values, own, above, np.cumsum(sizes) - sizes

    def _chosen(self, truth: Array) -> Array:
        """Return the last slot of each element whose literal is true."""
        _, own, _, starts = self._slots
        holds = holds_in(own, truth)
        if not len(starts):
            return starts
        return np.maximum(np.maximum.reduceat(np.where(holds, np.arange(len(own)), 0), starts), starts)

    def values(self, truth: Array) -> Array:
        """Return the value of every element, given the truth of each CNF variable."""
        return np.asarray(self._slots[0][self._chosen(truth)])

    def literals_for(self, places: Array, values: Array) -> list[int]:
        """Return the literals that hold when the elements at these places, in order, have these values."""
        found, start = [np.empty(0, np.int32)], 0
        for block in self.blocks:
            domain, chosen = (
                block.variable.domain,
                slice(*np.searchsorted(places, [start, start + block.variable.size])),
            )
            table, wanted = block.table[places[chosen] - start], values[chosen, None]
            if block.view == "binary":
                true = (wanted - domain.low) >> np.arange(table.shape[1]) & 1 == 1
            else:
                true = wanted == domain.values if block.view == "direct" else wanted >= domain.values[1:]
            found.append(np.where(true, table, -table).ravel())
            start += block.variable.size
        literals = np.concatenate(found)
        return list(literals[np.abs(literals) != TRUE].tolist())

    def blocking_clause(self, truth: Array, over: Array | None = None) -> list[int]:
        """Return a clause that rules out exactly these values, of the elements `over` or of all."""
        _, own, above, _ = self._slots
        chosen = self._chosen(truth) if over is None else self._chosen(truth)[over]
        literals = np.concatenate([-own[chosen], above[chosen]])
        return list(np.unique(literals[literals != FALSE]).tolist())


class BinaryMap(VariableMap):
    @cached_property
    def _bits(self) -> tuple[Array, Array, Array, Array]:
        """Each bit's literal, element and weight; and each element's least value."""
        counts = [block.variable.size for block in self.blocks]
        widths = np.repeat(np.array([block.table.shape[1] for block in self.blocks], int), counts)
        least = np.repeat(np.array([block.variable.domain.low for block in self.blocks], np.int64), counts)
        literals = np.concatenate([np.empty(0, np.int32), *(block.literals.ravel() for block in self.blocks)])
        elements, places = ragged(widths)
        return literals, elements, 1 << places, least

    def values(self, truth: Array) -> Array:
        literals, elements, weights, least = self._bits
        np.add.at(values := least.copy(), elements, weights * holds_in(literals, truth))
        return values

    def blocking_clause(self, truth: Array, over: Array | None = None) -> list[int]:
        literals, elements, _, _ = self._bits
        literals = literals if over is None else literals[np.isin(elements, over)]
        return list(np.where(holds_in(literals, truth), -literals, literals).tolist())


def map_of(blocks: Sequence[Block]) -> VariableMap:
    """The integers of a formula are all in binary, or none is."""
    views = {block.view == "binary" for block in blocks}
    if len(views) > 1:
        raise ValueError("the map mixes the binary view with others")
    return (BinaryMap if True in views else VariableMap)(tuple(blocks))


def holds_in(literals: Array, truth: Array) -> Array:
    variables = np.abs(literals)
    return np.asarray(np.where(variables == TRUE, True, truth.take(variables, mode="clip")) == (literals > 0))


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
