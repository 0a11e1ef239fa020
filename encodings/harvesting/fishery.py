"""How much to catch each year, against the worst growth (sections 3 and 4).

Each year, the stock x is fished down to an escapement z, which earns R(x) - R(z), less a fixed cost K if
anything is caught. The escapement then grows, by a shock that nature picks to do most harm. The aim is the
greatest discounted profit that can be guaranteed; the first year is not discounted.

The method is minimax dynamic programming on a grid of stocks, with linear interpolation.
"""

import bisect
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Policy = Callable[[int, float], float]  # from the year and the stock to the escapement

_SHOCKS = 7  # that nature can choose from


class Rule(NamedTuple):
    """If the stock exceeds `trigger` (the paper's s), fish it down to `target` (its S)."""

    target: float
    trigger: float

    def escapement(self, stock: float) -> float:
        return self.target if stock > self.trigger else stock


@dataclass(frozen=True)
class Fishery:
    """The defaults are the Pacific halibut's (Table 1), with the stock in millions of pounds."""

    survival: float = 0.85
    reproduction: float = 0.543365
    crowding: float = 196.3923
    worst: float = 0.89  # of the shocks, which multiply reproduction
    best: float = 1.06
    price: float = 4.3e6  # p
    fixed_cost: float = 5e6  # K
    effort_cost: float = 2e5  # c
    catchability: float = 9.07979e-7  # q
    elasticity: float = 2.55465  # b
    interest: float = 0.05
    years: int = 33
    stock: float = 90.989  # in the first year
    grid: float = 0.25  # the distance between its points
    rate: float = 0.1277  # of the policy that catches a constant share

    def next_stock(self, escapement: Any, shock: Any) -> Any:
        recruits = shock * self.reproduction * escapement / (1 + escapement / self.crowding)
        return self.survival * escapement + recruits

    def revenue(self, stock: Any) -> Any:
        """Return R, up to a constant: the integral of the price less the cost of a unit, c / (q x^b)."""
        power = 1 - self.elasticity
        effort = stock**power / power if power else np.log(stock)
        return self.price * stock - self.effort_cost / self.catchability * effort

    @property
    def max_stock(self) -> float:
        """No stock grows past this."""
        best_equilibrium = self.crowding * (self.best * self.reproduction / (1 - self.survival) - 1)
        return max(best_equilibrium, self.stock) + self.grid

    @cached_property
    def stocks(self) -> Array:
        """The points of the grid."""
        return self.grid * np.arange(1.0, np.ceil(self.max_stock / self.grid) + 1)

    def _escapement_values(self, next_values: Array) -> Array:
        """Return the paper's P(z): the worst discounted value of what z grows to, less R(z)."""
        shocks = np.linspace(self.worst, self.best, _SHOCKS)
        grown = self.next_stock(self.stocks, shocks[:, None])  # shape (shocks, stocks)
        worst_future = np.interp(grown, self.stocks, next_values).min(axis=0)
        return np.asarray(worst_future / (1 + self.interest) - self.revenue(self.stocks))

    def minimax(self) -> tuple[Array, list[Array]]:
        """Solve the full program. Return each stock's value in the first year, and its escapement in each.

        The value of x is R(x) + max(P(x), P(z) - K), for the best z <= x.
        """
        values = np.zeros_like(self.stocks)
        indices = np.arange(len(self.stocks))
        escapements = []
        for _ in range(self.years):
            if_left = self._escapement_values(values)
            running_max = np.maximum.accumulate(if_left)
            running_argmax = np.maximum.accumulate(np.where(if_left == running_max, indices, 0))
            if_fished = running_max - self.fixed_cost
            escapements.append(np.where(if_fished > if_left, self.stocks[running_argmax], self.stocks))
            values = self.revenue(self.stocks) + np.maximum(if_left, if_fished)
        return values, escapements[::-1]

    def thresholds(self) -> tuple[Array, list[Rule]]:
        """Solve as `minimax` does, but assume that each year's best rule has two thresholds (section 4).

        S maximises P. Bisection finds s, the last stock from S on with P(s) >= P(S) - K.
        """
        values = np.zeros_like(self.stocks)
        rules = []
        for _ in range(self.years):
            if_left = self._escapement_values(values)
            target = int(if_left.argmax())
            if_fished = if_left[target] - self.fixed_cost
            first_fished = bisect.bisect_right(if_left, -if_fished, lo=target, key=np.negative)
            trigger = self.stocks[first_fished - 1] if first_fished < len(self.stocks) else np.inf
            rules.append(Rule(self.stocks[target], trigger))
            values = self.revenue(self.stocks) + np.where(self.stocks > trigger, if_fished, if_left)
        return values, rules[::-1]

    def look_up(self, escapements: Array, stock: float) -> float:
        """Apply a year's table from `minimax` to any stock, by the point of the grid at or below it."""
        index = max(int(np.searchsorted(self.stocks, stock, "right")) - 1, 0)
        return float(escapements[index]) if escapements[index] < self.stocks[index] else stock

    def worst_case_path(self, policy: Policy) -> Iterator[tuple[float, float]]:
        """Yield each year's stock and escapement, if growth is always at its worst."""
        stock = self.stock
        for year in range(self.years):
            escapement = policy(year, stock)
            yield stock, escapement
            stock = self.next_stock(escapement, self.worst)

    def profit(self, policy: Policy) -> float:
        """Return a policy's discounted profit, if growth is always at its worst."""
        profits = []
        for year, (stock, escapement) in enumerate(self.worst_case_path(policy)):
            if escapement < stock:
                profit = self.revenue(stock) - self.revenue(escapement) - self.fixed_cost
                profits.append(profit / (1 + self.interest) ** year)
        return float(sum(profits))
