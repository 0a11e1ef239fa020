"""One step of the search for long sequences: solve for the tail and some new terms, with the head fixed."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from cpmodels.clauses import TRUE
from cpmodels.compile.cnf.encoded import EncodedModel
from cpmodels.compile.grouping import equal_rows
from cpmodels.engines.contract import Request
from cpmodels.engines.pysat import PySatSolver
from cpmodels.erdos.problem import Problem
from cpmodels.erdos.products import multiplicative, primes_to
from cpmodels.model.constraints import bounded_prefix_sums
from cpmodels.model.expression import Expr, as_expr
from cpmodels.model.model import Model
from cpmodels.model.rearranging import join
from cpmodels.model.variables import Array
from cpmodels.runtime.events import Assignment, Emit, Outcome


def tail_model(head: Array, problem: Problem) -> Model:
    """Return a model whose `x` is the terms after `head`, in a solution of the problem."""
    model = Model()
    x = model.bool_array("x", problem.length - len(head))
    model.add(_progressions(head, x, problem))
    if problem.kind != "general":
        # x_ab = x_a · x_b, over the head and the tail together.
        sequence = join([as_expr(head > 0), x], np.concatenate)
        model.add(multiplicative(sequence, completely=problem.kind == "completely-multiplicative"))
    return model


def _progressions(head: Array, x: Expr, problem: Problem) -> Iterator[Expr]:
    """Yield the constraints on the tail's part of each progression."""
    if problem.last_step == 0:
        return
    signs = 2 * x - 1
    bound = problem.discrepancy
    steps = np.arange(1, problem.last_step + 1)
    head_terms = len(head) // steps
    tail_terms = problem.length // steps - head_terms
    head_sums = _progression_sums(head, len(steps))
    # Progressions with the same number of terms left, and the same sum so far, make one array.
    for group in equal_rows(np.stack([tail_terms, head_sums], axis=1)):
        head_sum = int(head_sums[group[0]])
        multiples = head_terms[group, None] + np.arange(1, tail_terms[group[0]] + 1)
        indices = steps[group, None] * multiples  # (steps, terms)
        # |head_sum + each prefix sum of the tail's terms| <= bound.
        yield bounded_prefix_sums(signs[indices - len(head) - 1], -bound - head_sum, bound - head_sum)


def _progression_sums(signs: Array, steps: int) -> Array:
    """Return x_d + x_2d + ... to the end of the sequence, for d from 1 to `steps`."""
    sums = np.zeros(steps, np.int64)
    boundary = min(steps, math.isqrt(len(signs)))
    sums[:boundary] = [signs[step - 1 :: step].sum() for step in range(1, boundary + 1)]
    # Larger steps have few terms each, so add their first terms all at once, then their second, and so on.
    for multiple in range(1, len(signs) // (boundary + 1) + 1):
        terms = signs[multiple * (boundary + 1) - 1 : multiple * steps : multiple]
        sums[boundary : boundary + len(terms)] += terms
    return sums


def largest_prime_factors(length: int) -> Array:
    """Return the largest prime factor of each number from 1 to `length`, and 1 for 1.

    >>> largest_prime_factors(10).tolist()
    [1, 2, 3, 2, 5, 3, 7, 2, 3, 5]
    """
    largest = np.ones(length, np.int64)  # of the primes up to the square root of the length
    rest = np.arange(1, length + 1)  # with those primes divided out, this is 1 or a larger prime
    for prime in primes_to(math.isqrt(length)):
        largest[prime - 1 :: prime] = prime
        power = prime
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
    """Guess the terms after the first `start`, up to this length.

    It keeps the old terms and continues them multiplicatively, since every long sequence known is nearly
    multiplicative. New primes follow Walters's sequence. A change at k·p, for the largest prime factor p,
    upsets progressions that already have k terms, so k is its rigidity.
    """
    indices = np.arange(1, length + 1)
    primes = largest_prime_factors(length)
    new = indices[len(sequence) :]
    signs = np.concatenate([sequence, np.where(new % 3 == 1, 1, -1)])
    composites = new[primes[new - 1] != new]
    for index in composites.tolist():
        prime = primes[index - 1]
        signs[index - 1] = signs[0] * signs[prime - 1] * signs[index // prime - 1]
    return Guess(signs[start:], (indices // primes)[start:])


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
    # The keys are the literals that are still assumed.
    rigidity_of = dict(zip(literals[free].tolist(), wanted.rigidity[free].tolist(), strict=True))
    while (answer := session.solve(list(rigidity_of), conflicts=conflicts)) is False:
        core = sorted(session.core(), key=rigidity_of.__getitem__)
        if not core:
            return Outcome(exhausted=True)
        for literal in core[: 1 + len(core) // 40]:
            del rigidity_of[literal]
    if answer:
        emit(Assignment(encoded.map.values(session.truth())))
    return Outcome()
