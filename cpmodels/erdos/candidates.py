"""What `streamline` tries on a sequence: smaller instances, and ladders of streamliners."""

from collections.abc import Iterator

from cpmodels.erdos import streamliners
from cpmodels.problems.streamliner import Ladder

_PRIMES = (3, 5, 7, 11, 13)


def sample_lengths(length: int) -> Iterator[int]:
    """Lengths that grow by a fifth, up to three quarters of the real one."""
    size = min(100, length // 2)
    while 0 < size <= 3 * length // 4:
        yield size
        size += 1 + size // 5


def _extents(longest: int, ratio: float = 3) -> list[int]:
    extents = []
    while longest >= 8:
        extents.append(longest)
        longest = int(longest / ratio)
    return extents


def ladders(length: int, discrepancy: int, kind: str) -> list[Ladder]:
    found: list[Ladder] = []
    for prime in _PRIMES:
        for sign in -1, 1:
            # A character is of use only as far as it keeps the discrepancy itself.
            reach = streamliners.character_reach(prime, sign, discrepancy, length)
            found.append([streamliners.character(prime, sign, terms) for terms in _extents(reach, 1.13)[:3]])
            found[-1] += [streamliners.character(prime, sign, terms) for terms in _extents(reach // 2, 2)]
    found += ([streamliners.period(p, t) for t in _extents(length) if t > 2 * p] for p in range(2, 28))
    if kind != "completely-multiplicative":
        found.append([streamliners.multiplicative(terms) for terms in _extents(length, 1.5)])
    if kind == "general":
        found += (
            [streamliners.mult(m, terms) for terms in _extents(length // 2)]
            for m in (2, 3, 5, 12, 50)
            if m < length
        )
    return [ladder for ladder in found if ladder]
