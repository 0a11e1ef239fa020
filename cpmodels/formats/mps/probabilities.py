"""Recovers the probabilities that a stoch file gives as rounded decimals."""

import math
from decimal import Decimal
from fractions import Fraction

from cpmodels.errors import Error

_MOST_MISSING = Fraction(1, 999)  # of the total, as for the probabilities of a TwoStage
_LARGEST_DENOMINATOR = 1000


def unrounded_probabilities(probabilities: list[float]) -> list[Fraction]:
    """Return the simple fractions that these were rounded from, if they do not add up to 1 as they are.

    With no such fractions they count as written, as in the published optima of the public test sets. Then
    rounding must explain the whole difference from 1.

    >>> [str(fraction) for fraction in unrounded_probabilities([0.166, 0.333, 0.5])]
    ['1/6', '1/3', '1/2']
    """
    written = [Fraction(str(probability)) for probability in probabilities]
    missing = abs(sum(written, Fraction(0)) - 1)
    if not missing:
        return written
    places = max(-int(Decimal(str(probability)).as_tuple().exponent) for probability in probabilities)
    last_place = Fraction(1, 10**places)
    if missing <= _MOST_MISSING:
        if simple := _simple_fractions(written, last_place):
            return simple
        # A float has noise in its last digit, so the longest decimals are known no better than that.
        if missing <= len(written) * max(last_place / 2, Fraction(1, 10**15)):
            return written
    raise Error(
        f"the probabilities that start here add up to {float(sum(written)):.12g}, not 1; "
        "correct them, or write them with more digits"
    )


def _simple_fractions(written: list[Fraction], last_place: Fraction) -> list[Fraction] | None:
    """Return fractions with one small denominator that add up to 1 and are near these, if there are any.

    A writer may round or truncate, so each number may be off by one in the last place.
    """
    # Fractions with a larger denominator could be this near by chance.
    most = min(math.isqrt(last_place.denominator), _LARGEST_DENOMINATOR)
    for denominator in (len(written), *range(2, most + 1)):
        simple = _nearest(written, denominator, last_place)
        if simple and sum(simple) == 1:
            return simple
    return None


def _nearest(written: list[Fraction], denominator: int, tolerance: Fraction) -> list[Fraction] | None:
    """Return the nearest fractions with this denominator, unless one of them is too far off."""
    fractions = []
    for probability in written:
        fraction = Fraction(round(probability * denominator), denominator)
        if abs(fraction - probability) >= tolerance:
            return None
        fractions.append(fraction)
    return fractions
