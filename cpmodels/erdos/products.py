"""Multiplicativity as constraints."""

import math
from collections.abc import Iterator

import numpy as np

from cpmodels.model.expression import Expr
from cpmodels.model.functions import xor


def multiplicative(x: Expr, completely: bool) -> Iterator[Expr]:
    """One product for each composite place is enough. c = a · b when an odd number of the three are +1."""
    places = np.arange(1, len(x) + 1, dtype=np.int32)
    factor, square = places.copy(), np.ones_like(places)
    for prime in reversed(primes_to(math.isqrt(len(x)))):
        power = prime
        while power <= (prime if completely else len(x)):
            factor[power - 1 :: power] = power
            power *= prime
        square[prime * prime - 1 :: prime * prime] = prime * prime
    yield x[:1]
    composite = factor != places
    if completely:  # a square factor changes nothing, and equal terms share a variable
        yield x[square > 1] == x[(places // square)[square > 1] - 1]
        composite &= square == 1
    yield xor(x[np.stack([factor, places // factor, places], axis=1)[composite] - 1], axis=1)


def primes_to(limit: int) -> list[int]:
    """Importing SymPy for this would take longer than encoding the largest known instance."""
    is_prime = np.arange(limit + 1) > 1
    for n in range(2, math.isqrt(limit) + 1):
        is_prime[n * n :: n] = False
    return list(np.flatnonzero(is_prime).tolist())
