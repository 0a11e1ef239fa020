"""What one constraint costs on given values, for agents and for writing tables."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from cpmodels.check.evaluation import Evaluator
from cpmodels.discsp.constraints import Constraint, Cost, Costs, Formula, Row, Value
from cpmodels.discsp.translation import shape_of, translate
from cpmodels.model.expression import as_expr
from cpmodels.model.model import Model

_BATCH = 1 << 14  # rows that are evaluated together


class Pricer:
    """A row has a value for each variable of the scope. One that is forbidden costs a float: an infinity."""

    def __init__(self, constraint: Constraint, domains: Mapping[str, Sequence[Value]]) -> None:
        self._constraint, self._domains = constraint, domains
        self._codes: dict[Value, int] = {}
        self._evaluators: dict[int, Evaluator] = {}

    def __call__(self, rows: Sequence[Row]) -> list[Cost]:
        if isinstance(constraint := self._constraint, Costs):
            return list(map(constraint.cost, rows))
        if not isinstance(constraint, Formula):
            return [0 if constraint.holds(row) else math.inf for row in rows]
        batches = (rows[start : start + _BATCH] for start in range(0, len(rows), _BATCH))
        return [cost for batch in batches for cost in self._evaluated(constraint, batch)]

    def _code(self, value: Value) -> int:
        return value if type(value) is int else self._codes.setdefault(value, len(self._codes))

    def _evaluated(self, formula: Formula, rows: Sequence[Row]) -> list[Cost]:
        if len(rows) not in self._evaluators:
            self._evaluators[len(rows)] = self._evaluator(formula, len(rows))
        coded = [list(map(self._code, row)) for row in rows] if self._codes else rows
        columns = np.array(coded, np.int64).reshape(len(rows), len(formula.scope)).T
        values = dict(zip(formula.scope, columns if rows[1:] else columns[:, 0], strict=True))
        holds, value = (np.broadcast_to(part, len(rows)) for part in self._evaluators[len(rows)](values))
        return [
            cost if held else math.inf
            for held, cost in zip(holds.tolist(), (value * 1).tolist(), strict=True)
        ]

    def _evaluator(self, formula: Formula, count: int) -> Evaluator:
        model, leaves = Model(), list[Any]()
        for name in formula.scope:
            domain: Any = self._domains[name]
            codes = [domain[0], domain[-1]] if isinstance(domain, range) else list(map(self._code, domain))
            model.int_array(name, (count,) * (count > 1), range(min(codes), max(codes) + 1))
        shape = shape_of(formula.term, dict.fromkeys(formula.scope, 0), self._code, leaves)
        meaning = translate(
            shape, (model[leaf] if isinstance(leaf, str) else as_expr(leaf) for leaf in leaves)
        )
        if not formula.soft:
            return Evaluator([meaning.truth, as_expr(0)])
        return Evaluator([as_expr(np.True_) if meaning.defined is None else meaning.defined, meaning.value])
