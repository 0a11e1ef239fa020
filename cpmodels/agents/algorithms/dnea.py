"""The Distributed Neighbor Exchange Algorithm, with utility distributions (Atlas and Decker, OPTMAS 2009).

Where costs are distributions the arrays hold lotteries, which add up like numbers and are evaluated only to
be compared.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from cpmodels.agents.algorithms.rounds import InRounds, Round, RoundsAlgorithm
from cpmodels.discsp.lotteries import Lottery
from cpmodels.limits import fraction
from cpmodels.model.variables import Array

_MOST_OUTCOMES = 64


class DneaNode(InRounds):
    on_utility = InRounds.receive

    def round(self) -> Round:
        self.tell("value", self.value)
        view = yield
        lines = [relation.given(view, self.me) for relation in self.relations]
        self.checks += self.size * len(lines)
        for neighbour in self.neighbours:
            self.send(neighbour, "utility", self.best_for_each_value_of(neighbour, view, lines))
        offers = yield
        if self.random.random() < self.options.p:
            # The paper adds "any local valuation". With the unary costs alone, the search is nearly random.
            self.value = self.best_of(_total([*offers.values(), *lines]))

    def best_for_each_value_of(self, neighbour: int, view: dict[int, int], lines: list[Array]) -> Array:
        """Return the least local cost for each value of the neighbour, if the others keep theirs."""
        others, shared = [], []
        for relation, line in zip(self.relations, lines, strict=True):
            if neighbour in relation.scope:
                table = relation.given(view, *sorted((neighbour, self.me)))
                shared.append(table if neighbour < self.me else table.T)
                self.checks += table.size
            else:
                others.append(line)
        costs = _total([*others, *shared])
        return costs[np.arange(len(costs)), self.evaluated(costs).argmin(axis=1)]  # type: ignore[no-any-return]

    def evaluated(self, costs: Array) -> Array:
        if costs.dtype != object:
            return costs
        return np.reshape([float(self.outlook.evaluation(cost, False)) for cost in costs.flat], costs.shape)

    def best_of(self, costs: Array) -> int:
        return super().best_of(self.evaluated(costs))


def _total(arrays: list[Array]) -> Array:
    total = arrays[0]
    for array in arrays[1:]:
        total = total + array
        total = np.frompyfunc(_coarse, 1, 1)(total) if total.dtype == object else total
    return total


def _coarse(cost: Any) -> Any:
    """Merge neighbouring outcomes, keeping the mean, so that sums of sums stay small."""
    while isinstance(cost, Lottery) and len(outcomes := cost.outcomes) > _MOST_OUTCOMES:
        pairs = [outcomes[i : i + 2] for i in range(0, len(outcomes), 2)]
        shares = [sum(p for _, p in pair) for pair in pairs]
        cost = Lottery(tuple((Lottery(pair).mean / p, p) for pair, p in zip(pairs, shares, strict=True) if p))
    return cost


@dataclass(kw_only=True)
class Dnea(RoundsAlgorithm):
    p: float = 0.7  # the probability of moving in a round

    name = "dnea"
    summary = "neighbours tell each other what each value would be worth to them"
    node = DneaNode
    uncertain = True

    def __post_init__(self) -> None:
        super().__post_init__()
        fraction("p", self.p)
