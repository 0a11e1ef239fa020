"""Numbers and users' text, in the form in which they are printed."""

import decimal
import re

# The control codes other than tab and newline, and the surrogates that stand for undecodable bytes.
_UNPRINTABLE = r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff]"
_DIRECT_CONVERSION_BITS = 4000


def escaped(text: str) -> str:
    """Escape control codes, so that a name from a user's file cannot command the terminal."""
    return re.sub(_UNPRINTABLE, lambda match: ascii(match[0])[1:-1], text)


def rounded(value: float) -> str:
    """Return a measurement as a whole number or, below 100, to three significant digits.

    >>> [rounded(x) for x in (12345.6, 2.5, 0.0123456, 7)]
    ['12,346', '2.5', '0.0123', '7']
    """
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def digits(number: int) -> str:
    """Return all the digits of a count. For a huge one, `str` would take quadratic time.

    >>> digits(3**5000) == str(3**5000)
    True
    """
    with decimal.localcontext(prec=decimal.MAX_PREC, Emax=decimal.MAX_EMAX):
        return str(_as_decimal(int(number)))


def _as_decimal(number: int) -> decimal.Decimal:
    """Convert by divide and conquer, which is quick because Decimal multiplies in nearly linear time."""
    if number.bit_length() < _DIRECT_CONVERSION_BITS:
        return decimal.Decimal(number)
    half = number.bit_length() // 2
    high = _as_decimal(number >> half)
    low = _as_decimal(number & ((1 << half) - 1))
    return high * decimal.Decimal(2) ** half + low
