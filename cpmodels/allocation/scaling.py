"""Decimal numbers as integers, with nothing rounded."""

import math
from typing import Any

import numpy as np

from cpmodels.errors import Error
from cpmodels.model.decimals import exact
from cpmodels.model.variables import Array

_DECIMALS = 6
_LARGEST = 10**9


def scaled_to_integers(subject: str, *given: Any) -> tuple[int, list[Array]]:
    """Return a factor that makes these numbers whole, and each array times that factor."""
    try:
        arrays = [np.asarray(numbers, float) for numbers in given]
    except (TypeError, ValueError):
        raise Error(f"the {subject} must be arrays of numbers") from None
    if not all(((array >= 0) & (array <= _LARGEST)).all() for array in arrays):
        raise Error(f"the {subject} must be numbers from 0 to {_LARGEST:,}")
    factor = _common_denominator(subject, arrays)
    return factor, [np.rint(array * factor).astype(np.int64) for array in arrays]


def _common_denominator(subject: str, arrays: list[Array]) -> int:
    """Return a power of ten if a small one will do, and otherwise the least common denominator."""
    for digits in range(_DECIMALS + 1):
        if all(np.allclose(array, array.round(digits), rtol=1e-15, atol=1e-13) for array in arrays):
            return int(10**digits)
    numbers = np.unique(np.concatenate([array.ravel() for array in arrays])).tolist()
    factor = 1
    for number in numbers:
        factor = math.lcm(factor, exact(number).denominator)
        if factor * max(numbers[-1], 1) > _LARGEST * 10**_DECIMALS:
            raise Error(
                f"the {subject} have too many digits, as in {number!r}; round them to {_DECIMALS} decimals"
            )
    return factor
