"""What one constraint costs on given tuples. Agents use this, and so does whatever writes out a table.

A term is evaluated through its translation, many tuples at a time, so no checker may use this module.
"""

import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from cpmodels.checker.evaluation import Evaluator
from cpmodels.csp.constraints import Constraint, Costs, Formula, Table
from cpmodels.csp.values import Cost, Domains, Row, Value
from cpmodels.model.expression import as_expr
from cpmodels.model.model import Model
from cpmodels.terms.translation import translate_term

_BATCH = 1 << 14  # rows that are evaluated together


class CostEvaluator:
    """Maps tuples of values for the constraint's scope to their costs.

    A forbidden tuple costs an infinity, which is the only float. One that a hard constraint allows costs 0.
    """

    def __init__(self, constraint: Constraint, domains: Domains) -> None:
        self._constraint = constraint
        self._domains = domains
        self._codes: dict[Value, int] = {}  # for the values that are not integers
        self._evaluators: dict[int, Evaluator] = {}  # by the number of rows

    def __call__(self, rows: Sequence[Row]) -> list[Cost]:
        constraint = self._constraint
        if isinstance(constraint, Costs):
            return list(map(constraint.cost, rows))
        if isinstance(constraint, Table):
            return [0 if constraint.holds(row) else math.inf for row in rows]
        costs = []
        for start in range(0, len(rows), _BATCH):
            costs += self._evaluate(constraint, rows[start : start + _BATCH])
        return costs

    def _code(self, value: Value) -> int:
        return value if type(value) is int else self._codes.setdefault(value, len(self._codes))

    def _evaluate(self, formula: Formula, rows: Sequence[Row]) -> list[Cost]:
        count = len(rows)
        if count not in self._evaluators:
            self._evaluators[count] = self._evaluator(formula, count)
        coded = [list(map(self._code, row)) for row in rows] if self._codes else rows
        columns = np.array(coded, np.int64).reshape(count, len(formula.scope)).T  # (variables, rows)
        values = dict(zip(formula.scope, columns if count > 1 else columns[:, 0], strict=True))
        is_allowed, costs = (np.broadcast_to(part, count) for part in self._evaluators[count](values))
        # Multiplying by 1 turns truth values into integers.
        pairs = zip(is_allowed.tolist(), (costs * 1).tolist(), strict=True)
        return [cost if allowed else math.inf for allowed, cost in pairs]

    def _evaluator(self, formula: Formula, count: int) -> Evaluator:
        """Return an evaluator that gives, for `count` rows, whether each is allowed and what it costs."""
        model = Model()
        shape = (count,) if count > 1 else ()
        variables = {}
        for name in formula.scope:
            domain: Any = self._domains[name]
            codes = [domain[0], domain[-1]] if isinstance(domain, range) else list(map(self._code, domain))
            variables[name] = model.int_array(name, shape, range(min(codes), max(codes) + 1))
        translation = translate_term(formula.term, variables, self._code)
        if not formula.soft:
            return Evaluator([translation.truth, as_expr(0)])
        defined = as_expr(np.True_) if translation.defined is None else translation.defined
        return Evaluator([defined, translation.value])


def tuple_count(scope: Sequence[str], domains: Domains) -> int:
    """Return the number of tuples of values that these variables can take."""
    return math.prod(len(domains[name]) for name in scope)


def full_table(constraint: Constraint, domains: Domains) -> dict[Row, Cost]:
    """Return the cost of every tuple of values for the constraint's scope."""
    rows = list(itertools.product(*(domains[name] for name in constraint.scope)))
    return dict(zip(rows, CostEvaluator(constraint, domains)(rows), strict=True))
