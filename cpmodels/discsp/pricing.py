"""TEMPORARY: re-exports of names that have moved."""

from cpmodels.csp.cost_evaluation import CostEvaluator as Pricer

__all__ = ["Pricer"]
