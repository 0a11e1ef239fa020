"""Random squares. A seed gives the same one on every platform and in every release."""

import numpy as np

from cpmodels import _kernels
from cpmodels.errors import Error
from cpmodels.latin.problem import HOLE, Problem, require_order
from cpmodels.limits import fraction, integer, random_seed
from cpmodels.model.variables import Array


def _checked_order(order: int) -> int:
    order = integer("order", order, 1)
    require_order(order)
    return order


def random_square(order: int, seed: int) -> Array:
    """Return a uniformly random Latin square on 0 to order - 1."""
    return _kernels.random_latin_square(order, seed).reshape(order, order)


def qcp(order: int, filled: float, *, seed: int = 0) -> Problem:
    """Return a random quasigroup completion problem, which may have no completion.

    The share `filled` of the cells get random givens that do not clash. The symbols are 0 to `order` - 1. A
    `seed` gives the same square on every platform and in every release.

    Raises `Error` if an argument is out of range, or if so many givens cannot be placed without a clash.
    """
    order = _checked_order(order)
    givens = round(fraction("filled", filled) * order * order)
    square = _kernels.random_partial_square(order, givens, random_seed(seed)).reshape(order, order)
    placed = np.count_nonzero(square != HOLE)
    if placed < givens:
        raise Error(
            f"only {placed} of {givens} givens could be placed without a clash; lower filled, or use qwh"
        )
    return Problem(square, symbols=range(order))


def qwh(order: int, holes: int, *, balanced: bool = False, seed: int = 0) -> Problem:
    """Return a quasigroup with holes: a uniformly random Latin square with `holes` cells emptied.

    So there is always a completion. If `balanced`, the numbers of holes in any two rows or columns differ by
    at most one. The symbols are 0 to `order` - 1. A `seed` gives the same square on every platform and in
    every release.

    Raises `Error` if an argument is out of range.
    """
    order = _checked_order(order)
    seed = random_seed(seed)
    holes = integer("holes", holes, 0, order * order)
    square = random_square(order, seed)
    cells = np.random.RandomState(seed).permutation(order * order)  # in the order of emptying
    if balanced:
        # Go symbol by symbol through a second square, since each symbol meets every row and column once.
        pattern = random_square(order, seed + 2**31).ravel()
        cells = cells[np.argsort(pattern[cells], kind="stable")]
    square.flat[cells[:holes]] = HOLE
    return Problem(square, symbols=range(order))
