"""The translation of a constraint network to a Model, whose first variables are the network's own.

Constraints that differ only in their variables and constants are translated together, as one array.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from cpmodels.csp.constraints import Costs, Formula, Table, without_cost
from cpmodels.csp.cost_evaluation import tuple_count
from cpmodels.csp.network import ConstraintNetwork
from cpmodels.csp.tabulation import tabulated
from cpmodels.csp.values import Row, Value
from cpmodels.model import functions
from cpmodels.model.constraints import allowed
from cpmodels.model.expression import Expr, as_expr, side_by_side
from cpmodels.model.model import Model
from cpmodels.model.rearranging import spread
from cpmodels.model.variables import Domain, Variable
from cpmodels.problems.problem import SELECTORS, ConstraintGroups
from cpmodels.terms.translation import Leaf, Translation, template_of, translate

_LARGEST_FULL_TABLE = 100_000  # tuples of a table of costs that gets a variable for its cost


def variables_of(network: ConstraintNetwork, names: Iterable[str]) -> dict[str, Expr]:
    """Return an integer variable for each name. A symbolic variable ranges over its symbols' codes."""
    variables = {}
    by_id: dict[int, Domain] = {}  # many variables may share one domain
    codes: dict[str, dict[Value, int]] = {}
    for name in names:
        values: Any = network.domains[name]
        if id(values) not in by_id:
            if network.kinds[name] == "integer":
                by_id[id(values)] = Domain.of(values)
            else:
                codes = codes or network.symbol_codes()
                by_id[id(values)] = Domain.of(codes[name].values())
        variables[name] = Expr("var", (), Variable(name, (), by_id[id(values)], False))
    return variables


class _Batch(NamedTuple):
    """Formulas with the same template. Their translation has an element for each, or one for all."""

    positions: list[int]  # among the network's constraints
    soft: bool
    translation: Translation


class Encoder:
    """Builds one Model: either `model`, or the one that `parts` returns."""

    def __init__(self, network: ConstraintNetwork, variables: dict[str, Expr]) -> None:
        self._network = network
        self._variables = variables
        self._model = Model()
        self._model.arrays = dict(variables)
        self._codes = network.symbol_codes()
        self._symbols = {value: code for codes in self._codes.values() for value, code in codes.items()}
        # Variables with the same domain form a group, and one array.
        self._group_of: dict[str, int] = {}
        self._members: dict[int, dict[str, int]] = defaultdict(dict)  # each with its index in the array
        self._arrays: dict[int, Expr] = {}
        groups: dict[Any, int] = {}
        for name, domain in network.domains.items():
            group = groups.setdefault((domain, name in self._codes), len(groups))
            self._group_of[name] = group
            self._members[group][name] = len(self._members[group])

    @cached_property
    def model(self) -> Model:
        """The constraints, and the total cost as the objective."""
        self._model.add(condition for _, condition in self._conditions())
        if self._network.soft and self._network.maximises:
            self._model.maximize(self._total_cost)
        elif self._network.soft:
            self._model.minimize(self._total_cost)
        if self._network.cost_limit is not None:
            self._model.add(self._within_cost_limit())
        return self._model

    def constraint_groups(self) -> ConstraintGroups:
        """Return a model in which each constraint, and any cost limit, holds only if its selector is true."""
        names = [str(constraint).rstrip(",") for constraint in self._network.constraints]
        limit = None
        if self._network.cost_limit is not None:
            limit = self._within_cost_limit()
            names.append("the limit on the total cost")
        selectors = self._model.bool_array(SELECTORS, len(names))
        self._model.add(
            selectors[positions].implies(condition) for positions, condition in self._conditions()
        )
        if limit is not None:
            self._model.add(selectors[-1].implies(limit))
        return ConstraintGroups(self._model, names.__getitem__)

    def code_of(self, symbol: Value) -> int:
        """Return the integer that stands for a symbol. One that is in no domain gets a new one."""
        return self._symbols.setdefault(symbol, len(self._symbols))

    @cached_property
    def tabulated(self) -> dict[int, Table]:
        """The tables that take the place of some predicates, by position."""
        return tabulated(self._network) if self._network.may_tabulate else {}

    # Hard constraints.

    def _conditions(self) -> Iterator[tuple[list[int], Expr]]:
        """Yield the positions of a batch of constraints, and the array of what they require."""
        yield from self._table_conditions()
        yield from self._formula_conditions()

    def _table_conditions(self) -> Iterator[tuple[list[int], Expr]]:
        batches: dict[Any, dict[int, Table]] = defaultdict(dict)
        for position, constraint in enumerate(self._network.constraints):
            if isinstance(constraint, Costs):
                table = without_cost(constraint)
            else:
                table = self.tabulated.get(position, constraint)
            if isinstance(table, Table):
                batches[table.tuples, table.allowed, *map(self._group_of.get, table.scope)][position] = table
        for tables in batches.values():
            first = next(iter(tables.values()))
            matches = []
            for columns, rows in first.patterns.items():
                scopes = [[table.scope[column] for column in columns] for table in tables.values()]
                matches.append(self._is_listed(scopes, rows))
            is_listed = side_by_side(matches).any(axis=-1) if len(matches) > 1 else matches[0]
            yield list(tables), is_listed if first.allowed else ~is_listed

    def _formula_conditions(self) -> Iterator[tuple[list[int], Expr]]:
        for positions, soft, translation in self._formula_batches:
            condition = translation.defined if soft else translation.truth
            if condition is None:
                continue
            kept = [i for i, position in enumerate(positions) if position not in self.tabulated]
            if len(kept) == len(positions):
                yield positions, condition
            elif kept:
                yield [positions[i] for i in kept], spread(condition, (len(positions),))[kept]

    @cached_property
    def _formula_batches(self) -> list[_Batch]:
        # For each template, the leaves of each formula that has it, by position.
        by_template: dict[Any, dict[int, list[Leaf]]] = defaultdict(dict)
        for position, constraint in enumerate(self._network.constraints):
            if isinstance(constraint, Formula):
                leaves: list[Leaf] = []
                template = template_of(constraint.term, self._group_of, self.code_of, leaves)
                by_template[template, constraint.soft][position] = leaves
        batches = []
        for (template, soft), rows in by_template.items():
            columns = map(self._column, zip(*rows.values(), strict=True))
            batches.append(_Batch(list(rows), soft, translate(template, columns)))
        return batches

    def _column(self, leaves: Sequence[Any]) -> Expr:
        """Return constants, or variables of one group, as an array. A single one stays a scalar."""
        first = leaves[0]
        if len(leaves) == 1:
            return self._variables[first] if isinstance(first, str) else as_expr(first)
        if not isinstance(first, str):
            return as_expr(leaves)
        group = self._group_of[first]
        members = self._members[group]
        if group not in self._arrays:
            self._arrays[group] = functions.array([self._variables[name] for name in members])
        return self._arrays[group][[members[name] for name in leaves]]

    def _is_listed(self, scopes: Sequence[Sequence[str]], rows: Iterable[Row]) -> Expr:
        """Return, for each scope, the condition that its variables take one of the rows."""
        if not scopes[0]:
            return as_expr(bool(rows))
        columns = side_by_side([self._column(names) for names in zip(*scopes, strict=True)])
        return allowed(columns, self._coded(scopes[0], rows))

    def _coded(self, scope: Sequence[str], rows: Iterable[Row]) -> list[list[int]]:
        """Return the rows as integers. One with a value that has no code matches nothing, and is left out."""
        coders: list[Any] = [self._codes[name].get if name in self._codes else _as_integer for name in scope]
        coded = ([code(value) for code, value in zip(coders, row, strict=True)] for row in rows)
        return [row for row in coded if None not in row]

    # Costs, as whole numbers of the scale's unit.

    def _within_cost_limit(self) -> Expr:
        assert self._network.cost_limit is not None
        return self._total_cost < math.ceil(self._network.cost_limit / self._network.scale.unit)

    @cached_property
    def _total_cost(self) -> Expr:
        total = self.cost_of_formulas()
        for position, constraint in enumerate(self._network.constraints):
            if isinstance(constraint, Costs):
                total = total + self._cost_of_table(position, constraint)
        return total

    def cost_of_formulas(self) -> Expr:
        total = as_expr(0)
        for positions, soft, (value, _) in self._formula_batches:
            if soft:
                total = total + (value.sum() if value.shape else value * len(positions))
        return total * self._network.scale.steps(1)

    def _cost_of_table(self, position: int, costs: Costs) -> Expr:
        """A forbidden tuple has no cost of its own, and takes the default."""
        steps = self._network.scale.steps
        finite = {row: steps(cost) for row, cost in costs.entries.items() if not isinstance(cost, float)}
        default_forbids = isinstance(costs.default, float)
        default = min(finite.values(), default=0) if default_forbids else steps(costs.default)
        by_surcharge: dict[int, list[Row]] = defaultdict(list)
        for row, cost in finite.items():
            if cost != default:
                by_surcharge[cost - default].append(row)
        is_small = tuple_count(costs.scope, self._network.domains) <= _LARGEST_FULL_TABLE
        if len(by_surcharge) > 1 and len(costs.scope) != 1 and is_small:
            return self._cost_variable(f"(cost {position})", costs.scope, finite, default)
        total = as_expr(default)
        for surcharge in sorted(by_surcharge):
            total = total + surcharge * self._is_listed([costs.scope], by_surcharge[surcharge])
        return total

    def _cost_variable(self, name: str, scope: Sequence[str], costs: dict[Row, int], default: int) -> Expr:
        """Declare a variable, and a table that makes it the cost of the scope's values."""
        domains = self._network.domains
        rows = list(itertools.product(*(domains[variable] for variable in scope)))
        column = [costs.get(row, default) for row in rows]
        while name in domains:
            name += "'"
        cost = self._model.int_var(name, column)
        variables = [self._variables[variable] for variable in scope]
        self._model.add(allowed([*variables, cost], np.column_stack([self._coded(scope, rows), column])))
        return cost


def _as_integer(value: Value) -> int | None:
    if isinstance(value, str) or value != int(value):
        return None
    return int(value)
