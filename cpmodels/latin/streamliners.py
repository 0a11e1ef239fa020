"""Laws of quasigroups, as streamliners. Row i, column i and the i-th symbol are the same element."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from cpmodels.errors import Error
from cpmodels.limits import integer
from cpmodels.model.constraints import all_different
from cpmodels.model.expression import Expr
from cpmodels.problems.streamliner import FamilyStreamliner, Ladder, Streamliner


def _law(name: str, constraints: Callable[[Any], Any]) -> Streamliner:
    return FamilyStreamliner(name, lambda model: constraints(model["x"]), "latin")


def commutative() -> Streamliner:
    """Return a streamliner for a·b = b·a, which makes the square symmetric."""

    def constraints(x: Expr) -> Expr:
        above = np.triu_indices(len(x), 1)
        return x[above] == x.T[above]

    return _law("commutative", constraints)


def idempotent() -> Streamliner:
    """Return a streamliner for a·a = a, which puts the symbols in order on the main diagonal."""
    return _law("idempotent", lambda x: np.diagonal(x) == np.arange(len(x)))


def unipotent() -> Streamliner:
    """Return a streamliner for a·a = b·b, which fills the main diagonal with one symbol."""
    return _law("unipotent", lambda x: np.diagonal(x)[1:] == x[0, 0])


def diagonal() -> Streamliner:
    """Return a streamliner that puts each symbol once on each of the two diagonals."""
    return _law("diagonal", lambda x: all_different([np.diagonal(x), np.diagonal(x[::-1])], axis=1))


def cyclic(shift: int = 1) -> Streamliner:
    """Return a streamliner that makes each row the one above it, rotated `shift` places to the left.

    A negative shift rotates to the right. Raises `Error` if `shift` is not a whole number.
    """
    shift = integer("shift", shift, -(2**31), 2**31)
    return _law(f"cyclic:{shift}", lambda x: x[1:] == np.roll(x, -shift, axis=1)[:-1])


def _squarest_box_height(order: int) -> int:
    return max(height for height in range(1, math.isqrt(order) + 1) if order % height == 0)


def sudoku(height: int | None = None) -> Streamliner:
    """Return a streamliner that puts each symbol once in each box of `height` rows.

    By default the boxes are as nearly square as the order allows. Solving raises `Error` if the square cannot
    be split into such boxes.
    """
    if height is not None:
        height = integer("height", height, 1)

    def constraints(x: Any) -> Expr:
        order = len(x)
        rows = height or _squarest_box_height(order)
        refusal = f"a square of order {order} cannot be split into Sudoku boxes"
        if order % rows != 0:
            raise Error(f"{refusal} of height {rows}")
        if height is None and rows == 1 and order > 1:  # the order is prime
            raise Error(refusal)
        columns = order // rows
        # The axes are (boxes down, rows in a box, boxes across, columns in a box).
        boxes = np.swapaxes(x.reshape(columns, rows, rows, columns), 1, 2)
        # No symbol is twice in a box.
        return all_different(boxes.reshape(order, order), axis=1)

    return _law("sudoku" if height is None else f"sudoku:{height}", constraints)


def ladders(order: int) -> list[Ladder]:
    """Return the laws for `streamline` to try. None has a weaker form, so each is a ladder by itself."""
    laws = [commutative(), idempotent(), unipotent(), diagonal(), cyclic(1), cyclic(-1)]
    if _squarest_box_height(order) > 1:
        laws.append(sudoku())
    return [[law] for law in laws]
