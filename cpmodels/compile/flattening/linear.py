"""Linear sums over numbered variables, and the linear operators on them. Every back end uses these."""

from __future__ import annotations

from collections import Counter
from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from cpmodels.compile.flat import TRUE
from cpmodels.limits import require_size
from cpmodels.model.expression import Expr
from cpmodels.model.variables import Array, Shape


def spread(array: Array, shape: Shape) -> Array:
    """Broadcast, cheaply when there is nothing to do."""
    return array if array.shape == shape else np.broadcast_to(array, shape)


@dataclass(frozen=True)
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

    def first_term(self) -> tuple[Array, Array]:
        """Return the variable and the weight of each sum's first term."""
        return self.variables[..., 0], self.weights[..., 0]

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


@dataclass(slots=True)
class ScalarSum:
    """One sum in Python's own integers, which are quicker than NumPy, with the interface of `Sums`."""

    variables: list[int]
    weights: list[int]
    constant: int

    @property
    def shape(self) -> Shape:
        return ()

    @property
    def width(self) -> int:
        return len(self.variables)

    def first_term(self) -> tuple[int, int]:
        return self.variables[0], self.weights[0]

    def scaled(self, factor: int) -> ScalarSum:
        return ScalarSum(self.variables, [weight * factor for weight in self.weights], self.constant * factor)

    def shifted(self, offset: int) -> ScalarSum:
        return ScalarSum(self.variables, self.weights, self.constant + offset)

    def as_arrays(self) -> Sums:
        variables = np.array(self.variables, np.int64)
        return Sums(variables, np.array(self.weights, np.int64), np.array(self.constant, np.int64))


def chain_operands(node: Expr, uses: Counter[int], known: Container[int]) -> list[Expr]:
    """Return the operands of a chain such as `a + b + c`, from left to right, as those of one operator.

    A link that is used elsewhere too, or whose id is `known`, stays one operand.
    """
    operands = []
    pending = list(reversed(node.operands))
    while pending:
        operand = pending.pop()
        if operand.op == node.op and uses[id(operand)] == 1 and id(operand) not in known:
            pending += reversed(operand.operands)
        else:
            operands.append(operand)
    return operands


def apply_linear(node: Expr, parts: Sequence[Sums]) -> Sums | None:
    """Return the sums for a node, given those for its operands, or None if it is not linear in them."""
    match node.op:
        case "take":
            return parts[0].take(node.payload)
        case "concat":
            return concatenate(parts)
        case "add":
            return add(parts)
        case "neg":
            return parts[0].scaled(-1)
        case "sum":
            return parts[0].total()
        case "over" | "partial":  # Sums hold numerators, and whoever uses a term requires it to be defined.
            return parts[0]
        case "mul" if not parts[0].weights.any():
            return parts[1].scaled(parts[0].constant)
        case "mul" if not parts[1].weights.any():
            return parts[0].scaled(parts[1].constant)
    return None


def add(parts: Sequence[Sums]) -> Sums:
    """Add the parts up, element by element."""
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
    variables = np.full(shape, TRUE)
    weights = np.zeros(shape, constant.dtype)
    start = 0
    for part in map(Sums.ravel, parts):
        block = np.s_[start : start + len(part.constant), : part.width]
        variables[block] = part.variables
        weights[block] = part.weights
        start += len(part.constant)
    return Sums(variables, weights, constant)


def merge_terms(variables: Array, weights: Array) -> Iterator[tuple[Array, Array, Array]]:
    """Add up the weights of repeated variables and drop the zeros.

    Yields (row numbers, variables, weights) for each number of terms that is left.
    """
    is_ascending = (variables[:, 1:] > variables[:, :-1]).all()
    if is_ascending and weights.all() and len(variables):  # as is usual, and then there is nothing to do
        yield np.arange(len(variables)), variables, weights
        return
    if not is_ascending:
        order = np.argsort(variables, axis=1, kind="stable")
        variables = np.take_along_axis(variables, order, 1)
        weights = np.take_along_axis(weights, order, 1)
        # The first of each run of equal variables gets the weight of the whole run.
        first = np.ones(variables.shape, bool)
        first[:, 1:] = variables[:, 1:] != variables[:, :-1]
        totals = np.add.reduceat(weights.ravel(), np.flatnonzero(first))
        weights = np.zeros(variables.shape, np.int64)
        weights[first] = totals
    counts = np.count_nonzero(weights, axis=1)
    for count in np.unique(counts):
        rows = np.flatnonzero(counts == count)
        kept = weights[rows] != 0
        shape = (len(rows), count)
        yield rows, variables[rows][kept].reshape(shape), weights[rows][kept].reshape(shape)
