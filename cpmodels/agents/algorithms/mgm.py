"""MGM: Maximum Gain Message (Maheswaran, Pearce and Tambe 2004).

In each round, every node works out how much it would gain by moving to its best value, and moves only if no
neighbour would gain more. No two neighbours move at once, so the total cost never rises.

    value  the sender's current value
    gain   what the sender would gain by moving
"""

from dataclasses import dataclass

from cpmodels.agents.algorithms.rounds import Round, SynchronousAlgorithm, SynchronousNode
from cpmodels.agents.node import Handlers


class MgmNode(SynchronousNode):
    def handlers(self) -> Handlers:
        return {"value": self.receive, "gain": self.receive}

    def round(self) -> Round:
        self.multicast(self.neighbours, "value", self.value)
        view = yield
        costs = self.local_costs(view)
        best = self.best_value(costs)
        gain = float(costs[self.value] - costs[best])
        self.multicast(self.neighbours, "gain", gain)
        gains = yield
        # Of two equal gains, that of the node with the lower number wins.
        if gain > 0 and all((gain, other) > (theirs, self.me) for other, theirs in gains.items()):
            self.value = best


@dataclass(kw_only=True)
class Mgm(SynchronousAlgorithm):
    name = "mgm"
    summary = "among neighbours, the agent with the most to gain moves"
    node = MgmNode
