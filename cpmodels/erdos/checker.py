"""The definitions, applied to a given sequence. Nothing here is shared with the model."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from cpmodels.errors import Error
from cpmodels.model.variables import Array


@dataclass(frozen=True)
class Progression:
    """The terms at step, 2·step, ..., terms·step, and their sum."""

    step: int
    terms: int
    total: int

    def __str__(self) -> str:
        places = [f"x{self.step * i}" for i in range(1, min(self.terms, 4) + 1)]
        if self.terms > 4:
            places[2:] = ["...", f"x{self.step * self.terms}"]
        return f"{' + '.join(places)} = {self.total}"


def as_signs(sequence: Any) -> Array:
    """Return a string of + and -, or a list of ±1, as an array."""
    if isinstance(sequence, str):
        codes = np.frombuffer(sequence.encode(), np.uint8)
        values = (codes == ord("+")).astype(np.int8) - (codes == ord("-"))
    else:
        try:
            values = np.asarray(sequence)
        except ValueError:
            values = np.array(None)
    if values.ndim != 1 or values.dtype.kind not in "iuf":
        raise Error("a sequence is a list of +1 and -1, or a string of + and -")
    wrong = np.abs(values) != 1
    if wrong.any():
        raise Error(f"term {int(wrong.argmax()) + 1} is not +1 or -1")
    return np.array(values, np.int8)


def worst_progression(signs: Array) -> Progression:
    """Return a progression whose sum has the largest absolute value."""
    length = len(signs)
    boundary = math.isqrt(length)
    worst = Progression(1, 0, 0)

    # A small step has many terms, so take the steps one at a time.
    for step in range(1, boundary + 1):
        sums = signs[step - 1 :: step].cumsum(dtype=np.int32)
        peak = int(np.abs(sums).argmax())
        if abs(sums[peak]) > abs(worst.total):
            worst = Progression(step, peak + 1, int(sums[peak]))

    # Larger steps have few terms each, so add their first terms all at once, then their second, and so on.
    sums = np.zeros(length - boundary, np.int32)  # sums[i] is for the step boundary + 1 + i
    for terms in range(1, length // (boundary + 1) + 1):
        latest = signs[terms * (boundary + 1) - 1 :: terms]
        sums = sums[: len(latest)]
        sums += latest
        peak = int(np.abs(sums).argmax())
        if abs(sums[peak]) > abs(worst.total):
            worst = Progression(boundary + 1 + peak, terms, int(sums[peak]))
    return worst


def discrepancy(sequence: Any) -> int:
    """Return the discrepancy of a sequence: the largest |x_d + x_2d + ... + x_md| over all d and m.

    `sequence` is a list of +1 and -1, or a string of + and -. Anything else raises `Error`.

    >>> discrepancy([1, -1, -1, 1]), discrepancy("+-+-")
    (1, 2)
    """
    return abs(worst_progression(as_signs(sequence)).total)


def broken_product(signs: Array, coprime_only: bool) -> tuple[int, int] | None:
    """Return a and b for which x_ab is not x_a · x_b, if there are any."""
    for a in range(1, math.isqrt(len(signs)) + 1):
        multiples = signs[a - 1 :: a]
        factors = np.flatnonzero(multiples != signs[a - 1] * signs[: len(multiples)]) + 1
        if coprime_only:
            factors = factors[np.gcd(factors, a) == 1]
        if factors.size:
            return a, int(factors[0])
    return None


def kind_of(signs: Array) -> str:
    """Return the strictest kind that the sequence is of."""
    if not broken_product(signs, coprime_only=False):
        return "completely-multiplicative"
    return "general" if broken_product(signs, coprime_only=True) else "multiplicative"
