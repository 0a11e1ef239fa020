"""The flat form of a model: numbered variables, and a few kinds of constraint held as arrays.

Both back ends start from this. Each array has one row for each constraint. Variable 1 is the constant 1,
the model's own variables follow in order, and auxiliary ones come last. In the form for CP-SAT, each of those
is a function of the model's. A literal is the number of a 0/1 variable, negated for its complement. A `guard`
is a literal, and its constraint need hold only when it is true.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self, TypeVar

import numpy as np

from cpmodels.model.variables import Array, Domain, Variable

TRUE = 1
FIRST_VARIABLE = 2


@dataclass(frozen=True)
class Rows:
    variables: Array  # or literals, where the kind says so

    def numbers(self) -> dict[str, Array]:
        """Return the fields that hold variables or literals."""
        return {
            key: vars(self)[key] for key in ("variables", "guard", "literal", "result") if key in vars(self)
        }

    def renumbered(self, new: Array) -> Self:
        return replace(self, **{key: np.sign(old) * new[np.abs(old)] for key, old in self.numbers().items()})


@dataclass(frozen=True)
class Clauses(Rows):
    """At least one of the literals is true."""


@dataclass(frozen=True)
class Xors(Rows):
    """An odd number of the literals are true."""


@dataclass(frozen=True)
class Atoms(Rows):
    """The literal is true exactly when the one variable equals the value, or else is at least the value."""

    literal: Array
    value: Array
    equal: bool


@dataclass(frozen=True)
class Linear(Rows):
    """The weighted sum of distinct variables is `<=` the bound, `==` it or, for up to two variables, `!=`."""

    weights: Array
    bound: Array
    guard: Array
    relation: str


@dataclass(frozen=True)
class AllDifferent(Rows):
    pass


@dataclass(frozen=True)
class Tables(Rows):
    guard: Array
    tuples: Array  # shared by the rows
    allowed: bool


@dataclass(frozen=True)
class Functions(Rows):
    """The result is `op` of the variables: max, min, abs, mul, floordiv, mod, or element (index first)."""

    result: Array
    op: str


@dataclass(frozen=True)
class PrefixSums(Rows):
    """Counting a true literal as +1 and a false one as -1, every prefix sum lies from `low` to `high`."""

    guard: Array
    low: int
    high: int


@dataclass(frozen=True)
class NativeGlobal(Rows):
    """A global constraint. Each row joins the arrays, of these widths, that its method `whole` gives."""

    op: str
    widths: tuple[int, ...]
    payload: Array | None


Kind = TypeVar("Kind", bound=Rows)


@dataclass(frozen=True)
class Cost:
    """The objective as a sum to minimise; a maximised objective is negated."""

    variables: Array
    weights: Array
    constant: int

    def of(self, values: Array) -> int:
        """Return the cost, given the values of all the variables by their numbers."""
        return int(values[self.variables] @ self.weights) + self.constant


@dataclass(frozen=True)
class Flat:
    declared: tuple[Variable, ...]
    domains: tuple[Domain, ...]  # the first is {0, 1}
    domain_of: Array  # by variable
    constraints: tuple[Rows, ...]
    cost: Cost | None
    universal: bool = True  # whether it is the same for CP-SAT as for CNF

    @property
    def size(self) -> int:
        """One more than the largest variable."""
        return len(self.domain_of)

    @cached_property
    def own(self) -> slice:
        """The model's own variables."""
        return slice(FIRST_VARIABLE, FIRST_VARIABLE + sum(variable.size for variable in self.declared))

    @cached_property
    def low(self) -> Array:
        return np.array([domain.low for domain in self.domains])[self.domain_of]

    @cached_property
    def high(self) -> Array:
        return np.array([domain.high for domain in self.domains])[self.domain_of]

    def each(self, kind: type[Kind]) -> Iterator[Kind]:
        return (rows for rows in self.constraints if isinstance(rows, kind))

    def name_of(self, number: int) -> str:
        position = number - FIRST_VARIABLE
        for variable in self.declared:
            if 0 <= position < variable.size:
                return variable.element_name(position)
            position -= variable.size
        return "an intermediate term"

    def least_cost(self) -> int:
        """Return a lower bound on the cost, from the domains alone."""
        assert self.cost
        variables, weights = self.cost.variables, self.cost.weights
        return (
            int(np.minimum(weights * self.low[variables], weights * self.high[variables]).sum())
            + self.cost.constant
        )

    def reach(self, variables: Array, weights: Array) -> Array:
        """Bound the size of each weighted sum, and of every part of it."""
        sizes = np.maximum(-self.low[variables], self.high[variables])
        return np.asarray((np.abs(weights * 1.0) * sizes).sum(axis=-1))

    def free_variables(self) -> Array:
        """Return the numbers of the model's own variables that no constraint mentions."""
        free = np.zeros(self.size, bool)
        free[self.own] = True
        for rows in self.constraints:
            for numbers in rows.numbers().values():
                free[np.abs(numbers)] = False
        return np.flatnonzero(free)

    def compacted(self) -> tuple[Flat, Array]:
        """Keep, of the model's own variables, the last and those in use. Return their old numbers too."""
        kept = np.ones(self.size, bool)
        kept[self.free_variables()], kept[self.own.stop - 1] = False, True
        new, own = np.cumsum(kept) - 1, np.flatnonzero(kept[self.own]) + FIRST_VARIABLE
        declared = tuple(
            Variable("", (), self.domains[index], False) for index in self.domain_of[own].tolist()
        )
        declared = (*declared[:-1], self.declared[-1])
        constraints = tuple(rows.renumbered(new) for rows in self.constraints)
        return Flat(declared, self.domains, self.domain_of[kept], constraints, None, self.universal), own

    def moved(self, first: int) -> Flat:
        """Renumber the last of the model's own variables as `first`, and the auxiliary ones after it."""
        new, last = np.arange(self.size), self.own.stop - 1
        new[last:] += first - last
        domain_of = np.insert(self.domain_of, last, np.zeros(first - last, self.domain_of.dtype))
        return replace(
            self, domain_of=domain_of, constraints=tuple(r.renumbered(new) for r in self.constraints)
        )

    def choices(self, variables: Array) -> int:
        indices, counts = np.unique(self.domain_of[variables], return_counts=True)
        return math.prod(self.domains[i].size ** n for i, n in zip(indices, counts.tolist(), strict=True))

    def with_least_values(self, variables: Array) -> Flat:
        booleans, others = (
            variables[self.domain_of[variables] == 0],
            variables[self.domain_of[variables] != 0],
        )
        ones = np.ones_like(others)
        fixed = (
            Clauses(-booleans[:, None]),
            Linear(others[:, None], ones[:, None], self.low[others], ones * TRUE, "=="),
        )
        return replace(self, constraints=(*self.constraints, *(r for r in fixed if r.variables.size)))


def split_values(declared: tuple[Variable, ...], values: Array) -> dict[str, Array]:
    """Return the values of the model's own variables as an array for each name."""
    arrays, start = {}, 0
    for variable in declared:
        part = values[start : start + variable.size].reshape(variable.shape)
        if values.dtype.kind == "f" and not (variable.reals and not variable.reals.integral):
            part = part.astype(np.int64)
        arrays[variable.name] = part.astype(bool) if variable.boolean else part
        start += variable.size
    return arrays
