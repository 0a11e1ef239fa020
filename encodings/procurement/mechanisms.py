"""Three truthful mechanisms, for providers whose costs are private (section 4).

Each takes the providers' bids, and chooses candidates and what each is paid if it is started. The consumer
then plans with those payments, and sees no bid.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from providers import Provider, Service, Strategy

Payments = dict[int, float]


def uniform_price(bids: Sequence[float], k: int) -> Payments:
    """Choose the k lowest bidders, at the (k + 1)-th price."""
    return _auction(bids, range(len(bids)), winners=k)


def pairing(bids: Sequence[float], seed: int) -> Payments:
    """Pair the providers at random, and choose the lower bidder of each pair."""
    return _auctions_in_pairs(bids, _shuffled(len(bids), seed))


def halving(bids: Sequence[float], seed: int) -> Payments:
    """Choose the lowest bidder of a random half, and pair the other half. It needs four providers."""
    providers = _shuffled(len(bids), seed)
    half = len(bids) // 2
    return _auction(bids, providers[:half]) | _auctions_in_pairs(bids, providers[half:])


def procure(service: Service, payments: Payments) -> tuple[Strategy, float]:
    """Plan with the payments in place of the costs. Return the strategy, and the consumer's utility."""
    candidates = sorted(payments)
    offers = [Provider(payments[i], service.providers[i].rate) for i in candidates]
    market = replace(service, providers=offers)
    strategy = market.plan()
    return [(candidates[i], start) for i, start in strategy], market.utility(strategy)


def _shuffled(count: int, seed: int) -> list[int]:
    return list(np.random.default_rng(seed).permutation(count).tolist())


def _auction(bids: Sequence[float], group: Sequence[int], winners: int = 1) -> Payments:
    """The lowest bids win, and are paid the lowest that loses. A tie goes to the earlier provider."""
    ranked = sorted(group, key=lambda i: (bids[i], i))
    return dict.fromkeys(ranked[:winners], bids[ranked[winners]])


def _auctions_in_pairs(bids: Sequence[float], providers: list[int]) -> Payments:
    """If a provider is left over, the last pair becomes a triple."""
    payments: Payments = {}
    while len(providers) >= 2:
        size = 3 if len(providers) == 3 else 2
        payments |= _auction(bids, providers[:size])
        providers = providers[size:]
    return payments
