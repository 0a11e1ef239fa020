"""The first winner picks k of the items, and the rest are sold singly, all at the second price.

Values are an array with an entry for each draw, bidder and item. With k = 0, all items are sold singly.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def _second(bids: Array) -> Array:
    return np.asarray(np.partition(bids, -2, axis=1)[:, -2])


def sale(
    values: Array, k: int, rng: np.random.Generator, shading: Array | None = None
) -> tuple[Array, Array, Array]:
    """Return each draw's revenue, the items that are left, and the first winner's values.

    Ties fall at random.
    """
    draws, bidders, items = values.shape
    picks = np.argsort(np.argsort(-values - rng.random(values.shape) / 2)) < k
    bids = ((values if shading is None else values - shading[np.arange(items), values]) * picks).sum(axis=2)
    winners = (
        np.arange(draws),
        ((bids >= bids.max(axis=1, keepdims=True) - 1e-9) + rng.random((draws, bidders))).argmax(axis=1),
    )
    return _second(bids) + (_second(values) * ~picks[winners]).sum(axis=1), ~picks[winners], values[winners]


def shading(values: Array, k: int, rng: np.random.Generator) -> Array:
    """Equation 10: for each item and value, the profit that a loser can expect from the second round.

    Footnote 13: there he meets the first winner, who likes what is left less than others do.
    """
    _, left, winners = sale(values, k, rng)
    size, rows = int(values.max()) + 1, []
    for item in range(values.shape[2]):
        others = np.bincount(values[..., item].ravel(), minlength=size).cumsum() / values[..., item].size
        winner = np.bincount(winners[left[:, item], item], minlength=size).cumsum() / len(
            values
        )  # times the chance of being left
        rows.append(np.append(0, (others ** (values.shape[1] - 2) * winner).cumsum()[:-1]))
    return np.array(rows)


def fees(items: int, k: int, fee: float) -> float:
    return fee * (items - k + (k > 0))


def top_sum(chances: Array, items: int, k: int) -> Array:
    """Section 5: the distribution of the sum of the k highest of so many independent values.

    The k-th is x, `above` of them are higher, and `below` are lower.
    """
    total = np.zeros(k * (len(chances) - 1) + 1)
    for x in np.flatnonzero(chances):
        higher, lower, excess = np.append(0, chances[x + 1 :]), chances[:x].sum(), np.ones(1)
        for above in range(k):
            share = sum(
                math.comb(items, above)
                * math.comb(items - above, below)
                * lower**below
                * chances[x] ** (items - above - below)
                for below in range(items - k + 1)
            )
            total[k * x : k * x + len(excess)] += share * excess
            excess = np.convolve(excess, higher)
    return total


def second_highest(chances: Array, bidders: int) -> float:
    below = chances.cumsum()[:-1]
    return float((1 - below**bidders - bidders * below ** (bidders - 1) * (1 - below)).sum())


def revenue_if_fresh(chances: Array, bidders: int, items: int, k: int) -> float:
    """The paper's formula, which takes what is left to be new draws.

    It is exact for k = 0 and for all items.
    """
    first = second_highest(top_sum(chances, items, k), bidders) if k else 0
    return first + (items - k) * second_highest(chances, bidders)


def mixed(rng: np.random.Generator, draws: int, bidders: int) -> Array:
    """The five items of section 4."""
    shape = draws, bidders
    first, fourth = rng.integers(3, 13, shape), rng.integers(1, 11, shape)
    others = [
        first + rng.integers(-2, 3, shape),
        rng.integers(15, size=shape),
        fourth * (fourth > 4),
        12 * rng.integers(2, size=shape),
    ]
    return np.stack([first, *others], axis=2)
