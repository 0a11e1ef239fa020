"""One step of the search for long sequences: solve for the tail and some new terms, with the head fixed."""

import math
from dataclasses import dataclass

import numpy as np

from cpmodels.compile.cnf.encoder import EncodedModel
from cpmodels.compile.cnf.store import TRUE, equal_rows
from cpmodels.engines.contract import Request
from cpmodels.engines.pysat import PySatSolver
from cpmodels.erdos.products import multiplicative, primes_to
from cpmodels.model.constraints import bounded_prefix_sums
from cpmodels.model.expression import as_expr, join
from cpmodels.model.model import Model
from cpmodels.model.variables import Array
from cpmodels.runtime.events import Assignment, Emit, Outcome


def tail_model(head: Array, length: int, discrepancy: int, kind: str) -> Model:
    """Return a model whose `x` is the terms after `head`, in a sequence of this length."""
    model = Model()
    x = model.bool_array("x", length - len(head))
    signs, last_step = 2 * x - 1, length // (discrepancy + 1)
    steps = np.arange(1, (min(last_step, 1) if kind == "completely-multiplicative" else last_step) + 1)
    done = len(head) // steps
    terms, sums = length // steps - done, _progression_sums(head, len(steps))
    for group in equal_rows(np.stack([terms, sums], axis=1)) if len(steps) else ():
        places = steps[group, None] * (done[group, None] + np.arange(1, terms[group[0]] + 1))
        start = int(sums[group[0]])
        model.add(
            bounded_prefix_sums(signs[places - len(head) - 1], -discrepancy - start, discrepancy - start)
        )
    if kind != "general":
        model.add(
            multiplicative(join([as_expr(head > 0), x], np.concatenate), kind == "completely-multiplicative")
        )
    return model


def _progression_sums(signs: Array, steps: int) -> Array:
    """Return x_d + x_2d + ... to the end of the sequence, for d from 1 to `steps`."""
    sums, boundary = np.zeros(steps, np.int64), min(steps, math.isqrt(len(signs)))
    sums[:boundary] = [signs[step - 1 :: step].sum() for step in range(1, boundary + 1)]
    for multiple in range(1, len(signs) // (boundary + 1) + 1):
        terms = signs[multiple * (boundary + 1) - 1 : multiple * steps : multiple]
        sums[boundary : boundary + len(terms)] += terms
    return sums


def largest_prime_factors(length: int) -> Array:
    """
    >>> largest_prime_factors(10).tolist()
    [1, 2, 3, 2, 5, 3, 7, 2, 3, 5]
    """
    rest, largest = np.arange(1, length + 1), np.ones(length, np.int64)
    for prime in primes_to(math.isqrt(length)):
        largest[prime - 1 :: prime], power = prime, prime
        while power <= length:
            rest[power - 1 :: power] //= prime
            power *= prime
    return np.maximum(largest, rest)


@dataclass(frozen=True)
class Guess:
    """Signs for the window, and how much harm a change to each would do."""

    signs: Array
    rigidity: Array


def guess(sequence: Array, start: int, length: int) -> Guess:
    """Keep the old terms, and continue them multiplicatively, as every long sequence known nearly is.

    New primes follow Walters's sequence. A change at k·p, for the largest prime factor p, upsets progressions
    that already have k terms, so k is its rigidity.
    """
    places = np.arange(1, length + 1)
    primes = largest_prime_factors(length)
    signs = np.concatenate([sequence, np.where(places[len(sequence) :] % 3 == 1, 1, -1)])
    for place in places[len(sequence) :][primes[len(sequence) :] != places[len(sequence) :]].tolist():
        prime = primes[place - 1]
        signs[place - 1] = signs[0] * signs[prime - 1] * signs[place // prime - 1]
    return Guess(signs[start:], (places // primes)[start:])


def solve_near(
    solver: PySatSolver, encoded: EncodedModel, wanted: Guess, conflicts: int, seed: int, emit: Emit
) -> Outcome:
    """Assume the guess, and give up its least rigid terms in each conflict until the rest can hold.

    Each change forces others later on, at the next multiples of its divisors. With more changes than are
    needed, they multiply until the search is stuck; so a conflict costs only one term in forty.
    """
    literals = encoded.map.blocks[0].literals.ravel() * wanted.signs
    free = np.abs(literals) != TRUE
    session = solver.open(encoded.cnf, Request(seed=seed))
    session.prefer(literals[free].tolist())
    assumed = dict(zip(literals[free].tolist(), wanted.rigidity[free].tolist(), strict=True))
    while (answer := session.solve(list(assumed), conflicts=conflicts)) is False:
        if not (core := sorted(session.core(), key=assumed.__getitem__)):
            return Outcome(exhausted=True)
        for literal in core[: 1 + len(core) // 40]:
            del assumed[literal]
    if answer:
        emit(Assignment(encoded.map.values(session.truth())))
    return Outcome()
