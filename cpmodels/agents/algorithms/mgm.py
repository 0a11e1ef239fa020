"""Maximum Gain Message (Maheswaran, Pearce and Tambe 2004). No two neighbours move at once."""

from dataclasses import dataclass

from cpmodels.agents.algorithms.rounds import InRounds, Round, RoundsAlgorithm


class MgmNode(InRounds):
    on_gain = InRounds.receive

    def round(self) -> Round:
        self.tell("value", self.value)
        costs = self.local_costs((yield))
        best = self.best_of(costs)
        gain = float(costs[self.value] - costs[best])
        self.tell("gain", gain)
        gains = yield
        if gain > 0 and all((gain, other) > (theirs, self.me) for other, theirs in gains.items()):
            self.value = best


@dataclass(kw_only=True)
class Mgm(RoundsAlgorithm):
    name = "mgm"
    summary = "among neighbours, the agent with the most to gain moves"
    node = MgmNode
