"""Checking the domains and the constraints of a network as they are given."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import Any

from cpmodels.csp.constraints import Constraint, Costs, Formula, Table
from cpmodels.csp.values import LARGEST, Domains, Value, as_cost, as_value
from cpmodels.errors import Error, quoted, unknown_name, warn
from cpmodels.limits import require_size
from cpmodels.model.variables import plain_values
from cpmodels.terms.kinds import kind_of
from cpmodels.terms.syntax import Term


def checked_domains(given: Mapping[str, Iterable[Value]]) -> dict[str, Sequence[Value]]:
    """Return each domain as a range or a tuple. Variables that were given one object share the result."""
    if not isinstance(given, Mapping):
        raise Error(f"the domains map each variable's name to its values; not {type(given).__name__}")
    originals = dict(given)  # this keeps each object alive, so that no two have the same id
    by_id: dict[int, Sequence[Value]] = {}
    domains = {}
    for name, values in originals.items():
        if id(values) not in by_id:
            by_id[id(values)] = _checked_domain(name, values)
        domains[name] = by_id[id(values)]
        if not isinstance(name, str) or not name or not domains[name]:
            raise Error(f"the variable {quoted(name)} needs a string for a name and at least one value")
    return domains


def _checked_domain(name: str, values: Iterable[Value]) -> Sequence[Value]:
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise Error(f"the domain of {name} must be a list or a range of values, not {quoted(values)}")
    if isinstance(values, range):
        if max(abs(values.start), abs(values.stop)) > LARGEST:
            raise Error(f"the domain of {name} must lie within ±10^18")
        if values.step == 1:
            return values
        require_size(len(values), "values", f"the domain of {name}")
    distinct: tuple[Any, ...] = tuple(dict.fromkeys(map(as_value, plain_values(values))))
    are_consecutive = all(type(value) is int and value == distinct[0] + i for i, value in enumerate(distinct))
    if distinct and are_consecutive:
        return range(distinct[0], distinct[-1] + 1)
    return distinct


def checked_cost_limit(limit: Any, maximises: bool) -> int | Fraction | None:
    if limit in (None, math.inf):
        return None
    exact = as_cost(limit)
    if maximises or not isinstance(exact, int | Fraction):
        raise Error("a cost limit is a number, for a problem that minimises")
    return exact


def require_variables(names: Iterable[str], domains: Domains) -> None:
    for name in names:
        if name not in domains:
            raise unknown_name("variable", name, domains)


class Validator:
    """Checks one batch of constraints against the domains.

    The file formats let a table list a symbol that is in no domain, so `from_file` makes that a warning.
    """

    def __init__(
        self, domains: Domains, kinds: Mapping[str, str], maximises: bool, from_file: bool = False
    ) -> None:
        self._domains = domains
        self._kinds = kinds
        self._maximises = maximises
        self._from_file = from_file
        # Many tables may share their tuples, which are looked at once for each mix of kinds in the scope.
        self._checked_tables: set[tuple[Any, ...]] = set()

    def checked(self, constraint: Constraint) -> Constraint:
        """Return the constraint in the form that the translation takes, or raise an Error."""
        if not isinstance(constraint, Constraint):
            raise Error("make constraints with discsp.allowed, forbidden, predicate, costs and during")
        constraint = self.with_symbols(constraint)
        require_variables(constraint.scope, self._domains)
        if isinstance(constraint, Formula):
            if kind_of(constraint.term, self._kinds) != "integer":
                raise Error(f"{constraint} is neither a condition nor a number")
            return constraint
        self._require_known_symbols(constraint)
        if isinstance(constraint, Costs):
            return self._checked_costs(constraint)
        return constraint

    def with_symbols(self, constraint: Constraint) -> Constraint:
        """Mark as a symbol each word of a term that names no variable, but is in some domain."""
        if isinstance(constraint, Formula) and not all(name in self._domains for name in constraint.scope):
            return replace(constraint, term=self._term_with_symbols(constraint.term))
        return constraint

    def _term_with_symbols(self, term: Term) -> Term:
        if isinstance(term, tuple) and term[0] != "symbol":
            return term[0], *map(self._term_with_symbols, term[1:])
        if isinstance(term, str) and term not in self._domains and term in self._symbols:
            return "symbol", term
        return term

    @cached_property
    def _symbols(self) -> set[Value]:
        symbolic = [name for name, kind in self._kinds.items() if kind != "integer"]
        return {value for name in symbolic for value in self._domains[name]}

    def _require_known_symbols(self, table: Table | Costs) -> None:
        """Tables often list numbers outside a domain, but a symbol that is in none is likely a typo."""
        rows = table.tuples if isinstance(table, Table) else table.entries
        key = (id(rows), *map(self._kinds.get, table.scope))
        if key in self._checked_tables:
            return
        self._checked_tables.add(key)
        columns = zip(*rows, strict=True)
        for name, column in zip(table.scope, columns, strict=False):
            symbols = sorted(value for value in set(column) if isinstance(value, str))
            if symbols and self._kinds[name] == "integer":
                raise Error(f"{table} lists {quoted(symbols[0])} for {name}, whose values are integers")
            if unknown := [symbol for symbol in symbols if symbol not in self._symbols]:
                cause = f"{table} lists {quoted(unknown[0])}, which is in no domain"
                if not self._from_file:
                    raise Error(f"{cause}; correct its spelling, or leave out the tuples that have it")
                warn(cause)

    def _checked_costs(self, costs: Costs) -> Costs:
        if isinstance(costs.default, float) and self._lists_every_tuple(costs):
            costs = replace(costs, default=0)
        forbidding = -math.inf if self._maximises else math.inf
        if -forbidding in (costs.default, *costs.entries.values()):
            goal = "maximises" if self._maximises else "minimises"
            raise Error(
                f"{costs} holds {-forbidding}, but in a problem that {goal} only {forbidding} has a meaning"
            )
        return costs

    def _lists_every_tuple(self, costs: Costs) -> bool:
        domains = [self._domains[name] for name in costs.scope]
        within_domains = sum(all(map(_contains, domains, row)) for row in costs.entries)
        return within_domains == math.prod(map(len, domains))


def _contains(domain: Sequence[Value], value: Value) -> bool:
    # Asked for anything but an integer, a range would search itself from end to end.
    if isinstance(domain, range) and not isinstance(value, int):
        return False
    return value in domain
