"""Random squares. A seed gives the same one on every platform and in every release."""

import numpy as np

from cpmodels import _kernels
from cpmodels.errors import Error
from cpmodels.latin.problem import HOLE, Problem, require_order
from cpmodels.limits import fraction, integer, random_seed
from cpmodels.model.variables import Array


def _order(order: int) -> int:
    require_order(order := integer("order", order, 1))
    return order


def random_square(order: int, seed: int) -> Array:
    """Return a uniformly random Latin square on 0 to order - 1."""
    return _kernels.random_latin_square(order, seed).reshape(order, order)


def qcp(order: int, filled: float, *, seed: int = 0) -> Problem:
    """Fill this share of the cells with random givens that do not clash. There may be no completion."""
    order = _order(order)
    givens = round(fraction("filled", filled) * order * order)
    square = _kernels.random_partial_square(order, givens, random_seed(seed)).reshape(order, order)
    if (placed := int((square != HOLE).sum())) < givens:
        raise Error(
            f"only {placed} of {givens} givens could be placed without a clash; lower filled, or use qwh"
        )
    return Problem(square, symbols=range(order))


def qwh(order: int, holes: int, *, balanced: bool = False, seed: int = 0) -> Problem:
    """Punch holes in a uniformly random Latin square, so that there is always a completion.

    If `balanced`, the numbers of holes in any two rows or columns differ by at most one.
    """
    order, seed = _order(order), random_seed(seed)
    holes = integer("holes", holes, 0, order * order)
    square = random_square(order, seed)
    cells = np.random.RandomState(seed).permutation(order * order)
    if balanced:  # the cells of each symbol of a second square meet every row and column once
        cells = cells[np.argsort(random_square(order, seed + 2**31).ravel()[cells], kind="stable")]
    square.flat[cells[:holes]] = HOLE
    return Problem(square, symbols=range(order))
