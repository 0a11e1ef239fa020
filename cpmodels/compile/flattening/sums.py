"""Linear sums over numbered variables: an array of them, padded or ragged, and a single one."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cpmodels.compile.flat import TRUE
from cpmodels.compile.grouping import joined_ranges
from cpmodels.limits import require_size
from cpmodels.model.variables import Array, Shape


def spread(array: Array, shape: Shape) -> Array:
    """Broadcast, cheaply when there is nothing to do."""
    return array if array.shape == shape else np.broadcast_to(array, shape)


class Terms(NamedTuple):
    """The terms of an array of sums. `rows` has the flat position of each term's sum, in ascending order."""

    rows: Array
    variables: Array
    weights: Array


@dataclass(eq=False)
class Sums:
    """An array of sums, `constant + (weights * variables).sum(-1)`. A term with the weight 0 is padding."""

    variables: Array
    weights: Array
    constant: Array

    @staticmethod
    def of_constants(values: Array) -> Sums:
        none = np.empty((*values.shape, 0), np.int64)
        return Sums(none, none, np.asarray(values, np.int64))

    @staticmethod
    def of_variables(variables: Array) -> Sums:
        weights = np.ones((*variables.shape, 1), np.int64)
        return Sums(variables[..., None], weights, np.zeros(variables.shape, np.int64))

    @staticmethod
    def of_literals(literals: Array) -> Sums:
        """The literal v is the sum v, and its negation is 1 - v."""
        is_constant = np.abs(literals) == TRUE
        weights = np.where(is_constant, 0, np.sign(literals))
        constant = np.where(is_constant, literals > 0, literals < 0).astype(np.int64)
        return Sums(np.abs(literals)[..., None], weights[..., None], constant)

    @property
    def shape(self) -> Shape:
        return self.constant.shape

    @property
    def width(self) -> int:
        """The number of terms in each sum."""
        return int(self.variables.shape[-1])

    @property
    def is_constant(self) -> bool:
        return not self.weights.any()

    def terms(self) -> Terms:
        """Return the terms, which may include padding."""
        rows = np.arange(self.constant.size).repeat(self.width)
        return Terms(rows, self.variables.ravel(), self.weights.ravel())

    def first_term(self) -> tuple[Array, Array]:
        """Return the variable and the weight of each sum's first term."""
        return self.variables[..., 0], self.weights[..., 0]

    def spread(self, shape: Shape) -> Sums:
        if shape == self.shape:
            return self
        full = (*shape, self.width)
        require_size(math.prod(full), "terms", f"an array of sums of shape {shape}")
        return Sums(spread(self.variables, full), spread(self.weights, full), spread(self.constant, shape))

    def reshape(self, shape: Shape) -> Sums:
        full = (*shape, self.width)
        return Sums(self.variables.reshape(full), self.weights.reshape(full), self.constant.reshape(shape))

    def ravel(self) -> Sums:
        return self.reshape((self.constant.size,))

    def take(self, positions: Array) -> Sums:
        require_size(positions.size * self.width, "terms", f"an array of sums of shape {positions.shape}")
        flat = self.ravel()
        return Sums(flat.variables[positions], flat.weights[positions], np.asarray(flat.constant[positions]))

    def scaled(self, factor: Array | int) -> Sums:
        factors = np.asarray(factor)
        sums = self.spread(np.broadcast_shapes(self.shape, factors.shape)) if factors.shape else self
        return Sums(sums.variables, sums.weights * factors[..., None], np.asarray(sums.constant * factors))

    def shifted(self, offset: int) -> Sums:
        return self.with_constant(np.asarray(self.constant + offset))

    def with_constant(self, constant: Array) -> Sums:
        return Sums(self.variables, self.weights, constant)

    def total(self) -> Sums:
        """Sum along the last axis."""
        full = (*self.shape[:-1], self.shape[-1] * self.width)
        return Sums(
            self.variables.reshape(full), self.weights.reshape(full), np.asarray(self.constant.sum(-1))
        )

    def __sub__(self, other: Sums) -> Sums:
        return add([self, other.scaled(-1)])


class RaggedSums(Sums):
    """Sums of very different lengths, held as a list of terms so that they take memory by their entries.

    `width` is what it would be with padding. Rows are encoded and ordered by their width, so the clauses
    are the same either way.
    """

    def __init__(self, terms: Terms, constant: Array, width: int) -> None:
        self._terms = terms
        self.constant = constant
        self._width = width

    @property
    def width(self) -> int:
        return self._width

    @property
    def is_constant(self) -> bool:
        return not self._terms.weights.any()

    def terms(self) -> Terms:
        return self._terms

    @cached_property
    def variables(self) -> Array:  # type: ignore[override]
        return self._padded(self._terms.variables, TRUE)

    @cached_property
    def weights(self) -> Array:  # type: ignore[override]
        return self._padded(self._terms.weights, 0)

    def _padded(self, values: Array, padding: int) -> Array:
        require_size(self.constant.size * self.width, "terms", "an array of sums")
        rows = self._terms.rows
        padded = np.full((self.constant.size, self.width), padding, values.dtype)
        padded[rows, np.arange(len(rows)) - np.searchsorted(rows, rows)] = values
        return padded.reshape(*self.shape, self.width)

    def spread(self, shape: Shape) -> Sums:
        if shape == self.shape:
            return self
        return self.take(spread(np.arange(self.constant.size).reshape(self.shape), shape))

    def reshape(self, shape: Shape) -> Sums:
        return self.with_constant(self.constant.reshape(shape))

    def take(self, positions: Array) -> Sums:
        rows, variables, weights = self._terms
        starts = np.searchsorted(rows, positions.ravel())
        counts = np.searchsorted(rows, positions.ravel(), side="right") - starts
        require_size(counts.sum(), "terms", f"an array of sums of shape {positions.shape}")
        chosen = joined_ranges(starts, counts)
        terms = Terms(np.arange(positions.size).repeat(counts), variables[chosen], weights[chosen])
        return RaggedSums(terms, np.asarray(self.constant.ravel()[positions]), self.width)

    def scaled(self, factor: Array | int) -> Sums:
        factors = np.asarray(factor)
        sums = self.spread(np.broadcast_shapes(self.shape, factors.shape))
        rows, variables, weights = sums.terms()
        terms = Terms(rows, variables, weights * spread(factors, sums.shape).ravel()[rows])
        return RaggedSums(terms, np.asarray(sums.constant * factors), self.width)

    def with_constant(self, constant: Array) -> Sums:
        return RaggedSums(self._terms, constant, self.width)

    def total(self) -> Sums:
        length = self.shape[-1]
        constant = np.asarray(self.constant.sum(-1))
        if not length:
            return Sums(self.variables, self.weights, self.constant).total()
        terms = self._terms._replace(rows=self._terms.rows // length)
        return RaggedSums(terms, constant, length * self.width)


@dataclass(slots=True)
class ScalarSum:
    """One sum in Python's own integers, which are quicker than NumPy, with the interface of `Sums`."""

    variables: list[int]
    weights: list[int]
    constant: int
    padding: int = 0  # the number of further terms with the weight 0, which `RaggedSums` have left out

    @property
    def shape(self) -> Shape:
        return ()

    @property
    def width(self) -> int:
        return len(self.variables) + self.padding

    def first_term(self) -> tuple[int, int]:
        return self.variables[0], self.weights[0]

    def scaled(self, factor: int) -> ScalarSum:
        weights = [weight * factor for weight in self.weights]
        return ScalarSum(self.variables, weights, self.constant * factor, self.padding)

    def shifted(self, offset: int) -> ScalarSum:
        return ScalarSum(self.variables, self.weights, self.constant + offset, self.padding)

    def as_arrays(self) -> Sums:
        variables = np.array(self.variables, np.int64)
        weights = np.array(self.weights, np.int64)
        constant = np.array(self.constant, np.int64)
        if self.padding:
            return RaggedSums(Terms(np.zeros_like(variables), variables, weights), constant, self.width)
        return Sums(variables, weights, constant)


def add(parts: Sequence[Sums]) -> Sums:
    """Add the parts up, element by element."""
    shapes = {part.shape for part in parts}
    shape = shapes.pop() if len(shapes) == 1 else np.broadcast_shapes(*shapes)
    parts = [part.spread(shape) for part in parts]
    if RaggedSums in map(type, parts):
        return _add_ragged(parts)
    return Sums(
        np.concatenate([part.variables for part in parts], axis=-1),
        np.concatenate([part.weights for part in parts], axis=-1),
        np.asarray(sum(part.constant for part in parts)),
    )


def _add_ragged(parts: Sequence[Sums]) -> Sums:
    rows, variables, weights = map(np.concatenate, zip(*(part.terms() for part in parts), strict=True))
    order = np.argsort(rows, kind="stable")
    terms = Terms(rows[order], variables[order], weights[order])
    constant = np.asarray(sum(part.constant for part in parts))
    return RaggedSums(terms, constant, sum(part.width for part in parts))
