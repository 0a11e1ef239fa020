"""Decisions under uncertainty: two-stage programs with recourse, and online decisions."""

from cpmodels.stochastic.analysis import Analysis, analyse, evaluate
from cpmodels.stochastic.approximation import Approximation, approximate, best_of
from cpmodels.stochastic.estimates import Estimate, sample_size
from cpmodels.stochastic.evaluation import Evaluation
from cpmodels.stochastic.online.decisions import Choice, anticipatory_gap, decide
from cpmodels.stochastic.online.process import Process
from cpmodels.stochastic.online.simulation import Simulation, simulate
from cpmodels.stochastic.problem import Decision, TwoStage

__all__ = [
    "Analysis",
    "Approximation",
    "Choice",
    "Decision",
    "Estimate",
    "Evaluation",
    "Process",
    "Simulation",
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
