"""Constraints as plain data, on named variables and their values as the user wrote them."""

from __future__ import annotations

import math
import numbers
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from cpmodels.discsp.lotteries import Lottery
from cpmodels.discsp.terms import Term, parse_term, term_text, variables_in
from cpmodels.errors import Error, quoted, spoken
from cpmodels.limits import integer
from cpmodels.model.variables import plain_values

Value: TypeAlias = int | str | float
Domains: TypeAlias = Mapping[str, Sequence[Value]]
Row: TypeAlias = tuple[Any, ...]
Cost: TypeAlias = int | Fraction | float | Lottery  # the only floats are the infinities, which forbid


def as_value(value: Any) -> Value:
    value = value.item() if isinstance(value, np.generic) else value
    if not isinstance(value, int | str) and not (isinstance(value, float) and math.isfinite(value)):
        raise Error(f"a value is a number or a string, not {quoted(value)}")
    return value


def as_cost(cost: Any) -> Cost:
    """
    >>> as_cost("2.0"), as_cost(0.1), as_cost("-Infinity")
    (2, Fraction(1, 10), -inf)
    """
    if type(cost) is int and abs(cost) < 10**18:
        return cost
    if isinstance(cost, Mapping):
        pairs = sorted((_finite(value), _finite(probability)) for value, probability in cost.items())
        if abs(float(total := sum(p for _, p in pairs)) - 1) > 1e-6 or any(p < 0 for _, p in pairs):
            raise Error(
                f"the probabilities of a distribution must add up to 1, and not be negative: {quoted(cost)}"
            )
        return Lottery(tuple((value, Fraction(p) / total) for value, p in pairs if p))
    text = str(cost).strip().lower() if isinstance(cost, str | numbers.Real | Decimal) else ""
    if infinite := re.fullmatch(r"([-+]?)\.?inf(?:inity)?", text):
        return -math.inf if infinite[1] == "-" else math.inf
    decimal = r"(?:[0-9]{1,40}\.?[0-9]{0,60}|\.[0-9]{1,60})(?:e[-+]?0?[0-9]{1,2})?"
    if not re.fullmatch(rf"[-+]?(?:{decimal}|[0-9]{{1,60}}/[1-9][0-9]{{0,60}})", text):
        raise Error(f"a cost is a number or infinity, not {quoted(cost)}")
    if abs(exact := Fraction(text)) >= 10**18:
        raise Error(f"the cost {quoted(cost)} is too large; write infinity for what is forbidden")
    return int(exact) if exact.denominator == 1 else exact


def _finite(number: Any) -> int | Fraction:
    if not isinstance(exact := as_cost(number), int | Fraction):
        raise Error(f"a distribution holds finite numbers, not {quoted(number)}")
    return exact


def in_order(rows: Iterable[Row]) -> list[Row]:
    return sorted(rows, key=lambda row: [(value is None, isinstance(value, str), value) for value in row])


def _title(name: str | None, scope: Sequence[str]) -> str:
    names = ", ".join(map(spoken, scope[:12])) + ", ..." * (len(scope) > 12)
    return f"{'the constraint' if name is None else name}{' on ' * bool(scope)}{names}"


@dataclass(frozen=True)
class Table:
    """In a tuple, None stands for any value."""

    scope: tuple[str, ...]
    tuples: frozenset[Row]
    allowed: bool
    name: str | None = None

    @cached_property
    def patterns(self) -> dict[tuple[int, ...], frozenset[Row]]:
        """For each set of places that some tuples name a value for, those values."""
        if not any(None in row for row in self.tuples):
            return {tuple(range(len(self.scope))): self.tuples}
        groups: dict[tuple[int, ...], set[Row]] = {}
        for row in self.tuples:
            places = tuple(i for i, value in enumerate(row) if value is not None)
            groups.setdefault(places, set()).add(tuple(row[i] for i in places))
        return {places: frozenset(groups[places]) for places in sorted(groups)}

    def holds(self, values: Row) -> bool:
        listed = any(tuple([values[i] for i in places]) in rows for places, rows in self.patterns.items())
        return listed == self.allowed

    def __str__(self) -> str:
        return _title(self.name, self.scope)


@dataclass(frozen=True)
class Formula:
    """A term that must be true or, if `soft`, that is a cost and must only have a value."""

    term: Term
    soft: bool = False
    name: str | None = None

    @cached_property
    def scope(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(variables_in(self.term)))

    def __str__(self) -> str:
        text = term_text(self.term)
        text = text[:100] + "..." * (len(text) > 100)
        return text if self.name is None else f"{self.name}, {text},"


@dataclass(frozen=True, eq=False)
class Costs:
    scope: tuple[str, ...]
    entries: Mapping[Row, Cost]
    default: Cost
    name: str | None = None

    def cost(self, values: Row) -> Cost:
        return self.entries.get(values, self.default)

    def holds(self, values: Row) -> bool:
        return not isinstance(self.cost(values), float)

    def hard_part(self) -> Table:
        barred = isinstance(self.default, float)
        rows = frozenset(row for row, cost in self.entries.items() if isinstance(cost, float) != barred)
        return Table(self.scope, rows, barred, self.name)

    def __str__(self) -> str:
        return _title(self.name, self.scope)


Constraint: TypeAlias = Table | Formula | Costs


def is_soft(constraint: Constraint) -> bool:
    return isinstance(constraint, Costs) or (isinstance(constraint, Formula) and constraint.soft)


@dataclass(frozen=True)
class Timed:
    constraint: Constraint
    start: int
    end: int | None


def _rows(scope: Sequence[str], tuples: Iterable[Any], wild: bool) -> tuple[tuple[str, ...], list[Row]]:
    names = (scope,) if isinstance(scope, str) else tuple(scope)
    lists = (
        [row] if isinstance(row, str) or not isinstance(row, Iterable) else row
        for row in plain_values(tuples)
    )
    rows = [tuple(None if value is None and wild else as_value(value) for value in row) for row in lists]
    if (wild and not names) or any(len(row) != len(names) for row in rows):
        raise Error(f"a table needs variables, and a value for each in every tuple; this one is on {names}")
    return names, rows


def allowed(
    scope: Sequence[str], tuples: Iterable[Sequence[Value | None]], *, name: str | None = None
) -> Table:
    """The variables in `scope` take one of these tuples of values. None stands for any value."""
    names, rows = _rows(scope, tuples, True)
    return Table(names, frozenset(rows), True, name)


def forbidden(
    scope: Sequence[str], tuples: Iterable[Sequence[Value | None]], *, name: str | None = None
) -> Table:
    """The variables in `scope` take none of these tuples of values. None stands for any value."""
    names, rows = _rows(scope, tuples, True)
    return Table(names, frozenset(rows), False, name)


def predicate(expression: str, *, name: str | None = None) -> Formula:
    """An expression in XCSP3's functional syntax, such as `ne(x,add(y,1))`, is true."""
    return Formula(parse_term(str(expression)), False, name)


def costs(
    scope: Sequence[str], table: Mapping[Any, Any], *, default: Any = 0, name: str | None = None
) -> Costs:
    """Each tuple of values has a cost, or a utility if the problem maximises.

    An infinite one forbids the tuple. A map from values to their probabilities is a distribution.
    """
    if not isinstance(table, Mapping):
        raise Error(f"a table of costs maps tuples of values to numbers; not {type(table).__name__}")
    names, rows = _rows(scope, table, False)
    return Costs(names, dict(zip(rows, map(as_cost, table.values()), strict=True)), as_cost(default), name)


def during(constraint: Constraint, *, start: int = 0, end: int | None = None) -> Timed:
    """The constraint comes, and perhaps goes, at these times in a run of `dcdcop`.

    The problem that is solved and checked in the end has those that have no `end`.
    """
    start = integer("start", start, 0, 10**9)
    return Timed(constraint, start, None if end is None else integer("end", end, start + 1, 10**9))
