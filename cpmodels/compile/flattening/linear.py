"""Arrays of linear sums over numbered variables."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from cpmodels.compile.flat import TRUE
from cpmodels.limits import require_size
from cpmodels.model.variables import Array, Shape


def spread(array: Array, shape: Shape) -> Array:
    """Broadcast, cheaply when there is nothing to do."""
    return array if array.shape == shape else np.broadcast_to(array, shape)


@dataclass(frozen=True)
class Sums:
    """`constant + (weights * variables).sum(-1)`. A term with the weight 0 is padding."""

    variables: Array
    weights: Array
    constant: Array

    @staticmethod
    def of_constants(values: Array) -> Sums:
        none = np.empty((*values.shape, 0), np.int64)
        return Sums(none, none, np.asarray(values, np.int64))

    @staticmethod
    def of_variables(variables: Array) -> Sums:
        return Sums(
            variables[..., None],
            np.ones((*variables.shape, 1), np.int64),
            np.zeros(variables.shape, np.int64),
        )

    @staticmethod
    def of_literals(literals: Array) -> Sums:
        weights = np.where(np.abs(literals) == TRUE, 0, np.sign(literals))
        constant = np.where(np.abs(literals) == TRUE, literals > 0, literals < 0).astype(np.int64)
        return Sums(np.abs(literals)[..., None], weights[..., None], constant)

    @property
    def shape(self) -> Shape:
        return self.constant.shape

    @property
    def width(self) -> int:
        return int(self.variables.shape[-1])

    def spread(self, shape: Shape) -> Sums:
        if shape == self.shape:
            return self
        full = (*shape, self.width)
        require_size(np.prod(full, dtype=float), "terms", f"an array of sums of shape {shape}")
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
        return Sums(self.variables, self.weights, np.asarray(self.constant + offset))

    def total(self) -> Sums:
        """Sum along the last axis."""
        full = (*self.shape[:-1], self.shape[-1] * self.width)
        return Sums(
            self.variables.reshape(full), self.weights.reshape(full), np.asarray(self.constant.sum(-1))
        )

    def __sub__(self, other: Sums) -> Sums:
        return add([self, other.scaled(-1)])


def add(parts: Sequence[Sums]) -> Sums:
    shapes = {part.shape for part in parts}
    shape = shapes.pop() if len(shapes) == 1 else np.broadcast_shapes(*shapes)
    parts = [part.spread(shape) for part in parts]
    return Sums(
        np.concatenate([part.variables for part in parts], axis=-1),
        np.concatenate([part.weights for part in parts], axis=-1),
        np.asarray(sum(part.constant for part in parts)),
    )


def concatenate(parts: Sequence[Sums]) -> Sums:
    """Join the flattened parts, padding the narrower ones."""
    constant = np.concatenate([part.constant.ravel() for part in parts])
    shape = (len(constant), max(part.width for part in parts))
    require_size(shape[0] * shape[1], "terms", "an array of sums")
    variables, weights = np.full(shape, TRUE), np.zeros(shape, constant.dtype)
    start = 0
    for part in map(Sums.ravel, parts):
        block = np.s_[start : start + len(part.constant), : part.width]
        variables[block], weights[block] = part.variables, part.weights
        start += len(part.constant)
    return Sums(variables, weights, constant)


def merge_terms(variables: Array, weights: Array) -> Iterator[tuple[Array, Array, Array]]:
    """Add up the weights of repeated variables and drop the zeros.

    Yields (row numbers, variables, weights) for each number of terms that is left.
    """
    if variables.shape[1] > 1:
        order = np.argsort(variables, axis=1, kind="stable")
        variables, weights = np.take_along_axis(variables, order, 1), np.take_along_axis(weights, order, 1)
        first = np.ones(variables.shape, bool)
        first[:, 1:] = variables[:, 1:] != variables[:, :-1]
        totals = np.add.reduceat(weights.ravel(), np.flatnonzero(first))
        weights = np.zeros(variables.shape, np.int64)
        weights[first] = totals
    counts = np.count_nonzero(weights, axis=1)
    for count in np.unique(counts):
        rows = np.flatnonzero(counts == count)
        kept = weights[rows] != 0
        yield (
            rows,
            variables[rows][kept].reshape(len(rows), count),
            weights[rows][kept].reshape(len(rows), count),
        )
