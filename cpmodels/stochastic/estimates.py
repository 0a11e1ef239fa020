"""Means of samples, with confidence intervals."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from cpmodels.errors import Error
from cpmodels.limits import fraction


@dataclass(frozen=True)
class Estimate:
    """A sample's `mean`, and Student's interval from `low` to `high` for the true one."""

    mean: float
    low: float
    high: float

    def __str__(self) -> str:
        return f"{self.mean:.8g} ± {self.high - self.mean:.3g}"


def estimate(values: Any, confidence: float) -> Estimate:
    from scipy.special import stdtrit

    sample = np.asarray(values, float)
    if not np.isfinite(sample).all():
        return Estimate(*[float(sample[~np.isfinite(sample)][0])] * 3)
    mean, count = float(sample.mean()), len(sample)
    margin = (
        math.inf
        if count < 2
        else float(stdtrit(count - 1, (1 + confidence) / 2) * sample.std(ddof=1)) / math.sqrt(count)
    )
    return Estimate(mean, mean - margin, mean + margin)


def checked_confidence(confidence: float) -> float:
    if not 0 < fraction("confidence", confidence) < 1:
        raise Error("confidence must lie between 0 and 1, such as 0.95")
    return float(confidence)
