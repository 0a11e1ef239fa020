"""Contract matching, as a two-stage stochastic program (sections 3.1 to 3.3).

The first stage chooses a portfolio: how many units to buy of each type of supply, and how many to sell of
each type of delivery. Types of supply then fail, independently, with all their units. The second stage
matches the surviving units to the deliveries along the allowed links, and each delivery that is not covered
pays a penalty.

A pattern is a number whose bit u is set if the supply of type u survives.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import _study as study
import numpy as np

import cpmodels as cm
from cpmodels import stochastic

_MAX_ENUMERATED_BUYS = 12


class Buy(NamedTuple):
    name: str
    capacity: int
    price: float
    failure: float  # its probability


class Sell(NamedTuple):
    name: str
    capacity: int
    price: float
    penalty: float
    links: tuple[int, ...]  # the types of supply that can cover it


class Portfolio(NamedTuple):
    bought: tuple[int, ...]
    sold: tuple[int, ...]


def has_bit(pattern: int, u: int) -> bool:
    return bool(pattern >> u & 1)


@dataclass(frozen=True)
class Market:
    buys: Sequence[Buy]
    sells: Sequence[Sell]

    @property
    def all_alive(self) -> int:
        """The pattern in which no supply fails."""
        return (1 << len(self.buys)) - 1

    @property
    def all_patterns(self) -> range:
        return range(self.all_alive + 1)

    @property
    def is_enumerable(self) -> bool:
        """Whether there are few enough patterns to go through them all."""
        return len(self.buys) <= _MAX_ENUMERATED_BUYS

    def probability(self, pattern: int) -> float:
        return math.prod(
            1 - buy.failure if has_bit(pattern, u) else buy.failure for u, buy in enumerate(self.buys)
        )

    def penalties_avoided(self, portfolio: Portfolio, pattern: int) -> float:
        """Return the value of the best matching (section 3.2).

        It covers the deliveries with the highest penalties first, by augmenting paths.
        """
        free = [count if has_bit(pattern, u) else 0 for u, count in enumerate(portfolio.bought)]
        matched = [[0] * len(self.sells) for _ in self.buys]

        def augment(i: int, wanted: int, visited: set[int]) -> int:
            """Cover up to `wanted` units of delivery i along one path, and return how many."""
            for u in self.sells[i].links:
                if u in visited:
                    continue
                visited.add(u)
                units = min(wanted, free[u])
                free[u] -= units
                # With no free units, take some from another delivery that can be covered elsewhere.
                for other, count in enumerate(matched[u]):
                    if not units and count and other != i:
                        units = augment(other, min(wanted, count), visited)
                        matched[u][other] -= units
                if units:
                    matched[u][i] += units
                    return units
            return 0

        avoided = 0.0
        for i in sorted(range(len(self.sells)), key=lambda i: -self.sells[i].penalty):
            uncovered = portfolio.sold[i]
            while uncovered:
                units = augment(i, uncovered, set())
                if not units:
                    break
                uncovered -= units
                avoided += units * self.sells[i].penalty
        return avoided

    def profit(self, portfolio: Portfolio, pattern: int) -> float:
        """Return a portfolio's profit in one pattern, without the model."""
        sales = zip(portfolio.sold, self.sells, strict=True)
        purchases = zip(portfolio.bought, self.buys, strict=True)
        income_if_uncovered = sum(count * (sell.price - sell.penalty) for count, sell in sales)
        cost = sum(count * buy.price for count, buy in purchases)
        return income_if_uncovered - cost + self.penalties_avoided(portfolio, pattern)

    def expected_profit(self, portfolio: Portfolio) -> float:
        return sum(
            self.probability(pattern) * self.profit(portfolio, pattern) for pattern in self.all_patterns
        )

    def model(self, pattern: int, integer: bool = True) -> cm.Model:
        """Return the program of both stages, for one pattern. Its relaxation is not always integral."""
        model = cm.Model()
        bought = _amounts(model, "bought", [buy.capacity for buy in self.buys], integer)
        sold = _amounts(model, "sold", [sell.capacity for sell in self.sells], integer)

        # matched[u, i] units of supply u cover delivery i, if u survives and they are linked.
        limits = np.zeros((len(self.buys), len(self.sells)))
        for i, sell in enumerate(self.sells):
            limits[[u for u in sell.links if has_bit(pattern, u)], i] = np.inf
        matched = model.real_array("matched", limits.shape, 0, limits)
        covered = matched.sum(axis=0)

        # No more is used than was bought, and no more is covered than was sold.
        model.add(matched.sum(axis=1) <= bought, covered <= sold)

        income = sold @ [sell.price for sell in self.sells]
        cost = bought @ [buy.price for buy in self.buys]
        penalties = (sold - covered) @ [sell.penalty for sell in self.sells]
        model.maximize(income - cost - penalties)
        return model

    def best_portfolio(
        self, patterns: Sequence[int], probabilities: Sequence[float]
    ) -> tuple[Portfolio, float]:
        """Return the best portfolio if only these patterns can occur, and its expected profit."""
        result = cm.solve(stochastic.TwoStage(self.model, patterns, ["bought", "sold"], probabilities))
        if result.status != "optimal":
            raise cm.Error(f"no optimum was found: {result.reason}")
        assert result.solution is not None and result.objective is not None
        portfolio = Portfolio(
            tuple(result.solution["bought"].tolist()), tuple(result.solution["sold"].tolist())
        )

        weighted = zip(patterns, probabilities, strict=True)
        profit = sum(probability * self.profit(portfolio, pattern) for pattern, probability in weighted)
        agrees = math.isclose(profit, result.objective, rel_tol=1e-5, abs_tol=1e-5)
        study.require(agrees, "matching gives its profit")
        return portfolio, profit

    def exact(self) -> tuple[Portfolio, float]:
        """Solve the program over all patterns (section 3.3)."""
        return self.best_portfolio(self.all_patterns, [self.probability(each) for each in self.all_patterns])


def _amounts(model: cm.Model, name: str, capacities: list[int], integer: bool) -> cm.Expr:
    if integer:
        amounts = model.int_array(name, len(capacities), range(max(capacities) + 1))
    else:
        amounts = model.real_array(name, len(capacities), 0)
    # Each type of contract has a capacity.
    model.add(amounts <= capacities)
    return amounts
