"""Costs that are uncertain: the utility distributions of Atlas and Decker."""

from __future__ import annotations

import itertools
from collections import defaultdict
from typing import Any

from cpmodels.frozen import frozen
from cpmodels.limits import require_size

_UNITS_PER_OUTCOME = 20  # of the size limit


@frozen
class Lottery:
    """A discrete distribution, as pairs of a value and its probability, by increasing value."""

    outcomes: tuple[tuple[Any, Any], ...]

    def __add__(self, other: Any) -> Lottery:
        """Return the distribution of the sum with a number, or with an independent lottery."""
        others = other.outcomes if isinstance(other, Lottery) else ((other, 1),)
        pairs = len(self.outcomes) * len(others)
        require_size(_UNITS_PER_OUTCOME * pairs, "units", "a sum of utility distributions")
        total: dict[Any, Any] = defaultdict(int)
        for (value, probability), (other_value, other_probability) in itertools.product(
            self.outcomes, others
        ):
            total[value + other_value] += probability * other_probability
        return Lottery(tuple(sorted(total.items())))

    __radd__ = __add__

    @property
    def mean(self) -> Any:
        return sum(value * probability for value, probability in self.outcomes)


def expected(cost: Any) -> Any:
    """Return the mean of a lottery, and any other cost as it is."""
    return cost.mean if isinstance(cost, Lottery) else cost
