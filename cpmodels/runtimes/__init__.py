"""Runtime distributions: sample them, design portfolios and restart policies, and predict a run's length."""

from cpmodels.runtimes.portfolios import Design, Mix, portfolio
from cpmodels.runtimes.prediction import Dynamic, Prediction, dynamic, predict
from cpmodels.runtimes.profiles import Comparison, Profile, Report, report
from cpmodels.runtimes.restart_costs import Plan, restarts
from cpmodels.runtimes.run_files import read
from cpmodels.runtimes.runs import Run
from cpmodels.runtimes.sampling import sample
from cpmodels.runtimes.sweeps import Point, sweep
from cpmodels.search.policies.predictor import Predictor

__all__ = [
    "Comparison",
    "Design",
    "Dynamic",
    "Mix",
    "Plan",
    "Point",
    "Prediction",
    "Predictor",
    "Profile",
    "Report",
    "Run",
    "dynamic",
    "portfolio",
    "predict",
    "read",
    "report",
    "restarts",
    "sample",
    "sweep",
]
