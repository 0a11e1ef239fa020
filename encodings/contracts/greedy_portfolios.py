"""Portfolios that are built one sale at a time (section 4).

A sale's price is kept even if its supply fails.
"""

import itertools
import math

from market import Market, Portfolio


def greedy(market: Market, most_covers: int) -> Portfolio:
    """Each sale is covered by a set of supplies of its own. With one cover each, this is pairwise greedy."""
    options = [
        (
            sell.price
            - sum(market.buys[u].price for u in covers)
            - sell.penalty * math.prod(market.buys[u].failure for u in covers),
            i,
            covers,
        )
        for i, sell in enumerate(market.sells)
        for size in range(1, most_covers + 1)
        for covers in itertools.combinations(sell.links, size)
    ]
    bought, sold = [0] * len(market.buys), [0] * len(market.sells)
    for gain, i, covers in sorted(options, key=lambda option: -option[0]):
        room = min(market.sells[i].capacity - sold[i], *(market.buys[u].capacity - bought[u] for u in covers))
        sold[i] += room * (gain > 0)
        for u in covers:
            bought[u] += room * (gain > 0)
    return Portfolio(tuple(bought), tuple(sold))


def pairwise(market: Market) -> Portfolio:
    return greedy(market, 1)


def diversified(market: Market) -> Portfolio:
    """Past 16 links for a sale, only sets of up to three are tried."""
    widest = max(len(sell.links) for sell in market.sells)
    return greedy(market, widest if widest <= 16 else 3)
