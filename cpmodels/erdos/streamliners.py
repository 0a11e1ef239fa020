"""Streamliners for sequences. `walters`, `period` and `mult` are from Le Bras, Gomes and Selman (2014)."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from cpmodels.erdos import products
from cpmodels.erdos.products import primes_to
from cpmodels.erdos.sequences import load_sequence, sequence_text
from cpmodels.errors import Error
from cpmodels.limits import integer
from cpmodels.model.expression import Expr
from cpmodels.model.functions import xor
from cpmodels.model.variables import Array
from cpmodels.problems.streamliner import FamilyStreamliner, Streamliner


def _streamliner(name: str, arguments: list[Any], constraints: Callable[[Expr], Any]) -> Streamliner:
    given = ",".join(str(argument) for argument in arguments if argument is not None)
    return FamilyStreamliner(
        f"{name}:{given}" if given else name, lambda model: constraints(model["x"]), "erdos"
    )


def _optional(name: str, value: int | None) -> int | None:
    return None if value is None else integer(name, value, 1)


def character_sequence(prime: int, sign: int, length: int) -> Array:
    """Return the completely multiplicative sequence that is the Legendre symbol, but `sign` at the prime.

    >>> character_sequence(3, -1, 9).tolist()
    [1, -1, -1, 1, -1, 1, 1, -1, 1]
    """
    legendre = np.full(prime, -1)
    legendre[np.arange(1, prime) ** 2 % prime] = 1
    signs, step = legendre[np.arange(1, length + 1) % prime], prime
    while step <= length:
        signs[step - 1 :: step] = sign * signs[step // prime - 1 :: step // prime][: length // step]
        step *= prime
    return np.asarray(signs)


def character_reach(prime: int, sign: int, discrepancy: int, length: int) -> int:
    """Return how many of its first `length` terms keep the discrepancy."""
    broken = np.abs(character_sequence(prime, sign, length).cumsum()) > discrepancy
    return int(broken.argmax()) if broken.any() else length


def _start(name: str, arguments: list[Any], signs: Callable[[int], Array], terms: int | None) -> Streamliner:
    return _streamliner(name, arguments, lambda x: x[:terms] == (signs(len(x[:terms])) > 0))


def walters(terms: int) -> Streamliner:
    """The first `terms` terms are Walters's: x_i is +1 or -1 as i is 1 or 2 mod 3, and x_3i = -x_i."""
    terms = integer("terms", terms, 1)
    return _start("walters", [terms], partial(character_sequence, 3, -1), terms)


def character(prime: int, sign: int, terms: int | None = None) -> Streamliner:
    """The first `terms` terms are the Legendre symbol mod an odd prime, with x_(prime·i) = sign · x_i."""
    prime, terms = integer("prime", prime, 3, 10**6), _optional("terms", terms)
    if primes_to(prime)[-1] != prime:
        raise Error(f"{prime} is not a prime")
    if integer("sign", sign) not in (1, -1):
        raise Error(f"sign must be 1 or -1, not {sign}")
    return _start("character", [prime, sign, terms], partial(character_sequence, prime, sign), terms)


def prefix(sequence: Any, terms: int | None = None) -> Streamliner:
    """The sequence starts with these signs, or the first `terms` of them: a list, a string or a file."""
    signs = load_sequence(sequence)[: _optional("terms", terms)]
    name = sequence_text(signs) if len(signs) <= 40 else f"{len(signs)}-terms"
    return _start("prefix", [name], lambda length: signs[:length], len(signs))


def multiplicative(terms: int | None = None) -> Streamliner:
    """The first `terms` terms are completely multiplicative."""
    terms = _optional("terms", terms)
    return _streamliner(
        "multiplicative", [terms], lambda x: products.multiplicative(x[:terms], completely=True)
    )


def period(modulus: int, terms: int | None = None) -> Streamliner:
    """x_i = x_(i mod modulus) for each i up to `terms` that the modulus does not divide."""
    modulus, terms = integer("modulus", modulus, 2, 2**31), _optional("terms", terms)

    def constraints(x: Expr) -> Expr:
        places = np.arange(modulus + 1, len(x[:terms]) + 1)
        places = places[places % modulus != 0]
        return x[places - 1] == x[places % modulus - 1]

    return _streamliner("period", [modulus, terms], constraints)


def mult(factors: int, terms: int | None = None) -> Streamliner:
    """x_id = x_i · x_d for each d from 2 to `factors` and each i up to `terms`."""
    factors, terms = integer("factors", factors, 2), _optional("terms", terms)

    def constraints(x: Expr) -> Iterator[Expr]:
        for d in range(2, min(factors, len(x)) + 1):
            i = np.arange(1, min(len(x) // d, terms or len(x)) + 1)
            i = i[(i == 1) | (i >= d) | (d > (terms or d))]  # the others were stated with i and d swapped
            yield xor(x[np.stack([i, np.full_like(i, d), i * d], axis=1) - 1], axis=1)

    return _streamliner("mult", [factors, terms], constraints)
