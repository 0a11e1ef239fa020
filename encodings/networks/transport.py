"""Contracts with producers and consumers, over a network whose edges may fail (section 4.1).

The first stage fixes how much to buy from each producer and to sell to each consumer. Edges then fail,
independently. The second stage routes what it can, and settles the rest of each contract in money.

A scenario, or pattern, has a number for each edge: 1 if it works, and 0 if it has failed.
"""

import itertools
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import _study as study
import numpy as np
from numpy.typing import NDArray

import cpmodels as cm
from cpmodels import stochastic

Array = NDArray[np.float64]
Solution = Any  # the values of the model's variables, by name

MAX_ENUMERATED_EDGES = 12  # with more unreliable edges, patterns are sampled
_TOLERANCE = 1e-5


class Terminal(NamedTuple):
    """A producer or a consumer."""

    node: str
    capacity: float
    price: float
    settlement: float  # the refund for a unit that is not taken, or the cost of one that is not delivered


class Edge(NamedTuple):
    tail: str
    head: str
    capacity: float
    failure: float  # its probability


@dataclass(frozen=True)
class Network:
    producers: Sequence[Terminal]
    consumers: Sequence[Terminal]
    edges: Sequence[Edge]

    @cached_property
    def failures(self) -> Array:
        return np.array([edge.failure for edge in self.edges], float)

    @cached_property
    def _incidence(self) -> Array:
        """What a unit brings to each node. The columns are the producers, the consumers and the edges."""
        arcs: list[tuple[str | None, str | None]] = []
        arcs += [(None, producer.node) for producer in self.producers]
        arcs += [(consumer.node, None) for consumer in self.consumers]
        arcs += [(edge.tail, edge.head) for edge in self.edges]
        nodes = sorted({node for arc in arcs for node in arc if node is not None})
        return np.array([[(node == head) - (node == tail) for tail, head in arcs] for node in nodes], float)

    def model(self, alive: Array) -> cm.Model:
        """Return the linear program of both stages, for one scenario."""
        supply, buying_price, refund = _columns(self.producers)
        demand, selling_price, penalty = _columns(self.consumers)
        capacity = np.array([edge.capacity for edge in self.edges], float)

        model = cm.Model()
        bought = model.real_array("bought", len(supply), 0, supply)
        sold = model.real_array("sold", len(demand), 0, demand)
        supplied = model.real_array("supplied", len(supply), 0)
        delivered = model.real_array("delivered", len(demand), 0)
        flow = model.real_array("flow", len(capacity), 0, capacity * alive)

        # No terminal moves more than its contract has.
        model.add(supplied <= bought, delivered <= sold)
        # Flow is conserved at each node.
        model.add(self._incidence @ np.concatenate([supplied, delivered, flow]) == 0)

        settlements = (bought - supplied) @ refund - (sold - delivered) @ penalty
        model.maximize(sold @ selling_price - bought @ buying_price + settlements)
        return model

    def checked_profit(self, decision: Solution, alive: Array, routing: Solution) -> float:
        """Check a routing against the definition, without the model, and return what it earns."""
        inflow: dict[str, float] = defaultdict(float)
        profit = 0.0
        sides = [
            (+1, self.producers, decision["bought"], routing["supplied"]),
            (-1, self.consumers, decision["sold"], routing["delivered"]),
        ]
        for sign, terminals, contracts, amounts in sides:
            for terminal, contracted, moved in zip(terminals, contracts, amounts, strict=True):
                is_kept = _within(moved, contracted) and _within(contracted, terminal.capacity)
                study.require(is_kept, "each contract is kept")
                inflow[terminal.node] += sign * moved
                profit += sign * ((contracted - moved) * terminal.settlement - contracted * terminal.price)
        for edge, works, flow in zip(self.edges, alive, routing["flow"], strict=True):
            study.require(_within(flow, edge.capacity * works), "each flow fits its edge")
            inflow[edge.tail] -= flow
            inflow[edge.head] += flow
        study.require(all(abs(amount) <= 1e-4 for amount in inflow.values()), "flow is conserved")
        return float(profit)

    def draw(self, rng: np.random.Generator) -> Array:
        return np.array(rng.random(len(self.edges)) >= self.failures, float)

    def two_stage(self, scenarios: Any, probabilities: Any = None) -> stochastic.TwoStage:
        return stochastic.TwoStage(self.model, scenarios, ["bought", "sold"], probabilities)

    def over_all_patterns(self) -> stochastic.TwoStage:
        """Return the exact problem, with every pattern of failures that can occur."""
        patterns = np.array(list(itertools.product(*map(_possible_states, self.edges))))
        probabilities = np.where(patterns, 1 - self.failures, self.failures).prod(axis=1)
        return self.two_stage(patterns, probabilities)

    def over_sampled_patterns(self, count: int, seed: int) -> stochastic.TwoStage:
        """Return the problem in a world that has only `count` patterns, as in the paper's experiment."""
        rng = np.random.default_rng(seed)
        return self.two_stage([self.draw(rng) for _ in range(count)])


def _columns(terminals: Sequence[Terminal]) -> Array:
    """Return the capacities, the prices and the settlements."""
    return np.array([(each.capacity, each.price, each.settlement) for each in terminals], float).T


def _within(amount: float, limit: float) -> bool:
    return -_TOLERANCE <= amount <= limit + _TOLERANCE


def _possible_states(edge: Edge) -> list[float]:
    if edge.failure == 0:
        return [1.0]
    if edge.failure == 1:
        return [0.0]
    return [1.0, 0.0]
