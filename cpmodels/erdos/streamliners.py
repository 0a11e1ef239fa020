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
    """Return a streamliner on the array `x`, named as on the command line: `period:9,500`."""
    given = [str(argument) for argument in arguments if argument is not None]
    if given:
        name = f"{name}:{','.join(given)}"
    return FamilyStreamliner(name, lambda model: constraints(model["x"]), "erdos")


def _checked_terms(terms: int | None) -> int | None:
    return None if terms is None else integer("terms", terms, 1)


def character_sequence(prime: int, sign: int, length: int) -> Array:
    """Return the completely multiplicative sequence that is the Legendre symbol, but `sign` at the prime.

    >>> character_sequence(3, -1, 9).tolist()
    [1, -1, -1, 1, -1, 1, 1, -1, 1]
    """
    legendre = np.full(prime, -1)
    legendre[np.arange(1, prime) ** 2 % prime] = 1
    signs = legendre[np.arange(1, length + 1) % prime]
    power = prime
    while power <= length:
        # x_(prime·i) = sign · x_i, at the multiples of this power of the prime.
        previous = power // prime
        signs[power - 1 :: power] = sign * signs[previous - 1 :: previous][: length // power]
        power *= prime
    return np.asarray(signs)


def character_reach(prime: int, sign: int, discrepancy: int, length: int) -> int:
    """Return how many of the character's first `length` terms keep the discrepancy."""
    broken = np.abs(character_sequence(prime, sign, length).cumsum()) > discrepancy
    return int(broken.argmax()) if broken.any() else length


def _starts_with(signs_of_length: Callable[[int], Array], terms: int | None, x: Expr) -> Expr:
    head = x[:terms]
    return head == (signs_of_length(len(head)) > 0)


def walters(terms: int) -> Streamliner:
    """Return a streamliner that fixes the first `terms` terms to those of Walters's sequence.

    In that sequence x_i is +1 if i is 1 mod 3 and -1 if i is 2 mod 3, and x_3i = -x_i. Raises `Error` unless
    `terms` is a positive whole number.
    """
    terms = integer("terms", terms, 1)
    signs = partial(character_sequence, 3, -1)
    return _streamliner("walters", [terms], partial(_starts_with, signs, terms))


def character(prime: int, sign: int, terms: int | None = None) -> Streamliner:
    """Return a streamliner that fixes the first `terms` terms, or all, to the Legendre symbol mod `prime`.

    At the multiples of the prime, x_(prime·i) = sign · x_i. Raises `Error` unless `prime` is an odd prime
    below a million, and `sign` is 1 or -1.
    """
    prime = integer("prime", prime, 3, 10**6)
    terms = _checked_terms(terms)
    if primes_to(prime)[-1] != prime:
        raise Error(f"{prime} is not a prime")
    if integer("sign", sign) not in (1, -1):
        raise Error(f"sign must be 1 or -1, not {sign}")
    signs = partial(character_sequence, prime, sign)
    return _streamliner("character", [prime, sign, terms], partial(_starts_with, signs, terms))


def prefix(sequence: Any, terms: int | None = None) -> Streamliner:
    """Return a streamliner that makes a solution start with `sequence`, or with its first `terms` terms.

    `sequence` is a list of +1 and -1, a string of + and -, or the name of a file. Raises `Error` if it cannot
    be read as signs.
    """
    signs = load_sequence(sequence)[: _checked_terms(terms)]
    label = sequence_text(signs) if len(signs) <= 40 else f"{len(signs)}-terms"
    return _streamliner("prefix", [label], partial(_starts_with, lambda length: signs[:length], len(signs)))


def multiplicative(terms: int | None = None) -> Streamliner:
    """Return a streamliner that makes the first `terms` terms, or all, completely multiplicative.

    That is, x_ab = x_a · x_b for all a and b. Raises `Error` if `terms` is not a positive whole number.
    """
    terms = _checked_terms(terms)

    def constraints(x: Expr) -> Iterator[Expr]:
        return products.multiplicative(x[:terms], completely=True)

    return _streamliner("multiplicative", [terms], constraints)


def period(modulus: int, terms: int | None = None) -> Streamliner:
    """Return a streamliner that makes the first `terms` terms, or all, repeat with the period `modulus`.

    That is, x_i = x_(i mod modulus); the multiples of the modulus stay free. Raises `Error` unless `modulus`
    is a whole number of at least 2.
    """
    modulus = integer("modulus", modulus, 2, 2**31)
    terms = _checked_terms(terms)

    def constraints(x: Expr) -> Expr:
        i = np.arange(modulus + 1, len(x[:terms]) + 1)
        i = i[i % modulus != 0]
        # x_i = x_(i mod modulus).
        return x[i - 1] == x[i % modulus - 1]

    return _streamliner("period", [modulus, terms], constraints)


def mult(factors: int, terms: int | None = None) -> Streamliner:
    """Return a streamliner for x_id = x_i · x_d, for each d from 2 to `factors` and each i up to `terms`.

    By default i runs to the end of the sequence. Raises `Error` unless `factors` is a whole number of at
    least 2.
    """
    factors = integer("factors", factors, 2)
    terms = _checked_terms(terms)

    def constraints(x: Expr) -> Iterator[Expr]:
        last_i = terms or len(x)
        for d in range(2, min(factors, len(x)) + 1):
            i = np.arange(1, min(len(x) // d, last_i) + 1)
            if d <= last_i:
                i = i[(i == 1) | (i >= d)]  # the others were stated with i and d swapped
            # x_id = x_i · x_d, which holds when an odd number of the three are +1.
            triples = np.stack([i, np.full_like(i, d), i * d], axis=1)
            yield xor(x[triples - 1], axis=1)

    return _streamliner("mult", [factors, terms], constraints)
