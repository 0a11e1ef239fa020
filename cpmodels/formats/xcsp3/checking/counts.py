"""Constraints that add up or count."""

import operator
from collections import Counter
from collections.abc import Sequence
from typing import Any

from cpmodels.csp.checking.sets import interval_of
from cpmodels.formats.xcsp3.checking.operands import Condition, Operands, compared
from cpmodels.terms.evaluation import Function, applied, compile_term, constant, each


def dot_product(items: Sequence[int], weights: Sequence[int]) -> int:
    return sum(map(operator.mul, items, weights))


def weighted_sum(operands: Operands) -> Function:
    if operands.has("coeffs"):
        total = applied(dot_product, operands.values(), operands.values("coeffs"))
    else:
        total = applied(sum, operands.values())
    condition = operands.condition()
    return lambda solution: condition(solution)(total(solution))


def count(operands: Operands) -> Function:
    def holds(items: Sequence[Any], values: Sequence[Any], condition: Condition) -> Any:
        return condition(sum(items.count(value) for value in set(values)))

    items = operands.values_or_none(operands.terms())
    return applied(holds, items, operands.values("values"), operands.condition())


def n_values(operands: Operands) -> Function:
    def holds(items: Sequence[Any], exceptions: Sequence[Any], condition: Condition) -> Any:
        return condition(len(set(items) - set(exceptions)))

    return applied(holds, operands.values(), operands.values("except"), operands.condition())


def cardinality(operands: Operands) -> Function:
    closed = operands.child("values").flag("closed")

    def holds(items: Sequence[Any], values: Sequence[Any], conditions: Sequence[Condition]) -> bool:
        counts = Counter(items)
        if closed and not counts.keys() <= set(values):
            return False
        return all(condition(counts[value]) for value, condition in zip(values, conditions, strict=True))

    items = operands.values_or_none(operands.terms())
    return applied(holds, items, operands.values("values"), _occurrences(operands))


def _occurrences(operands: Operands) -> Function:
    """A count must equal a term of <occurs>, or lie in an interval of it."""
    conditions = []
    for word in operands.declarations.words(operands.child("occurs").text, keep_intervals=True):
        interval = interval_of(word)
        if interval is None:
            conditions.append(compared("eq", compile_term(operands.term(word))))
        else:
            conditions.append(compared("in", constant(interval)))
    return each(conditions)
