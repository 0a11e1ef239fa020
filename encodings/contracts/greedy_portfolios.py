"""Portfolios that are built greedily, by covering each sale with a set of supplies of its own (section 4).

The paper's scores drop a sale's price when its supply fails. These keep it, as the exact program does.
"""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

from market import Market, Portfolio


class Deal(NamedTuple):
    """One unit sold, and one unit bought from each of the supplies that cover it."""

    sale: int
    covers: tuple[int, ...]
    expected_gain: float


def _profitable_deals(market: Market, max_covers: int) -> Iterator[Deal]:
    for i, sell in enumerate(market.sells):
        for size in range(1, max_covers + 1):
            for covers in itertools.combinations(sell.links, size):
                cost = sum(market.buys[u].price for u in covers)
                all_fail = math.prod(market.buys[u].failure for u in covers)
                gain = sell.price - cost - sell.penalty * all_fail
                if gain > 0:
                    yield Deal(i, covers, gain)


def greedy(market: Market, max_covers: int) -> Portfolio:
    """Take each deal as often as the capacities allow, the best first."""
    bought = [0] * len(market.buys)
    sold = [0] * len(market.sells)
    for deal in sorted(_profitable_deals(market, max_covers), key=lambda deal: -deal.expected_gain):
        demand = market.sells[deal.sale].capacity - sold[deal.sale]
        supply = min(market.buys[u].capacity - bought[u] for u in deal.covers)
        units = min(demand, supply)
        sold[deal.sale] += units
        for u in deal.covers:
            bought[u] += units
    return Portfolio(tuple(bought), tuple(sold))


def pairwise(market: Market) -> Portfolio:
    """Cover each sale by one supply (section 4.0.1)."""
    return greedy(market, 1)


def diversified(market: Market) -> Portfolio:
    """Cover each sale by any set of supplies (section 4.0.2), or by up to three past 16 links."""
    most_links = max(len(sell.links) for sell in market.sells)
    return greedy(market, most_links if most_links <= 16 else 3)
