"""Decisions under uncertainty."""

from cpmodels.stochastic.analysis import analyse, evaluate
from cpmodels.stochastic.problem import TwoStage
from cpmodels.stochastic.sampling import approximate, best_of, sample_size

__all__ = ["TwoStage", "analyse", "approximate", "best_of", "evaluate", "sample_size"]
