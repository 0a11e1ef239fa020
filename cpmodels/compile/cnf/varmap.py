"""The variable map: which CNF literals hold the values of a model's variables.

An *element* is one scalar of a declared array. They are numbered from 0 through all the arrays in order.
`truth` is a solver's model, as a Boolean array that is indexed by CNF variable.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cpmodels import _kernels
from cpmodels.clauses import FALSE, TRUE
from cpmodels.compile.grouping import ragged
from cpmodels.frozen import frozen
from cpmodels.model.variables import Array, Variable


@frozen(eq=False)
class Block:
    """The literals of one declared array, with a row for each element.

    In the view `direct`, a literal for each value says `x == v`. In `order`, one for each value but the first
    says `x >= v`. In `binary`, they are the bits of x less its least value. A Boolean has one literal.
    """

    variable: Variable
    view: str
    literals: Array

    @staticmethod
    def width(variable: Variable, view: str) -> int:
        """Return how many literals an element has in this view."""
        domain = variable.domain
        widths = {
            "direct": domain.size,
            "order": domain.size - 1,
            "binary": (domain.high - domain.low).bit_length(),
        }
        return widths[view]

    @property
    def table(self) -> Array:
        """The literals, in the shape (elements, width)."""
        return self.literals.reshape(self.variable.size, self.width(self.variable, self.view))

    def literals_for(self, elements: Array, values: Array) -> Array:
        """Return the literals that hold when these elements of the array have these values."""
        domain = self.variable.domain
        table = self.table[elements]
        wanted = values[:, None]
        if self.view == "direct":
            is_true = wanted == domain.values
        elif self.view == "order":
            is_true = wanted >= domain.values[1:]
        else:
            is_true = ((wanted - domain.low) >> np.arange(table.shape[1])) & 1 == 1
        return np.where(is_true, table, -table).ravel()


class _Choices(NamedTuple):
    """Each value v of each element x, laid end to end. x == v if `reached` is true and `passed` is false."""

    values: Array
    reached: Array  # the literal `x == v` in the direct view, and `x >= v` in the order view
    passed: Array  # FALSE in the direct view, and the literal `x > v` in the order view
    starts: Array  # where each element's values start


@frozen(eq=False)
class VariableMap:
    """A block for each declared array, in the direct or the order view."""

    blocks: tuple[Block, ...]

    def values(self, truth: Array) -> Array:
        """Return the value of every element."""
        return np.asarray(self._choices.values[self._chosen(truth)])

    def literals_for(self, places: Array, values: Array) -> list[int]:
        """Return the literals that hold when the elements at these ascending places have these values."""
        parts = [np.empty(0, np.int32)]
        start = 0
        for block in self.blocks:
            stop = start + block.variable.size
            inside = slice(*np.searchsorted(places, [start, stop]))
            parts.append(block.literals_for(places[inside] - start, values[inside]))
            start = stop
        literals = np.concatenate(parts)
        return list(literals[np.abs(literals) != TRUE].tolist())

    def blocking_clause(self, truth: Array, over: Array | None = None) -> list[int]:
        """Return a clause that rules out exactly these values, of the elements `over` or of all."""
        chosen = self._chosen(truth)
        if over is not None:
            chosen = chosen[over]
        # Some element has not reached its value, or has passed it.
        literals = np.concatenate([-self._choices.reached[chosen], self._choices.passed[chosen]])
        literals = np.sort(literals[literals != FALSE])
        is_new = np.ones(len(literals), bool)  # `np.unique` takes many times as long, as it hashes
        is_new[1:] = literals[1:] != literals[:-1]
        return list(literals[is_new].tolist())

    def _chosen(self, truth: Array) -> Array:
        """Return, for each element, the place in `_choices` of the last value that it reaches."""
        starts = self._choices.starts
        if not len(starts):
            return starts
        is_reached = holds_in(self._choices.reached, truth)
        places = np.where(is_reached, np.arange(len(is_reached)), 0)
        return np.maximum(np.maximum.reduceat(places, starts), starts)

    @cached_property
    def _choices(self) -> _Choices:
        nothing = np.empty(0, np.int64)
        parts = [(nothing, nothing, nothing, nothing)]
        for block in self.blocks:
            count = block.variable.size
            if not count:
                continue
            if block.view == "direct":
                reached = block.table
                passed = np.full(reached.shape, FALSE)
            else:
                reached = np.pad(block.table, ((0, 0), (1, 0)), constant_values=TRUE)
                passed = np.pad(block.table, ((0, 0), (0, 1)), constant_values=FALSE)
            domain = block.variable.domain.values
            parts.append(
                (np.tile(domain, count), reached.ravel(), passed.ravel(), np.full(count, len(domain)))
            )
        values, reached, passed, sizes = map(np.concatenate, zip(*parts, strict=True))
        return _Choices(values, reached, passed, np.cumsum(sizes) - sizes)


class _Bits(NamedTuple):
    """The bits of all the elements, laid end to end."""

    literals: Array
    elements: Array  # that each bit belongs to
    weights: Array
    least: Array  # each element's least value


class BinaryMap(VariableMap):
    """A block for each declared array, in the binary view."""

    def values(self, truth: Array) -> Array:
        bits = self._bits
        values = bits.least.copy()
        np.add.at(values, bits.elements, bits.weights * holds_in(bits.literals, truth))
        return values

    def blocking_clause(self, truth: Array, over: Array | None = None) -> list[int]:
        literals = self._bits.literals
        if over is not None:
            literals = literals[np.isin(self._bits.elements, over)]
        # Some bit differs.
        return list(np.where(holds_in(literals, truth), -literals, literals).tolist())

    @cached_property
    def _bits(self) -> _Bits:
        counts = [block.variable.size for block in self.blocks]
        widths = np.repeat(np.array([block.table.shape[1] for block in self.blocks], int), counts)
        least = np.repeat(np.array([block.variable.domain.low for block in self.blocks], np.int64), counts)
        literals = np.concatenate([np.empty(0, np.int32), *(block.literals.ravel() for block in self.blocks)])
        elements, places = ragged(widths)
        return _Bits(literals, elements, 1 << places, least)


def map_of(blocks: Sequence[Block]) -> VariableMap:
    """Return the map with these blocks. Raise `ValueError` unless all are in the binary view, or none is."""
    is_binary = [block.view == "binary" for block in blocks]
    if not any(is_binary):
        return VariableMap(tuple(blocks))
    if not all(is_binary):
        raise ValueError("the map mixes the binary view with others")
    return BinaryMap(tuple(blocks))


# Truth values


def holds_in(literals: Array, truth: Array) -> Array:
    """Return which of the literals, which may be constants, are true."""
    variables = np.abs(literals)
    variable_is_true = (variables == TRUE) | truth.take(variables, mode="clip")
    return np.asarray(variable_is_true == (literals > 0))


def truth_values(literals: Iterable[int], variables: int) -> Array:
    """Return a solver's model by variable. Those that it leaves out, as no clause uses them, are false."""
    if not isinstance(literals, list | np.ndarray):
        literals = list(literals)
    given = np.asarray(literals, np.int64)
    truth = np.zeros(variables + 1, bool)
    truth[given[(given > 0) & (given <= variables)]] = True
    return truth


# A block's literals as text, for the header of a DIMACS file


def format_runs(literals: Array) -> list[str]:
    """Return the literals as lines of text, with runs of consecutive or constant literals shortened.

    >>> format_runs(np.array([1, 2, 3, FALSE, FALSE, -2, TRUE, 4]))
    ['1..3 F*2 -2 T 4']
    """
    return _kernels.format_runs(np.ascontiguousarray(literals.ravel(), np.int32)).decode().splitlines()


def parse_runs(runs: Iterable[str], count: int, variables: int) -> Array:
    """Read the words of `format_runs`. Raise `ValueError` unless they are `count` literals, all in range."""
    literals = np.empty(count, np.int32)
    filled = 0
    for run in runs:
        if run[0] in "TF":
            first = TRUE if run[0] == "T" else FALSE
            step = 0
            length = int(run[2:] or 1)
        else:
            first = int(run.partition("..")[0])
            last = int(run.rpartition("..")[2])
            if first * last <= 0 or max(abs(first), abs(last)) > variables:
                raise ValueError(f"the literals {run} are out of range")
            step = 1
            length = last - first + 1
        if not 0 < length <= count - filled:
            raise ValueError("the map is too long")
        literals[filled : filled + length] = first + step * np.arange(length)
        filled += length
    if filled < count:
        raise ValueError("the map is too short")
    return literals
