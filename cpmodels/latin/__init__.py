"""Quasigroup completion. In its model, `x[row, column]` is the position of the cell's symbol, from 0."""

from cpmodels.latin.generators import qcp, qwh
from cpmodels.latin.problem import Problem
from cpmodels.latin.streamliners import commutative, cyclic, diagonal, idempotent, sudoku, unipotent

__all__ = ["Problem", "commutative", "cyclic", "diagonal", "idempotent", "qcp", "qwh", "sudoku", "unipotent"]
