"""TEMPORARY: re-exports of names that have moved."""

from cpmodels.csp.lotteries import Lottery
from cpmodels.discsp.evaluation import Evaluation

__all__ = ["Evaluation", "Lottery"]
