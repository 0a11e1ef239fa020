"""Three ways to learn the providers' costs (section 4).

Each gives candidates, and what each is paid if started.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from providers import Provider, Service, Strategy

Payments = dict[int, float]


def _auction(bids: Sequence[float], group: Sequence[int], winners: int = 1) -> Payments:
    """The lowest bids win, at the next one. A tie goes to the earlier provider."""
    ranked = sorted(group, key=lambda i: (bids[i], i))
    return dict.fromkeys(ranked[:winners], bids[ranked[winners]])


def _in_pairs(bids: Sequence[float], members: list[int]) -> Payments:
    """If one is left over, the last pair becomes a triple."""
    starts = range(0, len(members) - 1, 2)
    groups = (members[start : None if start == starts[-1] else start + 2] for start in starts)
    return {i: price for group in groups for i, price in _auction(bids, group).items()}


def uniform_price(bids: Sequence[float], k: int) -> Payments:
    return _auction(bids, range(len(bids)), k)


def pairing(bids: Sequence[float], seed: int) -> Payments:
    return _in_pairs(bids, np.random.default_rng(seed).permutation(len(bids)).tolist())


def halving(bids: Sequence[float], seed: int) -> Payments:
    """It needs at least four providers."""
    members, half = np.random.default_rng(seed).permutation(len(bids)).tolist(), len(bids) // 2
    return _auction(bids, members[:half]) | _in_pairs(bids, members[half:])


def procured(service: Service, payments: Payments) -> tuple[Strategy, float]:
    """Plan with the payments, and see no bid. Return the strategy and the consumer's utility."""
    chosen = sorted(payments)
    market = replace(service, providers=[Provider(payments[i], service.providers[i].rate) for i in chosen])
    strategy = market.planned()
    return [(chosen[i], time) for i, time in strategy], market.utility(strategy)
