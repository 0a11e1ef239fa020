"""The statistics of sampling: means with confidence intervals, and the size that a sample needs."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from cpmodels.errors import Error
from cpmodels.limits import finite, fraction, integer


@dataclass(frozen=True)
class Estimate:
    """A sample's mean, with Student's confidence interval for the true mean.

    Attributes:
        mean: The mean of the sample.
        low: The lower end of the interval, which is infinite for a sample of one.
        high: The upper end of the interval.
    """

    mean: float
    low: float
    high: float

    def __str__(self) -> str:
        return f"{self.mean:.8g} ± {self.high - self.mean:.3g}"


def estimate(values: Any, confidence: float) -> Estimate:
    # The quantile of Student's t, from a module that loads much sooner than scipy.stats.
    from scipy.special import stdtrit

    sample = np.asarray(values, float)
    infinities = sample[~np.isfinite(sample)]
    if len(infinities):
        infinity = float(infinities[0])
        return Estimate(infinity, infinity, infinity)
    mean = float(sample.mean())
    if len(sample) < 2:
        return Estimate(mean, -math.inf, math.inf)
    t = stdtrit(len(sample) - 1, (1 + confidence) / 2)
    margin = float(t * sample.std(ddof=1)) / math.sqrt(len(sample))
    return Estimate(mean, mean - margin, mean + margin)


def checked_confidence(confidence: float) -> float:
    if not 0 < fraction("confidence", confidence) < 1:
        raise Error("confidence must lie between 0 and 1, such as 0.95")
    return float(confidence)


def sample_size(
    spread: float,
    error: float,
    risk: float,
    *,
    decisions: int | None = None,
    dimensions: int | None = None,
    width: float = 1.0,
    lipschitz: float = 1.0,
) -> int:
    """Return how many scenarios make a sample's mean accurate enough (Hauskrecht and Singliar 2003).

    With neither `decisions` nor `dimensions`, the size is for evaluating one decision.

    Args:
        spread: The range of the outcomes, from least to greatest.
        error: The largest error to allow in the expectation.
        risk: The probability to allow of a larger error.
        decisions: The number of decisions, for choosing the best among finitely many.
        dimensions: The number of real variables, for choosing their best values.
        width: The width of each of those variables' intervals.
        lipschitz: The most that the expectation moves when all those variables change by 1.

    Raises:
        Error: A number is out of its range, or both `decisions` and `dimensions` are given.

    >>> sample_size(1, 0.1, 0.05), sample_size(1, 0.1, 0.05, decisions=100)
    (185, 1659)
    >>> sample_size(1, 0.1, 0.05, dimensions=2)
    7745
    """
    for name, value in {"spread": spread, "error": error, "width": width, "lipschitz": lipschitz}.items():
        if finite(name, value) <= 0:
            raise Error(f"{name} must be positive")
    if not 0 < finite("risk", risk) < 1:
        raise Error("risk must be positive, and less than 1")
    if decisions is not None and dimensions is not None:
        raise Error("`decisions` and `dimensions` are alternatives; give one")

    # Each case is Hoeffding's inequality, with a union bound over the decisions or over a grid of them.
    if decisions is not None:
        factor = Fraction(2)
        log_decisions = math.log(integer("decisions", decisions, 1))
    elif dimensions is not None:
        factor = Fraction(8)
        log_grid_points = max(math.log(2 * width * lipschitz / error), 0)
        log_decisions = integer("dimensions", dimensions, 1) * log_grid_points
    else:
        factor = Fraction(1, 2)
        log_decisions = 0.0
    logarithm = Fraction(log_decisions + math.log(2) - math.log(risk))
    return math.ceil(factor * (Fraction(spread) / Fraction(error)) ** 2 * logarithm)  # a float could overflow
