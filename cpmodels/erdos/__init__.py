"""The Erdős discrepancy problem. In its model, `x[i]` is true when term i + 1 is +1."""

from cpmodels.erdos.checker import discrepancy
from cpmodels.erdos.growth import Longest, longest
from cpmodels.erdos.modular import ModularProblem, lift
from cpmodels.erdos.problem import Problem
from cpmodels.erdos.streamliners import character, mult, multiplicative, period, prefix, walters

__all__ = [
    "Longest",
    "ModularProblem",
    "Problem",
    "character",
    "discrepancy",
    "lift",
    "longest",
    "mult",
    "multiplicative",
    "period",
    "prefix",
    "walters",
]
