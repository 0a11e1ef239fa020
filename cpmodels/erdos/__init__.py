"""The Erdős discrepancy problem. In its model, `x[i]` is true when term i + 1 is +1."""

from cpmodels.erdos.checker import discrepancy
from cpmodels.erdos.problem import Problem
from cpmodels.erdos.streamliners import mult, period, walters

__all__ = ["Problem", "discrepancy", "mult", "period", "walters"]
