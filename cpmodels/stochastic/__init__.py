"""Decisions under uncertainty: in two stages, or step by step."""

from cpmodels.stochastic.analysis import analyse, evaluate
from cpmodels.stochastic.online.deciding import anticipatory_gap, decide
from cpmodels.stochastic.online.simulating import simulate
from cpmodels.stochastic.problem import TwoStage
from cpmodels.stochastic.sampling import approximate, best_of, sample_size

__all__ = [
    "TwoStage",
    "analyse",
    "anticipatory_gap",
    "approximate",
    "best_of",
    "decide",
    "evaluate",
    "sample_size",
    "simulate",
]
