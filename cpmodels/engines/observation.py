"""Watching the start of a run, as Horvitz et al. (UAI 2001) do to predict its length."""

from collections.abc import Callable, Mapping

import numpy as np

from cpmodels.engines.contract import Cutoff
from cpmodels.model.variables import Array
from cpmodels.runtime.events import Features


def run_to(
    cutoff: Cutoff, advance: Callable[[float, bool], bool], observations: Callable[[], Mapping[str, Array]]
) -> tuple[bool, Features | None]:
    """Return whether a search ended within its cutoff, and its features if it reached the horizon.

    `advance(cost, observed)` resumes the search up to that total cost, and returns whether it has ended.
    """
    features = None
    if cutoff.horizon is not None:
        if advance(cutoff.horizon, True):
            return True, None
        features = summary(observations())
        if cutoff.promising and not cutoff.promising(features):
            return False, features
    return advance(cutoff.cost, False), features


def summary(observations: Mapping[str, Array]) -> Features:
    """Describe each series of observations, its first difference `d` and its second `dd`.

    >>> found = summary({"depth": np.array([1, 3, 3, 2])})
    >>> found["depth.last"], found["depth.d.min"], found["depth.d.turns"], found["depth.dd.max"]
    (2.0, -1.0, 1.0, -1.0)
    """
    series = np.array(list(observations.values()), float)  # (names, moments)
    if not series.size:
        return {}
    first = _difference(series, 1)
    second = _difference(series, 2)
    signs = np.sign(first)
    # A flat step keeps the sign of the step before it.
    latest = np.maximum.accumulate(np.where(signs != 0, np.arange(signs.shape[1]), 0), axis=1)
    signs = np.take_along_axis(signs, latest, axis=1)
    statistics = {
        "first": series[:, 0],
        "last": series[:, -1],
        "mean": series.mean(axis=1),
        "min": series.min(axis=1),
        "max": series.max(axis=1),
        "d.mean": first.mean(axis=1),
        "d.min": first.min(axis=1),
        "d.max": first.max(axis=1),
        "d.turns": (signs[:, 1:] * signs[:, :-1] < 0).sum(axis=1),
        "dd.min": second.min(axis=1),
        "dd.max": second.max(axis=1),
    }
    # Six digits keep a file of runs small, and are what a single-precision learner sees anyway.
    return {
        f"{name}.{statistic}": float(f"{value:.6g}")
        for statistic, values in statistics.items()
        for name, value in zip(observations, values.tolist(), strict=True)
    }


def _difference(series: Array, order: int) -> Array:
    """A series that is too short for a difference of this order counts as flat."""
    return np.diff(series, order) if series.shape[1] > order else np.zeros_like(series)
