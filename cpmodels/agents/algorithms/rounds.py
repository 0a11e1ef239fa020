"""Local search in synchronous rounds, as DSA, MGM and DNEA do it.

There is no global clock: a node goes on when it has a message from each of its neighbours. An algorithm
writes one round as a generator, in which `yield` waits for those messages and returns them by sender.
"""

from collections import deque
from collections.abc import Generator, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from cpmodels.agents.algorithms.algorithm import Algorithm
from cpmodels.agents.node import Node
from cpmodels.engines.contract import Capability
from cpmodels.limits import fraction, integer
from cpmodels.model.variables import Array

Round: TypeAlias = Generator[None, dict[int, Any], None]


class SynchronousNode(Node):
    """A subclass writes `round`, and makes `receive` the handler of every kind of message."""

    def round(self) -> Round:
        raise NotImplementedError

    def start(self) -> None:
        self.value = self.random.randrange(self.size)
        self._queues: dict[int, deque[Any]] = {neighbour: deque() for neighbour in self.neighbours}
        self._empty_queues = len(self.neighbours)
        self._rounds = self._all_rounds()
        if self.neighbours:
            next(self._rounds)
        else:
            self.value = self.best_value(self.local_costs({}))

    def _all_rounds(self) -> Round:
        for _ in range(self.options.rounds):
            yield from self.round()
        yield  # the generator rests here, so that the last `send` does not raise StopIteration

    def receive(self, sender: int, content: Any) -> None:
        """Queue a neighbour's message. Channels keep their order, so messages need no round numbers."""
        queue = self._queues[sender]
        if not queue:
            self._empty_queues -= 1
        queue.append(content)
        if not self._empty_queues:
            messages = {neighbour: queue.popleft() for neighbour, queue in self._queues.items()}
            self._empty_queues = sum(not queue for queue in self._queues.values())
            self._rounds.send(messages)

    def local_costs(self, view: Mapping[int, int]) -> Array:
        """Return the cost of each own value, given the neighbours' values."""
        self.checks += self.size * len(self.relations)
        return sum((relation.given(view, self.me) for relation in self.relations), np.zeros(self.size))

    def best_value(self, costs: Array) -> int:
        """Return a value of least cost. Ties are broken at random, which lets the search cross a plateau."""
        listed: list[float] = costs.tolist()
        least = min(listed)
        if listed.count(least) == 1:
            return listed.index(least)
        return self.random.choice([value for value, cost in enumerate(listed) if cost == least])


@dataclass(kw_only=True)
class SynchronousAlgorithm(Algorithm):
    rounds: int = 100

    capabilities = Capability.OPTIMISE
    ends_at_its_best = False

    def __post_init__(self) -> None:
        super().__post_init__()
        integer("rounds", self.rounds, 1, 2**62)


@dataclass(kw_only=True)
class StochasticAlgorithm(SynchronousAlgorithm):
    p: float = 0.7  # the probability that a node moves in a round

    def __post_init__(self) -> None:
        super().__post_init__()
        fraction("p", self.p)
