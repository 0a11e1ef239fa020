"""Local search in rounds: a node goes on when it has heard from each of its neighbours."""

from collections import deque
from collections.abc import Generator, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from cpmodels.agents.algorithms.algorithm import Algorithm
from cpmodels.agents.node import Node
from cpmodels.engines.contract import Capability
from cpmodels.limits import integer
from cpmodels.model.variables import Array

# A round yields when it has sent its messages, and is given one from each neighbour.
Round: TypeAlias = Generator[None, dict[int, Any], None]


class InRounds(Node):
    def round(self) -> Round:
        raise NotImplementedError

    def start(self) -> None:
        self.value = self.random.randrange(self.size)
        self._queues: dict[int, deque[Any]] = {neighbour: deque() for neighbour in self.neighbours}
        self._missing = len(self.neighbours)
        self._script = self._run()
        if self.neighbours:
            next(self._script)
        else:
            self.value = self.best_of(self.local_costs({}))

    def _run(self) -> Round:
        for _ in range(self.options.rounds):
            yield from self.round()
        yield

    def tell(self, kind: str, content: Any) -> None:
        self.outbox += [(neighbour, kind, content) for neighbour in self.neighbours]

    def receive(self, sender: int, content: Any) -> None:
        """Channels keep their order, so a neighbour's messages need no round numbers."""
        queue = self._queues[sender]
        self._missing -= not queue
        queue.append(content)
        if not self._missing:
            heard = {neighbour: queue.popleft() for neighbour, queue in self._queues.items()}
            self._missing = sum(not queue for queue in self._queues.values())
            self._script.send(heard)

    on_value = receive

    def local_costs(self, view: Mapping[int, int]) -> Array:
        """Return the cost of each own value, given the neighbours' values."""
        self.checks += self.size * len(self.relations)
        return sum((relation.given(view, self.me) for relation in self.relations), np.zeros(self.size))

    def best_of(self, costs: Array) -> int:
        """Ties are broken at random, which lets the search cross a plateau."""
        least = min(listed := costs.tolist())
        if listed.count(least) == 1:
            return int(listed.index(least))
        return self.random.choice([value for value, cost in enumerate(listed) if cost == least])


@dataclass(kw_only=True)
class RoundsAlgorithm(Algorithm):
    rounds: int = 100

    capabilities = Capability.OPTIMISE
    ends_at_its_best = False

    def __post_init__(self) -> None:
        super().__post_init__()
        integer("rounds", self.rounds, 1, 2**62)
