"""Reading numbers exactly: which fraction a float or a file's decimal stands for."""

import math
import numbers
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from cpmodels.errors import Error
from cpmodels.model.denominators import TOO_LONG, TooLong
from cpmodels.model.variables import LARGEST_VALUE, Array, integer_array, real_array

ROUNDED_DIGITS = 12  # A decimal with so many digits was not typed, but computed and rounded,
_EXACT_PLACES = 6  # unless it has only so many places, like a large sum of money.
_SHORT_DENOMINATOR = 10**9  # A float with no larger a denominator is not taken for a recurring decimal.
_TYPED_DIGITS = 14  # A float of so many digits has no rounding noise.
_NOISE_RUN = 4  # So many zeros or nines in a row show that the digits after them are noise,
_LARGEST_NOISE = 1e-6  # if these are worth no more than this.
_CHANCE = Fraction(1, 10**4)  # the accepted risk that a decimal is near a simple fraction by accident


def numbers_in(values: Any, real: bool) -> tuple[Array, int]:
    """Return a fresh array for some constants, and their denominator.

    The array has Booleans or integers if it can. It has floats if `real` is set, or if the numerators would
    be too large.
    """
    if real and np.asarray(values).dtype != bool:
        return real_array(values), 1
    try:
        integers = integer_array(values)
    except Error:
        try:
            fractions = fractions_in(values)
        except TooLong:
            return real_array(values), 1
        if fractions is None:
            raise
        return fractions
    if np.asarray(values).dtype == bool:
        return integers.astype(bool), 1
    return integers, 1


def fractions_in(values: Any) -> tuple[Array, int] | None:
    """Return numerators and their denominator, if these are finite numbers and some are not whole.

    >>> fractions_in([0.1, 1 / 3])
    (array([ 3, 10]), 30)
    """
    if isinstance(values, np.ndarray) and values.dtype.kind != "f":
        return None
    items = values if isinstance(values, np.ndarray) else np.array(values, object)
    known: dict[Any, Fraction] = {}
    for item in items.flat:
        if not isinstance(item, numbers.Real | Decimal | np.bool_):
            return None
        if item not in known:
            if not isinstance(item, int) and not math.isfinite(item):
                return None
            known[item] = exact(item)
    denominator = 1
    for fraction in known.values():
        denominator = math.lcm(denominator, fraction.denominator)
        if denominator > LARGEST_VALUE:
            raise TooLong(TOO_LONG)
    if denominator == 1 and all(item == int(item) for item in known):
        return None
    scaled = {item: int(fraction * denominator) for item, fraction in known.items()}
    if max(map(abs, scaled.values())) > LARGEST_VALUE:
        raise TooLong(TOO_LONG)
    return np.array([scaled[item] for item in items.flat], np.int64).reshape(items.shape), denominator


def exact(number: Any) -> Fraction:
    """Return a number as a fraction.

    A float is the decimal that it prints as or, if that is long, the simpler number that it stands for.

    >>> exact(0.1 + 0.7), exact(100.1 - 100), exact(1 - 2 / 3), exact(1 + 1e-12)
    (Fraction(4, 5), Fraction(1, 10), Fraction(1, 3), Fraction(1000000000001, 1000000000000))
    """
    if not isinstance(number, float | np.floating):
        return Fraction(number.item() if isinstance(number, np.generic) else number)
    written = Fraction(str(number))
    simple = written.limit_denominator(10**4)
    if written.denominator > _SHORT_DENOMINATOR and float(simple) == number:
        return simple
    if _digits(number) <= _TYPED_DIGITS:
        return written
    for kept in range(15, 10, -1):  # rounding errors show as a run of zeros or nines, and some stray digits
        rounded = f"{number:.{kept}g}"
        if _digits(rounded) <= kept - _NOISE_RUN and abs(float(rounded) - float(number)) < _LARGEST_NOISE:
            return Fraction(rounded)
    last_digit = min(abs(written), Fraction(1000)) / 10**15
    return simple if abs(simple - written) < last_digit else written


def unrounded(decimal: Decimal) -> Fraction:
    """Return the simple fraction that a file's long decimal was rounded from, or else the decimal itself.

    >>> [str(unrounded(Decimal(text))) for text in ("0.6666666666667", "3.33333333333e-8", "0.666667")]
    ['2/3', '1/30000000', '666667/1000000']
    """
    written = Fraction(decimal)
    _, digits, exponent = decimal.normalize().as_tuple()
    if len(digits) < ROUNDED_DIGITS or int(exponent) >= -_EXACT_PLACES:
        return written
    last_place = Fraction(10) ** int(exponent)
    # A writer may cut digits off, or print more than a float has.
    error = max(last_place, abs(written) / 2**51)
    # A fraction with a larger denominator could be this near by chance.
    most = math.isqrt(int(_CHANCE / error))
    simple = written.limit_denominator(max(most, 1))
    return simple if abs(simple - written) <= error else written


def is_rounded(number: float) -> bool:
    """Return whether a float is a long decimal that stands for no simple number, and so was rounded.

    >>> [is_rounded(number) for number in (2**0.5, 2 / 3, 0.1 + 0.7, 1234567890.12)]
    [True, False, False, False]
    """
    if not math.isfinite(number) or _digits(number) < ROUNDED_DIGITS:
        return False
    written = Fraction(str(number))
    if _digits(number) > _TYPED_DIGITS:
        is_long = written.denominator > 1 or abs(number) > 2**53
    else:
        is_long = (written * 10**_EXACT_PLACES).denominator > 1
    return is_long and exact(number) == written


def _digits(number: Any) -> int:
    return len(Decimal(str(number)).normalize().as_tuple().digits)
