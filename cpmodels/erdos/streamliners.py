"""The streamliners of Le Bras, Gomes and Selman, "On the Erdős Discrepancy Problem" (2014)."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from cpmodels.limits import integer
from cpmodels.model.constraints import xor
from cpmodels.model.expression import Expr
from cpmodels.model.variables import Array
from cpmodels.problems.streamliner import FamilyStreamliner, Streamliner


def _streamliner(name: str, arguments: list[Any], constraints: Callable[[Expr], Any]) -> Streamliner:
    given = ",".join(str(argument) for argument in arguments if argument is not None)
    return FamilyStreamliner(
        f"{name}:{given}" if given else name, lambda model: constraints(model["x"]), "erdos"
    )


def _optional(name: str, value: int | None) -> int | None:
    return None if value is None else integer(name, value, 1)


def walters_sequence(length: int) -> Array:
    """
    >>> walters_sequence(9).tolist()
    [1, -1, -1, 1, -1, 1, 1, -1, 1]
    """
    signs = np.where(np.arange(1, length + 1) % 3 == 1, 1, -1)
    step = 3
    while step <= length:
        signs[step - 1 :: step] = -signs[step // 3 - 1 :: step // 3][: length // step]
        step *= 3
    return signs


def walters(terms: int) -> Streamliner:
    """The first `terms` terms are Walters's: x_i is +1 or -1 as i is 1 or 2 mod 3, and x_3i = -x_i."""
    terms = integer("terms", terms, 1)
    return _streamliner("walters", [terms], lambda x: x[:terms] == (walters_sequence(min(terms, len(x))) > 0))


def period(modulus: int, terms: int | None = None) -> Streamliner:
    """x_i = x_(i mod modulus) for each i up to `terms` that the modulus does not divide."""
    modulus, terms = integer("modulus", modulus, 2, 2**31), _optional("terms", terms)

    def constraints(x: Expr) -> Expr:
        places = np.arange(modulus + 1, len(x[:terms]) + 1)
        places = places[places % modulus != 0]
        return x[places - 1] == x[places % modulus - 1]

    return _streamliner("period", [modulus, terms], constraints)


def mult(factors: int, terms: int | None = None) -> Streamliner:
    """x_id = x_i · x_d for each d from 2 to `factors` and each i up to `terms`."""
    factors, terms = integer("factors", factors, 2), _optional("terms", terms)

    def constraints(x: Expr) -> Iterator[Expr]:
        for d in range(2, min(factors, len(x)) + 1):
            i = np.arange(1, min(len(x) // d, terms or len(x)) + 1)
            i = i[(i == 1) | (i >= d) | (d > (terms or d))]  # the others were stated with i and d swapped
            yield xor(x[np.stack([i, np.full_like(i, d), i * d], axis=1) - 1], axis=1)

    return _streamliner("mult", [factors, terms], constraints)
