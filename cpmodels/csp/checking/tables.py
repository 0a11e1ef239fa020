"""Tables of tuples, and of their costs."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

from cpmodels.terms.evaluation import Function, compile_terms


class TupleSet:
    """The tuples of a table, in which None matches any value.

    >>> (1, 5) in TupleSet([(0, 0), (1, None)])
    True
    """

    def __init__(self, tuples: Iterable[tuple[Any, ...]]) -> None:
        self._plain = frozenset(tuples)
        # For each choice of columns without a star, what the starred tuples hold in those columns.
        self._starred: dict[tuple[int, ...], set[tuple[Any, ...]]] = defaultdict(set)
        for row in self._plain:
            if None in row:
                columns = tuple(column for column, value in enumerate(row) if value is not None)
                self._starred[columns].add(tuple(row[column] for column in columns))

    def __contains__(self, values: tuple[Any, ...]) -> bool:
        if values in self._plain:
            return True
        for columns, rows in self._starred.items():
            if tuple([values[column] for column in columns]) in rows:
                return True
        return False


def table_test(scope: Sequence[str], tuples: TupleSet, allowed: bool) -> Function:
    row = compile_terms(scope)
    return lambda solution: (row(solution) in tuples) == allowed


def table_cost(scope: Sequence[str], costs: Mapping[tuple[Any, ...], Any], default: Any) -> Function:
    row = compile_terms(scope)
    return lambda solution: costs.get(row(solution), default)


def cost_of(text: str) -> Any:
    """Return an exact number, or an infinity."""
    if "inf" in text.lower():
        return -math.inf if "-" in text else math.inf
    try:
        return int(text)
    except ValueError:
        return Fraction(text)
