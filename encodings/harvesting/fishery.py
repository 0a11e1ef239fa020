"""How much to catch each year, against the worst growth. The first year is not discounted."""

import bisect
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Policy = Callable[[int, float], float]  # from the year and the stock to the stock that is left
_SHOCKS = 7  # that nature can choose from


class Rule(NamedTuple):
    """If the stock exceeds `trigger` (the paper's s), fish it down to `target` (its S)."""

    target: float
    trigger: float

    def leaves(self, stock: float) -> float:
        return self.target if stock > self.trigger else stock


@dataclass(frozen=True)
class Fishery:
    """The defaults are the Pacific halibut's, with the stock in millions of pounds."""

    survival: float = 0.85
    reproduction: float = 0.543365
    crowding: float = 196.3923
    worst: float = 0.89  # of the factors on reproduction
    best: float = 1.06
    price: float = 4.3e6
    fixed_cost: float = 5e6
    effort_cost: float = 2e5
    catchability: float = 9.07979e-7
    elasticity: float = 2.55465
    interest: float = 0.05
    years: int = 33
    stock: float = 90.989
    grid: float = 0.25
    rate: float = 0.1277  # of the policy that catches a constant share

    def grown(self, left: Any, shock: Any) -> Any:
        return self.survival * left + shock * self.reproduction * left / (1 + left / self.crowding)

    def worth(self, stock: Any) -> Any:
        """R, up to a constant: fishing from x down to z earns R(x) - R(z), less the fixed cost."""
        power = 1 - self.elasticity
        effort = stock**power / power if power else np.log(stock)
        return self.price * stock - self.effort_cost / self.catchability * effort

    @property
    def largest(self) -> float:
        """No stock grows past this."""
        return (
            max(self.crowding * (self.best * self.reproduction / (1 - self.survival) - 1), self.stock)
            + self.grid
        )

    @cached_property
    def stocks(self) -> Array:
        return self.grid * np.arange(1.0, np.ceil(self.largest / self.grid) + 1)

    def _leaving(self, values: Array) -> Array:
        """P: for each stock that is left, its worst future, less what catching it would have earned."""
        futures = np.interp(
            self.grown(self.stocks, np.linspace(self.worst, self.best, _SHOCKS)[:, None]), self.stocks, values
        )
        return np.asarray(futures.min(axis=0) / (1 + self.interest) - self.worth(self.stocks))

    def minimax(self) -> tuple[Array, list[Array]]:
        """The full program.

        Return the first year's value for each stock, and what each year leaves of each.
        """
        values, leaves, places = np.zeros_like(self.stocks), list[Array](), np.arange(len(self.stocks))
        for _ in range(self.years):
            leaving = self._leaving(values)
            peaks = np.maximum.accumulate(leaving)
            targets = self.stocks[np.maximum.accumulate(np.where(leaving == peaks, places, 0))]
            leaves.insert(0, np.where(peaks - self.fixed_cost > leaving, targets, self.stocks))
            values = self.worth(self.stocks) + np.maximum(leaving, peaks - self.fixed_cost)
        return values, leaves

    def thresholds(self) -> tuple[Array, list[Rule]]:
        """The fast search takes the best rule to have two thresholds, and bisects for the upper."""
        values, rules = np.zeros_like(self.stocks), list[Rule]()
        for _ in range(self.years):
            leaving = self._leaving(values)
            fished = leaving[target := int(leaving.argmax())] - self.fixed_cost
            trigger = bisect.bisect_right(leaving, -fished, target, key=np.negative)
            rules.insert(
                0, Rule(self.stocks[target], self.stocks[trigger - 1] if trigger < len(leaving) else np.inf)
            )
            leaving[trigger:] = fished
            values = self.worth(self.stocks) + leaving
        return values, rules

    def path(self, policy: Policy) -> Iterator[tuple[float, float]]:
        """Yield each year's stock and what is left of it, if growth is always at its worst."""
        stock = self.stock
        for year in range(self.years):
            yield stock, (left := policy(year, stock))
            stock = self.grown(left, self.worst)

    def profit(self, policy: Policy) -> float:
        return float(
            sum(
                (self.worth(stock) - self.worth(left) - self.fixed_cost) / (1 + self.interest) ** year
                for year, (stock, left) in enumerate(self.path(policy))
                if left < stock
            )
        )

    def policies(self, rules: list[Rule]) -> dict[str, Policy]:
        """A rolling horizon looks as far ahead every year, and so always follows the first year's rule."""
        return {
            "optimal": lambda year, stock: rules[year].leaves(stock),
            "rolling horizon": lambda _, stock: rules[0].leaves(stock),
            "constant rate": lambda _, stock: stock * (1 - self.rate),
        }
