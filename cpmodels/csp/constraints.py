"""Constraints as plain data, on named variables and their values as the user wrote them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

from cpmodels.csp.values import Cost, Row, Value, as_cost, as_value
from cpmodels.errors import Error, quoted_if_needed
from cpmodels.model.variables import plain_values
from cpmodels.terms.parsing import parse_term
from cpmodels.terms.syntax import Term, may_lack_value, term_text, variables_in

_NAMES_SHOWN = 12
_CHARACTERS_SHOWN = 100


@dataclass(frozen=True)
class Table:
    """A constraint in extension: the variables in `scope` take one of the `tuples` if `allowed`, else none.

    In a tuple, None stands for any value. The `name` appears in messages. `allowed` and `forbidden` make one.
    """

    scope: tuple[str, ...]
    tuples: frozenset[Row]
    allowed: bool
    name: str | None = None

    @cached_property
    def patterns(self) -> dict[tuple[int, ...], frozenset[Row]]:
        """Internal: the tuples without their Nones, grouped by the columns that are left."""
        if not any(None in row for row in self.tuples):
            return {tuple(range(len(self.scope))): self.tuples}
        groups: dict[tuple[int, ...], set[Row]] = {}
        for row in self.tuples:
            columns = tuple(column for column, value in enumerate(row) if value is not None)
            groups.setdefault(columns, set()).add(tuple(row[column] for column in columns))
        return {columns: frozenset(groups[columns]) for columns in sorted(groups)}

    def holds(self, values: Row) -> bool:
        """Internal: return whether the constraint allows these values for its scope."""
        for columns, rows in self.patterns.items():
            if tuple([values[column] for column in columns]) in rows:
                return self.allowed
        return not self.allowed

    def __str__(self) -> str:
        return _title(self.name, self.scope)


@dataclass(frozen=True)
class Formula:
    """A constraint in intension: the `term` must be true. If it is `soft`, the term's value is a cost.

    A soft term must still have a value. The `name` appears in messages. `predicate` makes one.
    """

    term: Term
    soft: bool = False
    name: str | None = None

    @cached_property
    def scope(self) -> tuple[str, ...]:
        """The variables of the term, in the order of their first occurrence."""
        return tuple(dict.fromkeys(variables_in(self.term)))

    def __str__(self) -> str:
        text = term_text(self.term)
        if len(text) > _CHARACTERS_SHOWN:
            text = text[:_CHARACTERS_SHOWN] + "..."
        return text if self.name is None else f"{self.name}, {text},"


@dataclass(frozen=True, eq=False)
class Costs:
    """A soft constraint: `entries` gives the cost of some tuples for `scope`, and `default` that of the rest.

    An infinite cost forbids its tuple. The `name` appears in messages. `costs` makes one.
    """

    scope: tuple[str, ...]
    entries: Mapping[Row, Cost]
    default: Cost
    name: str | None = None

    def cost(self, values: Row) -> Cost:
        """Internal: return the cost of these values for the scope."""
        return self.entries.get(values, self.default)

    def holds(self, values: Row) -> bool:
        """Internal: return whether these values have a finite cost."""
        return not isinstance(self.cost(values), float)

    def hard_part(self) -> Table:
        """Internal: return the table that forbids just the tuples whose cost is infinite."""
        default_forbids = isinstance(self.default, float)
        exceptions = [row for row, cost in self.entries.items() if isinstance(cost, float) != default_forbids]
        return Table(self.scope, frozenset(exceptions), allowed=default_forbids, name=self.name)

    def __str__(self) -> str:
        return _title(self.name, self.scope)


Constraint: TypeAlias = Table | Formula | Costs


def _title(name: str | None, scope: Sequence[str]) -> str:
    subject = "the constraint" if name is None else name
    if not scope:
        return subject
    names = [quoted_if_needed(variable) for variable in scope[:_NAMES_SHOWN]]
    if len(scope) > _NAMES_SHOWN:
        names.append("...")
    return f"{subject} on {', '.join(names)}"


def is_soft(constraint: Constraint) -> bool:
    return isinstance(constraint, Costs) or (isinstance(constraint, Formula) and constraint.soft)


def without_cost(constraint: Constraint) -> Constraint | None:
    """Return a hard constraint that forbids what this one does, or None if a soft one forbids nothing."""
    if isinstance(constraint, Costs):
        table = constraint.hard_part()
        return table if table.allowed or table.tuples else None
    if isinstance(constraint, Formula) and constraint.soft:
        if not may_lack_value(constraint.term):
            return None
        # A comparison is false where its operand has no value.
        return Formula(("eq", constraint.term, constraint.term), False, constraint.name)
    return constraint


def allowed(
    scope: Sequence[str], tuples: Iterable[Sequence[Value | None]], *, name: str | None = None
) -> Table:
    """Return the constraint that the variables named in `scope` take one of these tuples of values.

    In a tuple, None stands for any value. The `name` appears in messages. Raises an `Error` if the scope is
    empty, a tuple has another length than the scope, or a value is neither a number nor a string.
    """
    names, rows = _scope_and_rows(scope, tuples, is_hard=True)
    return Table(names, frozenset(rows), True, name)


def forbidden(
    scope: Sequence[str], tuples: Iterable[Sequence[Value | None]], *, name: str | None = None
) -> Table:
    """Return the constraint that the variables named in `scope` take none of these tuples of values.

    In a tuple, None stands for any value. The `name` appears in messages. Raises an `Error` if the scope is
    empty, a tuple has another length than the scope, or a value is neither a number nor a string.
    """
    names, rows = _scope_and_rows(scope, tuples, is_hard=True)
    return Table(names, frozenset(rows), False, name)


def predicate(expression: str, *, name: str | None = None) -> Formula:
    """Return the constraint that an expression in XCSP3's functional syntax, such as `ne(x,add(y,1))`, holds.

    The `name` appears in messages. Raises an `Error` if the expression cannot be parsed.
    """
    return Formula(parse_term(str(expression)), False, name)


def costs(
    scope: Sequence[str], table: Mapping[Any, Any], *, default: Any = 0, name: str | None = None
) -> Costs:
    """Return a soft constraint, in which `table` maps tuples of values for `scope` to their costs.

    The other tuples cost `default`. If the problem maximises, the costs are utilities. An infinite cost
    forbids its tuple, and a map from costs to their probabilities is a distribution. The `name` appears in
    messages. Raises an `Error` if a tuple has another length than the scope, or a cost is none of these.
    """
    if not isinstance(table, Mapping):
        raise Error(f"a table of costs maps tuples of values to numbers; not {type(table).__name__}")
    names, rows = _scope_and_rows(scope, table, is_hard=False)
    entries = dict(zip(rows, map(as_cost, table.values()), strict=True))
    return Costs(names, entries, as_cost(default), name)


def _scope_and_rows(
    scope: Sequence[str], tuples: Iterable[Any], is_hard: bool
) -> tuple[tuple[str, ...], list[Row]]:
    """A single name stands for a scope of one, and a single value for a tuple of one."""
    names = (scope,) if isinstance(scope, str) else tuple(scope)
    rows = []
    for given in plain_values(tuples):
        values = [given] if isinstance(given, str) or not isinstance(given, Iterable) else given
        rows.append(tuple(None if value is None and is_hard else as_value(value) for value in values))
    if (is_hard and not names) or any(len(row) != len(names) for row in rows):
        raise Error(f"a table needs variables, and a value for each in every tuple; this one is on {names}")
    return names, rows
