"""Quasigroup completion. In its model, `x[row, column]` is the position of the cell's symbol, from 0."""

from cpmodels.latin.generators import qcp, qwh
from cpmodels.latin.problem import Problem

__all__ = ["Problem", "qcp", "qwh"]
