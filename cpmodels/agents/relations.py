"""Constraints as agents see them: on numbered variables and values, as costs to minimise."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from cpmodels.discsp.constraints import Cost, Costs, Formula, Table, Timed, Value
from cpmodels.discsp.lotteries import Lottery
from cpmodels.discsp.pricing import Pricer
from cpmodels.discsp.scale import Scale
from cpmodels.discsp.terms import term_text
from cpmodels.limits import require_size
from cpmodels.model.variables import Array

_ALWAYS_TABULATED = 10_000
_MOST_AXES = 32


@dataclass(frozen=True)
class Pricing:
    """Costs become whole numbers, which floats add exactly. What is forbidden costs `barred`."""

    scale: Scale
    sign: int
    barred: float
    uncertain: bool = False  # whether distributions are kept, or replaced by their means
    tables: dict[Any, Array] = field(default_factory=dict)  # constraints of one form share a table

    def __call__(self, cost: Cost) -> Any:
        if isinstance(cost, float):
            return self.barred
        if self.uncertain and isinstance(cost, Lottery):
            outcomes = ((float(self.sign * value / self.scale.unit), float(p)) for value, p in cost.outcomes)
            return Lottery(tuple(sorted(outcomes)))
        return self.sign * self.scale.steps(cost)


class Relation:
    """`scope` is in increasing order, and so are the axes of `table`."""

    def __init__(
        self,
        number: int,
        timed: Timed,
        variables: Mapping[int, tuple[str, Sequence[Value]]],
        pricing: Pricing,
    ) -> None:
        self.number, self.start, self.end = number, timed.start, timed.end
        self.scope = tuple(sorted(variables))
        if len(self.scope) > _MOST_AXES:  # if its table is to fit, most of them have only one value
            self.scope = tuple(v for v in self.scope if len(variables[v][1]) > 1) or self.scope[:1]
        fixed = sorted(variables.keys() - self.scope)
        self._fixed = tuple((variables[variable][1][0],) for variable in fixed)
        self._constraint, self._variables = timed.constraint, variables
        self._domains, self._pricing = [variables[variable][1] for variable in self.scope], pricing
        names = [variables[variable][0] for variable in (*self.scope, *fixed)]
        self._places = [names.index(name) for name in self._constraint.scope]
        self.shape = tuple(map(len, self._domains))
        self._small = math.prod(self.shape) <= _ALWAYS_TABULATED

    def _prices(self, axes: Sequence[Sequence[Value]]) -> Array:
        """Return the price of each combination of these values, in one row."""
        rows = itertools.product(*axes, *self._fixed)
        costs = self._pricer([tuple([row[place] for place in self._places]) for row in rows])
        prices = {cost: self._pricing(cost) for cost in set(costs)}
        return np.fromiter(map(prices.__getitem__, costs), object if self._pricing.uncertain else float)

    @cached_property
    def _pricer(self) -> Pricer:
        return Pricer(self._constraint, dict(self._variables.values()))

    @cached_property
    def table(self) -> Array:
        form: Any
        match self._constraint:
            case Formula(term=term, soft=soft, scope=names):
                form = term_text(term, {name: f"%{i}" for i, name in enumerate(names)}), soft
            case Table(tuples=tuples, allowed=allowed):
                form = tuples, allowed
            case Costs(entries=entries, default=default):
                form = id(entries), default
        if (key := (form, self._fixed, *self._places, *self._domains)) not in self._pricing.tables:
            self._pricing.tables[key] = self._tabulated()
        return self._pricing.tables[key]

    def _tabulated(self) -> Array:
        kind, costs = object if self._pricing.uncertain else float, self._constraint
        subject = f"{costs}, as a table of width {len(self.scope)},"
        if isinstance(costs, Costs) and self._places == list(range(len(self.scope))):
            require_size(math.prod(self.shape), "entries", subject)
            prices = {cost: self._pricing(cost) for cost in {*costs.entries.values(), costs.default}}
            rows = map(costs.entries.get, itertools.product(*self._domains), itertools.repeat(costs.default))
            return np.fromiter(map(prices.__getitem__, rows), kind).reshape(self.shape)
        require_size(10 * math.prod(self.shape), "units", subject)
        axes = tuple(range(len(self.scope)))
        if isinstance(costs, Table) and list(costs.patterns) == [axes] == [tuple(sorted(self._places))]:
            tuples = itertools.product(*(self._domains[place] for place in self._places))
            listed = np.fromiter(map(costs.tuples.__contains__, tuples), bool)
            table = np.where(listed == costs.allowed, 0.0, self._pricing.barred).astype(kind)
            return (
                table.reshape([self.shape[p] for p in self._places])
                .transpose(np.argsort(self._places))
                .copy()
            )
        return self._prices(self._domains).reshape(self.shape)

    def cost(self, values: Mapping[int, int]) -> Any:
        positions = tuple([values[variable] for variable in self.scope])
        if self._small:
            return self.table.item(positions)
        return self._prices(
            [[d[position]] for d, position in zip(self._domains, positions, strict=True)]
        ).item()

    def given(self, values: Mapping[int, int], *free: int) -> Array:
        """Return the table over the free variables, which are in increasing order."""
        if self._small:
            return self.table[
                tuple([slice(None) if variable in free else values[variable] for variable in self.scope])
            ]
        axes = [d if v in free else [d[values[v]]] for v, d in zip(self.scope, self._domains, strict=True)]
        shape = [size for variable, size in zip(self.scope, self.shape, strict=True) if variable in free]
        require_size(10 * math.prod(shape), "units", f"a slice of {self._constraint}")
        return self._prices(axes).reshape(shape)
