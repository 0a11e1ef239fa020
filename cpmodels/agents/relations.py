"""Constraints as agents see them: on numbered variables and values, as costs to minimise."""

from __future__ import annotations

import itertools
import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from cpmodels.csp.constraints import Costs, Formula, Table
from cpmodels.csp.cost_evaluation import CostEvaluator
from cpmodels.csp.lotteries import Lottery
from cpmodels.csp.scale import Scale
from cpmodels.csp.values import Cost, Value
from cpmodels.discsp.timeline import Timed
from cpmodels.limits import require_size
from cpmodels.model.variables import Array
from cpmodels.terms.syntax import term_text

_ALWAYS_TABULATED = 10_000  # a larger relation is evaluated tuple by tuple, unless its table is asked for
_MOST_AXES = 32


class Pricing:
    """Turns a problem's costs into whole numbers of steps of its scale, which floats add exactly.

    `sign` is -1 for a problem that maximises. A tuple that is forbidden costs `forbidden`. Distributions are
    kept if `uncertain`, and otherwise replaced by their means.
    """

    def __init__(self, scale: Scale, sign: int, forbidden: float, uncertain: bool = False) -> None:
        self.scale = scale
        self.sign = sign
        self.forbidden = forbidden
        self.uncertain = uncertain
        self.dtype = object if uncertain else float
        self.tables: dict[Hashable, Array] = {}  # constraints of one form share a table

    def __call__(self, cost: Cost) -> Any:
        if isinstance(cost, float):  # finite costs are exact, so a float is an infinity
            return self.forbidden
        if self.uncertain and isinstance(cost, Lottery):
            outcomes = ((float(self.sign * value / self.scale.unit), float(p)) for value, p in cost.outcomes)
            return Lottery(tuple(sorted(outcomes)))
        return self.sign * self.scale.steps(cost)


class Relation:
    """One constraint as a cost function. `scope` is in increasing order, and so are the axes of `table`.

    `variables` gives the name and the domain of each variable of the constraint, by its number.
    """

    def __init__(
        self,
        number: int,
        timed: Timed,
        variables: Mapping[int, tuple[str, Sequence[Value]]],
        pricing: Pricing,
    ) -> None:
        self.number = number
        self.start = timed.start
        self.end = timed.end
        self._constraint = timed.constraint
        self._variables = variables
        self._pricing = pricing

        self.scope = tuple(sorted(variables))
        if len(self.scope) > _MOST_AXES:
            # If the table is to fit, most of the variables have only one value. These get no axis.
            varying = tuple(variable for variable in self.scope if len(variables[variable][1]) > 1)
            self.scope = varying or self.scope[:1]
        fixed = sorted(variables.keys() - self.scope)
        self._domains = [variables[variable][1] for variable in self.scope]
        self._fixed_domains = tuple(tuple(variables[variable][1]) for variable in fixed)
        names = [variables[variable][0] for variable in (*self.scope, *fixed)]
        self._axes = [names.index(name) for name in self._constraint.scope]  # in the constraint's own order
        self.shape = tuple(map(len, self._domains))
        self._small = math.prod(self.shape) <= _ALWAYS_TABULATED

    def is_active(self, time: int) -> bool:
        return self.start <= time and (self.end is None or time < self.end)

    def cost(self, values: Mapping[int, int]) -> Any:
        """Return the cost of an assignment to the whole scope."""
        positions = tuple([values[variable] for variable in self.scope])
        if self._small:
            return self.table.item(positions)
        domains = [[domain[position]] for domain, position in zip(self._domains, positions, strict=True)]
        return self._evaluate(domains).item()

    def given(self, values: Mapping[int, int], *free: int) -> Array:
        """Return the table over the free variables, which are in increasing order, given the others."""
        if self._small:
            index = [slice(None) if variable in free else values[variable] for variable in self.scope]
            return self.table[tuple(index)]
        domains = []
        shape = []
        for variable, domain in zip(self.scope, self._domains, strict=True):
            if variable in free:
                domains.append(domain)
                shape.append(len(domain))
            else:
                domains.append([domain[values[variable]]])
        require_size(10 * math.prod(shape), "units", f"a slice of {self._constraint}")
        return self._evaluate(domains).reshape(shape)

    @cached_property
    def table(self) -> Array:
        """The cost of every tuple. Other relations may share the array, so nobody may change it."""
        key = (self._form(), self._fixed_domains, *self._axes, *self._domains)
        if key not in self._pricing.tables:
            self._pricing.tables[key] = self._tabulate()
        return self._pricing.tables[key]

    def _form(self) -> Hashable:
        """Return what identifies the constraint, apart from the names of its variables."""
        match self._constraint:
            case Formula(term=term, soft=soft, scope=names):
                return term_text(term, {name: f"%{i}" for i, name in enumerate(names)}), soft
            case Table(tuples=tuples, allowed=allowed):
                return tuples, allowed
            case Costs(entries=entries, default=default):
                return id(entries), default

    def _tabulate(self) -> Array:
        """Make the table. A constraint in extension is read directly, which is faster than evaluating it."""
        constraint = self._constraint
        subject = f"{constraint}, as a table of width {len(self.scope)},"
        all_axes = list(range(len(self.scope)))
        if isinstance(constraint, Costs) and self._axes == all_axes:
            require_size(math.prod(self.shape), "entries", subject)
            return self._tabulate_costs(constraint)
        require_size(10 * math.prod(self.shape), "units", subject)
        if isinstance(constraint, Table) and sorted(self._axes) == all_axes:
            has_full_tuples_only = list(constraint.patterns) == [tuple(all_axes)]
            if has_full_tuples_only:
                return self._tabulate_tuples(constraint)
        return self._evaluate(self._domains).reshape(self.shape)

    def _tabulate_costs(self, constraint: Costs) -> Array:
        prices = {cost: self._pricing(cost) for cost in {*constraint.entries.values(), constraint.default}}
        rows = itertools.product(*self._domains)
        costs = map(constraint.entries.get, rows, itertools.repeat(constraint.default))
        return np.fromiter(map(prices.__getitem__, costs), self._pricing.dtype).reshape(self.shape)

    def _tabulate_tuples(self, constraint: Table) -> Array:
        rows = itertools.product(*(self._domains[axis] for axis in self._axes))
        listed = np.fromiter(map(constraint.tuples.__contains__, rows), bool)
        costs = np.where(listed == constraint.allowed, 0.0, self._pricing.forbidden)
        in_own_order = costs.astype(self._pricing.dtype).reshape([self.shape[axis] for axis in self._axes])
        return in_own_order.transpose(np.argsort(self._axes)).copy()

    def _evaluate(self, domains: Sequence[Sequence[Value]]) -> Array:
        """Return the cost of each combination of these values, in one row."""
        rows = itertools.product(*domains, *self._fixed_domains)
        costs = self._pricer([tuple([row[axis] for axis in self._axes]) for row in rows])
        prices = {cost: self._pricing(cost) for cost in set(costs)}
        return np.fromiter(map(prices.__getitem__, costs), self._pricing.dtype)

    @cached_property
    def _pricer(self) -> CostEvaluator:
        return CostEvaluator(self._constraint, dict(self._variables.values()))


def closed_neighbourhoods(variables: Iterable[int], scopes: Iterable[Sequence[int]]) -> dict[int, set[int]]:
    """Return the constraint graph, in which each variable counts among its own neighbours."""
    graph = {variable: {variable} for variable in variables}
    for scope in scopes:
        for variable in scope:
            graph[variable].update(scope)
    return graph
