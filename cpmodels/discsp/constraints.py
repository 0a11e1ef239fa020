"""Constraints as plain data, on named variables and their values as the user wrote them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from cpmodels.errors import Error, quoted

Value: TypeAlias = int | str


def as_value(value: Any) -> Value:
    if isinstance(value, bool) or not isinstance(value, int | str | np.integer):
        raise Error(f"a value is an integer or a string, not {quoted(value)}")
    return str(value) if isinstance(value, str) else int(value)


@dataclass(frozen=True)
class Table:
    scope: tuple[str, ...]
    tuples: frozenset[tuple[Value, ...]]
    allowed: bool
    name: str | None = None

    def holds(self, values: tuple[Value, ...]) -> bool:
        return (values in self.tuples) == self.allowed

    def sorted_tuples(self) -> list[tuple[Value, ...]]:
        return sorted(self.tuples, key=lambda row: [(isinstance(value, str), value) for value in row])

    def __str__(self) -> str:
        return f"{'the constraint' if self.name is None else self.name} on {', '.join(self.scope)}"


def _table(
    scope: Sequence[str], tuples: Iterable[Sequence[Value]], permitted: bool, name: str | None
) -> Table:
    names = (scope,) if isinstance(scope, str) else tuple(scope)
    rows = frozenset(
        tuple(map(as_value, [row] if isinstance(row, str) or not isinstance(row, Iterable) else row))
        for row in tuples
    )
    if not names or any(len(row) != len(names) for row in rows):
        raise Error(f"a table needs variables, and a value for each in every tuple; this one is on {names}")
    return Table(names, rows, permitted, name)


def allowed(scope: Sequence[str], tuples: Iterable[Sequence[Value]], *, name: str | None = None) -> Table:
    """The variables in `scope` take one of these tuples of values."""
    return _table(scope, tuples, True, name)


def forbidden(scope: Sequence[str], tuples: Iterable[Sequence[Value]], *, name: str | None = None) -> Table:
    """The variables in `scope` take none of these tuples of values."""
    return _table(scope, tuples, False, name)
