"""The flat form of a model: numbered variables, and a few kinds of constraint held as arrays.

The back ends for CNF and CP-SAT start from this. Each array has one row for each flat constraint.

Variable 1 is the constant 1, the model's own variables follow in order, and auxiliary ones come last. In the
form for CP-SAT, each auxiliary variable is a function of the model's. A literal is the number of a 0/1
variable, negated for its complement. A `guard` is a literal, and its row need hold only when it is true.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import field, replace
from functools import cached_property
from typing import Any, Self, TypeVar

import numpy as np

from cpmodels.frozen import frozen
from cpmodels.model.variables import Array, Domain, Variable

TRUE = 1
FIRST_VARIABLE = 2
OBJECTIVE = -1  # the origin of the rows that the objective needs


@frozen
class Rows:
    """Flat constraints of one kind and width.

    `origin` has, for each row, the index in `Model.requirements` of the constraint that it came from, or
    `OBJECTIVE`. The rows that define a shared term belong to the first constraint that needs the term. It is
    None for rows that the model does not state, such as those of an assumption.
    """

    variables: Array  # or literals, where the kind says so
    origin: Array | None = field(default=None, kw_only=True)

    def numbers(self) -> dict[str, Array]:
        """Return the fields that hold variables or literals."""
        return {"variables": self.variables}

    def renumbered(self, new: Array) -> Self:
        """Return the rows with each variable v replaced by `new[v]`."""
        changes: dict[str, Any] = {
            key: np.sign(old) * new[np.abs(old)] for key, old in self.numbers().items()
        }
        return replace(self, **changes)


@frozen
class Clauses(Rows):
    """At least one of the literals is true."""


@frozen
class Xors(Rows):
    """An odd number of the literals are true."""


@frozen
class Atoms(Rows):
    """The literal is true exactly when the one variable equals the value, or else is at least the value."""

    literal: Array
    value: Array
    equal: bool

    def numbers(self) -> dict[str, Array]:
        return {"variables": self.variables, "literal": self.literal}


@frozen
class Linear(Rows):
    """The weighted sum of distinct variables is `<=` the bound, `==` it or, for up to two variables, `!=`."""

    weights: Array
    bound: Array
    guard: Array
    relation: str

    def numbers(self) -> dict[str, Array]:
        return {"variables": self.variables, "guard": self.guard}


@frozen
class AllDifferent(Rows):
    """No two of the variables are equal."""


@frozen
class Tables(Rows):
    """The variables form one of the tuples if these are `allowed`, and otherwise none of them."""

    guard: Array
    tuples: Array  # shared by the rows
    allowed: bool

    def numbers(self) -> dict[str, Array]:
        return {"variables": self.variables, "guard": self.guard}


@frozen
class Functions(Rows):
    """The result is `op` of the variables: max, min, abs, mul, floordiv, mod, or element (index first)."""

    result: Array
    op: str

    def numbers(self) -> dict[str, Array]:
        return {"variables": self.variables, "result": self.result}


@frozen
class PrefixSums(Rows):
    """Counting a true literal as +1 and a false one as -1, every prefix sum lies from `low` to `high`."""

    guard: Array
    low: int
    high: int

    def numbers(self) -> dict[str, Array]:
        return {"variables": self.variables, "guard": self.guard}


@frozen
class NativeGlobal(Rows):
    """A global constraint. Each row joins the arrays, of these widths, that its `native_arguments` gives."""

    op: str
    widths: tuple[int, ...]
    payload: Array | None


Kind = TypeVar("Kind", bound=Rows)


@frozen
class Cost:
    """The objective as a sum to minimise; a maximised objective is negated."""

    variables: Array
    weights: Array
    constant: int

    def of(self, values: Array) -> int:
        """Return the cost, given the values of all the variables by their numbers."""
        return int(values[self.variables] @ self.weights) + self.constant


@frozen
class Flat:
    """A model in flat form."""

    declared: tuple[Variable, ...]
    domains: tuple[Domain, ...]  # the first is {0, 1}
    domain_of: Array  # for each variable, an index into `domains`
    constraints: tuple[Rows, ...]
    cost: Cost | None
    # Whether it is the same whichever constraints an engine takes natively.
    is_engine_independent: bool = True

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
        """The least value of each variable."""
        return np.array([domain.low for domain in self.domains])[self.domain_of]

    @cached_property
    def high(self) -> Array:
        """The greatest value of each variable."""
        return np.array([domain.high for domain in self.domains])[self.domain_of]

    def each(self, kind: type[Kind]) -> Iterator[Kind]:
        """Yield the blocks of rows of one kind."""
        return (rows for rows in self.constraints if isinstance(rows, kind))

    def name_of(self, number: int) -> str:
        """Return what to call a variable in a message."""
        position = number - FIRST_VARIABLE
        for variable in self.declared:
            if 0 <= position < variable.size:
                return variable.element_name(position)
            position -= variable.size
        return "an intermediate term"

    def least_cost(self) -> int:
        """Return a lower bound on the cost, from the domains alone."""
        assert self.cost
        at_low = self.cost.weights * self.low[self.cost.variables]
        at_high = self.cost.weights * self.high[self.cost.variables]
        return int(np.minimum(at_low, at_high).sum()) + self.cost.constant

    def cost_span(self) -> float:
        """Return how far the greatest cost can be from the least, by the domains alone."""
        assert self.cost
        return float(np.abs(self.cost.weights * 1.0) @ (self.high - self.low)[self.cost.variables])

    def reach(self, variables: Array, weights: Array) -> Array:
        """Bound the size of each weighted sum, and of every part of it."""
        return np.asarray((np.abs(weights) * self._magnitudes[self.domain_of[variables]]).sum(axis=-1))

    @cached_property
    def _magnitudes(self) -> Array:
        """The greatest absolute value in each domain, as a float, so that no product overflows."""
        return np.array([max(-domain.low, domain.high) for domain in self.domains], float)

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
        kept[self.free_variables()] = False
        kept[self.own.stop - 1] = True
        new_numbers = np.cumsum(kept) - 1
        own = np.flatnonzero(kept[self.own]) + FIRST_VARIABLE
        nameless = [
            Variable("", (), self.domains[index], False) for index in self.domain_of[own[:-1]].tolist()
        ]
        declared = (*nameless, self.declared[-1])
        constraints = tuple(rows.renumbered(new_numbers) for rows in self.constraints)
        return Flat(
            declared, self.domains, self.domain_of[kept], constraints, None, self.is_engine_independent
        ), own

    def moved(self, first: int) -> Flat:
        """Renumber the last of the model's own variables as `first`, and the auxiliary ones after it."""
        last = self.own.stop - 1
        new_numbers = np.arange(self.size)
        new_numbers[last:] += first - last
        domain_of = np.insert(self.domain_of, last, np.zeros(first - last, self.domain_of.dtype))
        constraints = tuple(rows.renumbered(new_numbers) for rows in self.constraints)
        return replace(self, domain_of=domain_of, constraints=constraints)

    def choices(self, variables: Array) -> int:
        """Return the number of ways to give values to these variables."""
        indices, counts = np.unique(self.domain_of[variables], return_counts=True)
        return math.prod(self.domains[i].size ** n for i, n in zip(indices, counts.tolist(), strict=True))

    def with_least_values(self, variables: Array) -> Flat:
        """Return the flat form in which each of these variables is fixed at its least value."""
        is_boolean = self.domain_of[variables] == 0
        booleans = variables[is_boolean]
        integers = variables[~is_boolean]
        ones = np.ones_like(integers)
        fixed: list[Rows] = []
        if booleans.size:
            fixed.append(Clauses(-booleans[:, None]))
        if integers.size:
            fixed.append(Linear(integers[:, None], ones[:, None], self.low[integers], ones * TRUE, "=="))
        return replace(self, constraints=(*self.constraints, *fixed))


def split_values(declared: tuple[Variable, ...], values: Array) -> dict[str, Array]:
    """Return the values of the model's own variables as an array for each name."""
    arrays = {}
    start = 0
    are_floats = values.dtype.kind == "f"
    for variable in declared:
        if variable.shape:
            part = values[start : start + variable.size].reshape(variable.shape)
        else:
            part = values[start, ...]
        is_continuous = variable.reals and not variable.reals.integral
        if are_floats and not is_continuous:
            part = part.astype(np.int64)
        arrays[variable.name] = part.astype(bool) if variable.boolean else part
        start += part.size
    return arrays
