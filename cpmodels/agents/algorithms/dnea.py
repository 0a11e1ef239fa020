"""DNEA: the Distributed Neighbor Exchange Algorithm (Atlas and Decker, OPTMAS 2009).

In each round, a node tells each neighbour how well it could do for each of that neighbour's values. With
probability p it then moves to the value that is best for itself and its neighbours together.

    value    the sender's current value
    utility  for each value of the receiver, the least local cost that the sender could then reach

Where costs are utility distributions, the arrays hold lotteries. These add up like numbers, and are evaluated
only to be compared.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from cpmodels.agents.algorithms.rounds import Round, StochasticAlgorithm, SynchronousNode
from cpmodels.agents.node import Handlers
from cpmodels.csp.lotteries import Lottery
from cpmodels.model.variables import Array

_MOST_OUTCOMES = 64


class DneaNode(SynchronousNode):
    def handlers(self) -> Handlers:
        return {"value": self.receive, "utility": self.receive}

    def round(self) -> Round:
        self.multicast(self.neighbours, "value", self.value)
        view = yield
        own_costs = [relation.given(view, self.me) for relation in self.relations]  # each by own value
        self.checks += self.size * len(own_costs)
        for neighbour in self.neighbours:
            self.send(neighbour, "utility", self.utility_for(neighbour, view, own_costs))
        utilities = yield
        if self.random.random() < self.options.p:
            # The paper adds "any local valuation". With the unary costs alone, the search is nearly random.
            self.value = self.best_value(_total([*utilities.values(), *own_costs]))

    def utility_for(self, neighbour: int, view: dict[int, int], own_costs: list[Array]) -> Array:
        """Return the least local cost for each value of the neighbour, if the others keep theirs."""
        unshared = []
        shared = []
        for relation, own_cost in zip(self.relations, own_costs, strict=True):
            if neighbour in relation.scope:
                table = relation.given(view, *sorted((neighbour, self.me)))
                shared.append(table if neighbour < self.me else table.T)
                self.checks += table.size
            else:
                unshared.append(own_cost)
        costs = _total([*unshared, *shared])  # (the neighbour's values, own values)
        best_responses = self.evaluated(costs).argmin(axis=1)
        utility: Array = costs[np.arange(len(costs)), best_responses]
        return utility

    def evaluated(self, costs: Array) -> Array:
        """Replace each lottery by the number that the problem's evaluation function gives it."""
        if costs.dtype != object:
            return costs
        numbers = [float(self.local.evaluation(cost, False)) for cost in costs.flat]
        return np.reshape(numbers, costs.shape)

    def best_value(self, costs: Array) -> int:
        return super().best_value(self.evaluated(costs))


def _total(arrays: list[Array]) -> Array:
    total = arrays[0]
    for array in arrays[1:]:
        total = total + array
        if total.dtype == object:
            total = np.frompyfunc(_coarsened, 1, 1)(total)
    return total


def _coarsened(cost: Any) -> Any:
    """Merge adjacent outcomes of a lottery in pairs, keeping its mean, so that sums of sums stay small."""
    while isinstance(cost, Lottery) and len(cost.outcomes) > _MOST_OUTCOMES:
        merged = []
        for start in range(0, len(cost.outcomes), 2):
            pair = cost.outcomes[start : start + 2]
            if probability := sum(share for _, share in pair):
                merged.append((Lottery(pair).mean / probability, probability))
        cost = Lottery(tuple(merged))
    return cost


@dataclass(kw_only=True)
class Dnea(StochasticAlgorithm):
    name = "dnea"
    summary = "neighbours tell each other what each value would be worth to them"
    node = DneaNode
    uncertain = True
