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
    """a·b = b·a: the square is symmetric."""

    def constraints(x: Expr) -> Expr:
        above = np.triu_indices(len(x), 1)
        return x[above] == x.T[above]

    return _law("commutative", constraints)


def idempotent() -> Streamliner:
    """a·a = a."""
    return _law("idempotent", lambda x: np.diagonal(x) == np.arange(len(x)))


def unipotent() -> Streamliner:
    """a·a = b·b: one symbol fills the diagonal."""
    return _law("unipotent", lambda x: np.diagonal(x)[1:] == x[0, 0])


def diagonal() -> Streamliner:
    """Each symbol is once on each of the two diagonals."""
    return _law("diagonal", lambda x: all_different([np.diagonal(x), np.diagonal(x[::-1])], axis=1))


def cyclic(shift: int = 1) -> Streamliner:
    """Each row is the one above it, rotated `shift` places to the left."""
    shift = integer("shift", shift, -(2**31), 2**31)
    return _law(f"cyclic:{shift}", lambda x: x[1:] == np.roll(x, -shift, axis=1)[:-1])


def _box_height(order: int) -> int:
    return max(height for height in range(1, math.isqrt(order) + 1) if order % height == 0)


def sudoku(height: int | None = None) -> Streamliner:
    """Each symbol is once in each box of this height. By default the boxes are as square as can be."""
    height = None if height is None else integer("height", height, 1)

    def constraints(x: Any) -> Expr:
        order = len(x)
        rows = height or _box_height(order)
        if order % rows or (height is None and rows == 1 and order > 1):
            raise Error(
                f"a square of order {order} cannot be split into Sudoku boxes"
                + f" of height {rows}" * (rows > 1)
            )
        boxes = np.swapaxes(x.reshape(order // rows, rows, rows, order // rows), 1, 2)
        return all_different(boxes.reshape(order, order), axis=1)

    return _law("sudoku" if height is None else f"sudoku:{height}", constraints)


def ladders(order: int) -> list[Ladder]:
    laws = [commutative(), idempotent(), unipotent(), diagonal(), cyclic(1), cyclic(-1)]
    return [[law] for law in laws + [sudoku()] * (_box_height(order) > 1)]
