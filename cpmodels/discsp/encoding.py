"""A problem as a Model, whose first variables are the problem's own."""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from cpmodels.discsp.constraints import Costs, Formula, Row, Table, Value
from cpmodels.discsp.definition import Definition
from cpmodels.discsp.tabulation import tabulated
from cpmodels.discsp.translation import Meaning, shape_of, translate
from cpmodels.errors import Error
from cpmodels.model import functions as build
from cpmodels.model.constraints import allowed
from cpmodels.model.expression import Expr, as_expr, side_by_side, spread
from cpmodels.model.model import Model
from cpmodels.model.variables import Domain, Variable
from cpmodels.problems.problem import SELECTORS, ConstraintGroups

_LARGEST_FULL_TABLE = 100_000


def codes_of(problem: Definition) -> dict[str, dict[Value, int]]:
    """Integers stand for themselves. The values of the other variables are numbered as they first appear."""
    numbers: dict[Value, int] = {}
    return {
        name: {value: numbers.setdefault(value, len(numbers)) for value in domain}
        for name, domain in problem.domains.items()
        if problem.kinds[name] != "integer"
    }


def variables_of(problem: Definition, names: Iterable[str]) -> dict[str, Expr]:
    variables: dict[str, Expr] = {}
    made: dict[int, Domain] = {}
    symbols: dict[str, dict[Value, int]] | None = None
    for name in names:
        values: Any = problem.domains[name]
        if id(values) not in made:
            if problem.kinds[name] != "integer":
                symbols = symbols or codes_of(problem)
            made[id(values)] = Domain.of(symbols[name].values() if symbols and name in symbols else values)
        variables[name] = Expr("var", (), Variable(name, (), made[id(values)], False))
    return variables


class Encoder:
    def __init__(self, problem: Definition, variables: dict[str, Expr]) -> None:
        self._problem, self._model, self._codes = problem, Model(), codes_of(problem)
        self._model.arrays = dict(variables)
        self._symbols = {value: code for codes in self._codes.values() for value, code in codes.items()}
        kinds: dict[Any, int] = {}
        self._kind: dict[str, int] = {}  # variables of one kind have the same codes for the same values
        self._members: dict[int, dict[str, int]] = defaultdict(dict)
        self._arrays: dict[int, Expr] = {}
        for name, domain in problem.domains.items():
            kind = self._kind[name] = kinds.setdefault((domain, name in self._codes), len(kinds))
            self._members[kind][name] = len(self._members[kind])

    @cached_property
    def whole(self) -> Model:
        if self._problem.evaluation.kind != "average":
            raise Error(f"only dnea can optimise the evaluation {self._problem.evaluation}")
        self._model.add(condition for _, condition in self._conditions())
        if self._problem.soft:
            (self._model.maximize if self._problem.maximises else self._model.minimize)(self._total)
        self._model.add(self._limit())
        return self._model

    def parts(self) -> ConstraintGroups:
        limit, names = self._limit(), list(map(str, self._problem.constraints))
        switches = self._model.bool_array(SELECTORS, len(names) + len(limit))
        self._model.add(switches[numbers].implies(condition) for numbers, condition in self._conditions())
        self._model.add(switches[-1].implies(condition) for condition in limit)
        return ConstraintGroups(
            self._model, lambda part: [*names, "the limit on the total cost"][part].rstrip(",")
        )

    @cached_property
    def _truths(self) -> list[tuple[list[int], Expr]]:
        found = ((numbers, m.defined if soft else m.truth) for numbers, soft, m in self._formulas)
        return [(numbers, condition) for numbers, condition in found if condition is not None]

    # Like constraints go together, as arrays.

    def code_of(self, symbol: Value) -> int:
        return self._symbols.setdefault(symbol, len(self._symbols))

    def _column(self, leaves: Sequence[Any]) -> Expr:
        """Return constants, or variables of one kind, as an array; or as itself if there is one."""
        if not isinstance(leaves[0], str):
            return as_expr(leaves if leaves[1:] else leaves[0])
        if not leaves[1:]:
            return self._model[leaves[0]]
        if (kind := self._kind[leaves[0]]) not in self._arrays:
            self._arrays[kind] = build.array([self._model[name] for name in self._members[kind]])
        return self._arrays[kind][[self._members[kind][name] for name in leaves]]

    @cached_property
    def _formulas(self) -> list[tuple[list[int], bool, Meaning]]:
        groups: dict[Any, dict[int, list[Any]]] = defaultdict(dict)
        for number, constraint in enumerate(self._problem.constraints):
            if isinstance(constraint, Formula):
                leaves: list[Any] = []
                shape = shape_of(constraint.term, self._kind, self.code_of, leaves)
                groups[shape, constraint.soft][number] = leaves
        return [
            (list(rows), soft, translate(shape, map(self._column, zip(*rows.values(), strict=True))))
            for (shape, soft), rows in groups.items()
        ]

    def _conditions(self) -> Iterator[tuple[Any, Expr]]:
        """Yield the numbers of like constraints, and the array of their conditions."""
        groups: dict[Any, dict[int, Table]] = defaultdict(dict)
        for number, constraint in enumerate(self._problem.constraints):
            table = (
                constraint.hard_part()
                if isinstance(constraint, Costs)
                else self.tabulated.get(number, constraint)
            )
            if isinstance(table, Table) and (
                not isinstance(constraint, Costs) or table.allowed or table.tuples
            ):
                groups[table.tuples, table.allowed, *map(self._kind.get, table.scope)][number] = table
        for tables in groups.values():
            table, scopes = next(iter(tables.values())), [table.scope for table in tables.values()]
            patterns = [
                self._listed([[scope[i] for i in places] for scope in scopes], rows)
                for places, rows in table.patterns.items()
            ]
            listed = side_by_side(patterns).any(axis=-1) if patterns[1:] else patterns[0]
            yield list(tables), listed if table.allowed else ~listed
        for numbers, condition in self._truths:
            if len(kept := [i for i, number in enumerate(numbers) if number not in self.tabulated]) == len(
                numbers
            ):
                yield numbers, condition
            elif kept:
                yield [numbers[i] for i in kept], spread(condition, (len(numbers),))[kept]

    @cached_property
    def tabulated(self) -> dict[int, Table]:
        return tabulated(self._problem) if self._problem.may_tabulate else {}

    def _coded(self, scope: Sequence[str], rows: Any) -> list[list[int]]:
        """Rows with a value that has no code can match nothing, and are left out."""
        coders: list[Any] = [self._codes[name].get if name in self._codes else _integer for name in scope]
        coded = ([code(value) for code, value in zip(coders, row, strict=True)] for row in rows)
        return [row for row in coded if None not in row]

    def _listed(self, scopes: Sequence[Sequence[str]], rows: Any) -> Expr:
        if not scopes[0]:
            return as_expr(bool(rows))
        columns = side_by_side([self._column(names) for names in zip(*scopes, strict=True)])
        return allowed(columns, self._coded(scopes[0], rows))

    def _limit(self) -> list[Expr]:
        limit: Any = self._problem.cost_limit
        return [] if limit is None else [self._total < math.ceil(limit / self._problem.scale.unit)]

    @cached_property
    def _total(self) -> Expr:
        constraints = enumerate(self._problem.constraints)
        tables = (self._cost(number, costs) for number, costs in constraints if isinstance(costs, Costs))
        return sum(tables, self.cost_of_formulas())

    def cost_of_formulas(self) -> Expr:
        terms = (
            meaning.value.sum() if meaning.value.shape else meaning.value * len(numbers)
            for numbers, soft, meaning in self._formulas
            if soft
        )
        return sum(terms, as_expr(0)) * self._problem.scale.steps(1)

    def _cost(self, number: int, costs: Costs) -> Expr:
        """A forbidden tuple, which has no cost of its own, takes the default."""
        steps = self._problem.scale.steps
        finite = {row: steps(cost) for row, cost in costs.entries.items() if not isinstance(cost, float)}
        default = (
            min(finite.values(), default=0) if isinstance(costs.default, float) else steps(costs.default)
        )
        by_cost: dict[int, list[Row]] = defaultdict(list)
        for row, cost in finite.items():
            by_cost[cost - default].append(row)
        by_cost.pop(0, None)
        domains = [self._problem.domains[name] for name in costs.scope]
        if len(by_cost) <= 1 or len(domains) == 1 or math.prod(map(len, domains)) > _LARGEST_FULL_TABLE:
            extras = (extra * self._listed([costs.scope], by_cost[extra]) for extra in sorted(by_cost))
            return sum(extras, as_expr(default))
        rows = list(itertools.product(*domains))
        column = [finite.get(row, default) for row in rows]
        name = f"(cost {number})"
        while name in self._problem.domains:
            name += "'"
        variable = self._model.int_var(name, column)
        scope = [*map(self._model.__getitem__, costs.scope), variable]
        self._model.add(allowed(scope, np.column_stack([self._coded(costs.scope, rows), column])))
        return variable


def _integer(value: Value) -> int | None:
    return int(value) if not isinstance(value, str) and value == int(value) else None
