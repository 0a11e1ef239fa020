"""What `streamline` tries on a sequence: smaller instances, and ladders of streamliners."""

from collections.abc import Iterator

from cpmodels.erdos import streamliners
from cpmodels.problems.streamliner import Ladder

_PRIMES = (3, 5, 7, 11, 13)
_PERIODS = range(2, 28)
_FACTORS = (2, 3, 5, 12, 50)
_FEWEST_TERMS = 8


def sample_lengths(length: int) -> Iterator[int]:
    """Yield lengths that grow by a fifth each time, up to three quarters of `length`."""
    size = min(100, length // 2)
    while 0 < size <= 3 * length // 4:
        yield size
        size += 1 + size // 5


def ladders(length: int, discrepancy: int, kind: str) -> list[Ladder]:
    """Return the ladders to try. Each applies one streamliner to ever fewer terms."""
    found = [_character_ladder(prime, sign, length, discrepancy) for prime in _PRIMES for sign in (-1, 1)]
    found += [_period_ladder(modulus, length) for modulus in _PERIODS]
    if kind != "completely-multiplicative":
        found.append([streamliners.multiplicative(terms) for terms in _shrinking(length, 1.5)])
    if kind == "general":
        found += [_mult_ladder(factors, length) for factors in _FACTORS if factors < length]
    return [ladder for ladder in found if ladder]


def _character_ladder(prime: int, sign: int, length: int, discrepancy: int) -> Ladder:
    # A character is of use only as far as it keeps the discrepancy itself.
    reach = streamliners.character_reach(prime, sign, discrepancy, length)
    near_reach = _shrinking(reach, 1.13)[:3]
    shorter = _shrinking(reach // 2, 2)
    return [streamliners.character(prime, sign, terms) for terms in near_reach + shorter]


def _period_ladder(modulus: int, length: int) -> Ladder:
    return [streamliners.period(modulus, terms) for terms in _shrinking(length, 3) if terms > 2 * modulus]


def _mult_ladder(factors: int, length: int) -> Ladder:
    return [streamliners.mult(factors, terms) for terms in _shrinking(length // 2, 3)]


def _shrinking(terms: int, ratio: float) -> list[int]:
    """Return terms, terms / ratio, terms / ratio², ..., rounded down at each step."""
    counts = []
    while terms >= _FEWEST_TERMS:
        counts.append(terms)
        terms = int(terms / ratio)
    return counts
