"""Pick-a-bundle auctions, simulated and by formula.

The winner of a first auction picks any k of the items. The rest are then sold singly. Every auction is at the
second price, and a bidder's value for a bundle is the sum of the items' values. With k = 0, all items are
sold singly.

`values` is an array of integers with shape (draws, bidders, items). A `distribution` has the probability of
each value from 0.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


class Sale(NamedTuple):
    revenue: Array  # shape (draws,)
    left: Array  # whether the first winner left each item, with shape (draws, items)
    winner_values: Array  # the first winner's, with shape (draws, items)


def _second_price(bids: Array) -> Array:
    """Return the second highest bid, over the axis of the bidders."""
    return np.asarray(np.partition(bids, -2, axis=1)[:, -2])


def sell(values: Array, k: int, rng: np.random.Generator, shading: Array | None = None) -> Sale:
    """Simulate both rounds on each draw. `shading[item, value]` is taken off the bids of the first round."""
    draws, bidders, items = values.shape

    # Each bidder would pick its k most valuable items. The noise is less than 1, so it only breaks ties.
    noise = rng.random(values.shape) / 2
    ranks = np.argsort(np.argsort(-values - noise))
    picks = ranks < k
    item_bids = values if shading is None else values - shading[np.arange(items), values]
    bids = (item_bids * picks).sum(axis=2)

    # One of the highest bidders wins, at random.
    is_highest = bids >= bids.max(axis=1, keepdims=True) - 1e-9
    winner = (is_highest + rng.random((draws, bidders))).argmax(axis=1)
    left = ~picks[np.arange(draws), winner]

    revenue = _second_price(bids) + (_second_price(values) * left).sum(axis=1)
    return Sale(revenue, left, values[np.arange(draws), winner])


def bid_shading(values: Array, k: int, rng: np.random.Generator) -> Array:
    """Return the profit that a loser can expect from the second round, by item and value (equation 10).

    There the loser meets the first winner, who likes what is left less than the others do (footnote 13).
    """
    draws, bidders, items = values.shape
    sale = sell(values, k, rng)
    size = int(values.max()) + 1
    shading = []
    for item in range(items):
        # P(another loser's value <= x)
        loser_cdf = np.bincount(values[..., item].ravel(), minlength=size).cumsum() / (draws * bidders)
        # P(the item is left, and the first winner's value <= x)
        values_if_left = sale.winner_values[sale.left[:, item], item]
        winner_cdf = np.bincount(values_if_left, minlength=size).cumsum() / draws
        # The expected profit with value v is the sum over x < v of P(the item is left, and no other bid > x).
        highest_cdf = loser_cdf ** (bidders - 2) * winner_cdf
        shading.append(np.append(0, highest_cdf.cumsum()[:-1]))
    return np.array(shading)


def listing_fees(items: int, k: int, fee: float) -> float:
    """Each auction costs the fee: that of the bundle, if there is one, and that of each item that is left."""
    auctions = items if k == 0 else 1 + items - k
    return fee * auctions


def top_k_sum(distribution: Array, items: int, k: int) -> Array:
    """Return the distribution of the sum of the k highest of `items` independent values (section 5).

    It sums over the cases in which the k-th highest value is x, `above` values are higher, and `below` lower.
    """
    total = np.zeros(k * (len(distribution) - 1) + 1)
    for x in np.flatnonzero(distribution):
        p_lower = distribution[:x].sum()
        p_higher_by = np.append(0, distribution[x + 1 :])
        # excess[e] is the probability that `above` values all exceed x, by e in total.
        excess = np.ones(1)
        for above in range(k):
            weight = 0.0
            for below in range(items - k + 1):
                ways = math.comb(items, above) * math.comb(items - above, below)
                weight += ways * p_lower**below * distribution[x] ** (items - above - below)
            total[k * x : k * x + len(excess)] += weight * excess
            excess = np.convolve(excess, p_higher_by)
    return total


def expected_second_price(distribution: Array, bidders: int) -> float:
    """Return the sum over x of P(at least two bids exceed x)."""
    cdf = distribution.cumsum()[:-1]
    none_exceeds = cdf**bidders
    one_exceeds = bidders * cdf ** (bidders - 1) * (1 - cdf)
    return float((1 - none_exceeds - one_exceeds).sum())


def revenue_by_formula(distribution: Array, bidders: int, items: int, k: int) -> float:
    """Return the revenue by the paper's formula, which takes the items that are left to be fresh draws.

    It is exact for k = 0 and for k = `items`. Otherwise it is too high, as the winner liked those items
    least.
    """
    bundle = expected_second_price(top_k_sum(distribution, items, k), bidders) if k else 0
    return bundle + (items - k) * expected_second_price(distribution, bidders)


def section_4_values(rng: np.random.Generator, draws: int, bidders: int) -> Array:
    """Draw values for the five items of section 4, each of which has its own distribution."""
    shape = (draws, bidders)
    first = rng.integers(3, 13, shape)
    fourth = rng.integers(1, 11, shape)
    fourth[fourth <= 4] = 0
    second = first + rng.integers(-2, 3, shape)
    third = rng.integers(15, size=shape)
    fifth = 12 * rng.integers(2, size=shape)
    return np.stack([first, second, third, fourth, fifth], axis=2)
