"""The Distributed Stochastic Algorithm (Zhang et al. 2005), in the variant that also moves at no gain."""

from dataclasses import dataclass

from cpmodels.agents.algorithms.rounds import InRounds, Round, RoundsAlgorithm
from cpmodels.limits import fraction


class DsaNode(InRounds):
    def round(self) -> Round:
        self.tell("value", self.value)
        view = yield
        if self.random.random() < self.options.p:
            self.value = self.best_of(self.local_costs(view))


@dataclass(kw_only=True)
class Dsa(RoundsAlgorithm):
    p: float = 0.7  # the probability of moving in a round

    name = "dsa"
    summary = "each agent moves to its best value, with some probability"
    node = DsaNode

    def __post_init__(self) -> None:
        super().__post_init__()
        fraction("p", self.p)
