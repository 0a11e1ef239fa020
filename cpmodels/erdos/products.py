"""Multiplicativity as constraints."""

import math
from collections.abc import Iterator

import numpy as np

from cpmodels.model.expression import Expr
from cpmodels.model.functions import xor


def multiplicative(x: Expr, completely: bool) -> Iterator[Expr]:
    """Yield constraints for x_ab = x_a · x_b: for coprime a and b or, if `completely`, for all.

    One factorisation of each index is enough, since the others follow by induction.
    """
    indices = np.arange(1, len(x) + 1, dtype=np.int32)
    factor = indices.copy()  # each index's least prime or, unless `completely`, that prime's full power
    square = np.ones_like(indices)  # the least square of a prime that divides each index, or 1
    for prime in reversed(primes_to(math.isqrt(len(x)))):
        largest_power = prime if completely else len(x)
        power = prime
        while power <= largest_power:
            factor[power - 1 :: power] = power
            power *= prime
        square[prime * prime - 1 :: prime * prime] = prime * prime

    # x_1 = +1.
    yield x[:1]

    is_product = factor != indices
    if completely:
        # x_(p·p·a) = x_a. This is cheaper than a product, since equal terms share a variable.
        has_square = square > 1
        yield x[has_square] == x[(indices // square)[has_square] - 1]
        is_product &= ~has_square

    # x_ab = x_a · x_b, which holds when an odd number of the three are +1.
    triples = np.stack([factor, indices // factor, indices], axis=1)[is_product]
    yield xor(x[triples - 1], axis=1)


def primes_to(limit: int) -> list[int]:
    """Return the primes up to and including `limit`, by the sieve of Eratosthenes.

    Importing SymPy for this would take longer than encoding the largest known instance.
    """
    is_prime = np.arange(limit + 1) > 1
    for n in range(2, math.isqrt(limit) + 1):
        is_prime[n * n :: n] = False
    return list(np.flatnonzero(is_prime).tolist())
