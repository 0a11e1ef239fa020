"""DSA: the Distributed Stochastic Algorithm (Zhang et al. 2005), in the variant that also moves at no gain.

In each round, every node moves with probability p to its best value, given its neighbours' values. Neighbours
may move at once, so the total cost can rise.

    value  the sender's current value
"""

from dataclasses import dataclass

from cpmodels.agents.algorithms.rounds import Round, StochasticAlgorithm, SynchronousNode
from cpmodels.agents.node import Handlers


class DsaNode(SynchronousNode):
    def handlers(self) -> Handlers:
        return {"value": self.receive}

    def round(self) -> Round:
        self.multicast(self.neighbours, "value", self.value)
        view = yield
        if self.random.random() < self.options.p:
            self.value = self.best_value(self.local_costs(view))


@dataclass(kw_only=True)
class Dsa(StochasticAlgorithm):
    name = "dsa"
    summary = "each agent moves to its best value, with some probability"
    node = DsaNode
