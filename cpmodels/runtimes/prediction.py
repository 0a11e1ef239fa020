"""Predicting a run's length from its start, and restarting on that (Horvitz et al., UAI 2001).

A run is *observed* if it reached the horizon, and so has features. It is *short* if it ends within a limit.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cpmodels import progress
from cpmodels.errors import Error, import_extra, unknown_name
from cpmodels.limits import integer, random_seed
from cpmodels.model.variables import Array
from cpmodels.runtimes import trees
from cpmodels.runtimes.distribution import Distribution
from cpmodels.runtimes.restart_costs import best_cutoff, expected_cost
from cpmodels.runtimes.run_files import Runs, read
from cpmodels.runtimes.runs import Run, by_solver
from cpmodels.search.policies.predictor import Leaf, Predictor, Split
from cpmodels.search.policies.restarts import Fixed

_HELD_OUT_SHARE = 0.2
_FEWEST_RUNS = 40
_LIMITS_TRIED = 10


@dataclass(frozen=True, kw_only=True)
class Prediction:
    """A classifier of runs as short or long, with its scores on held-out runs.

    Attributes:
        model: The decision tree, which `solve` takes as `restarts`. It has a `horizon`, a `limit`, a
            `threshold`, and the methods `probability(features)` and `save(path)`.
        trained: The number of runs that it was trained on.
        held_out: The number of runs that it was scored on.
        accuracy: The share of those that it classifies correctly.
        log_score: The mean logarithm of the probability that it gives the true class.
        marginal_accuracy: The accuracy of a baseline that knows only the share of short runs.
        marginal_log_score: The log score of that baseline.
    """

    model: Predictor
    trained: int
    held_out: int
    accuracy: float
    log_score: float
    marginal_accuracy: float
    marginal_log_score: float


@dataclass(frozen=True, kw_only=True)
class Dynamic(Prediction):
    """A learnt restart policy, beside the best fixed cutoff.

    Both are chosen on the training runs, and their costs come from the held-out runs.

    Attributes:
        cost: The expected cost of the policy in `model`.
        bound: The bound of Horvitz et al. on that cost, which assumes that short and long runs are
            recognised equally well.
        fixed_cutoff: The best fixed cutoff.
        fixed_cost: Its expected cost.
    """

    cost: float
    bound: float
    fixed_cutoff: int
    fixed_cost: float


class _Classifier(NamedTuple):
    tree: Leaf | Split
    limit: int
    threshold: float  # the least probability of being short at which a run goes on


class _Dataset:
    """One solver's runs, split at random into a training set and a test set."""

    def __init__(self, source: Runs, solver: str | None, seed: int) -> None:
        import_extra("sklearn", "learn")
        runs = _runs_of(solver, read(source))
        self.solver = runs[0].solver
        self.unit = runs[0].unit
        self.horizon = _common_horizon(runs)
        observed = _observed(runs)
        if len(observed) < _FEWEST_RUNS:
            raise Error(
                f"only {len(observed)} runs outlasted the horizon of {self.horizon:,}, and learning needs "
                f"{_FEWEST_RUNS}; sample more runs, or with a shorter horizon"
            )
        self.seed = random_seed(seed)
        self.training, self.test = _split(runs, self.seed)
        self.observed_training = _observed(self.training)

        self._feature_names = sorted(set.intersection(*(set(run.features or ()) for run in observed)))
        if not self._feature_names:
            raise Error("the runs have no feature in common")
        self._feature_table = np.array([self._feature_row(run) for run in self.observed_training])

        # Up to this limit, it is known of every run whether it is short.
        cutoffs = [run.cost for run in runs if run.censored]
        self.highest_limit = min(cutoffs) if cutoffs else max(run.cost for run in runs)
        if self.highest_limit <= self.horizon:
            raise Error(
                "some runs were cut off at the horizon or before it, so nothing is known of their length"
            )

    def _feature_row(self, run: Run) -> list[float]:
        assert run.features
        return [run.features[name] for name in self._feature_names]

    def fit(self, limit: int) -> trees.Fit:
        is_short = _is_short(self.observed_training, limit)
        return trees.fit(self._feature_names, self._feature_table, is_short, self.seed)

    def score(self, classifier: _Classifier) -> Prediction:
        tree, limit, threshold = classifier
        model = Predictor(
            solver=self.solver,
            unit=self.unit,
            horizon=self.horizon,
            limit=limit,
            threshold=threshold,
            tree=tree,
        )
        held_out = _observed(self.test)
        is_short = _is_short(held_out, limit)
        probabilities = np.array([model.probability(run.features or {}) for run in held_out])
        labels = _is_short(self.observed_training, limit)
        marginal = trees.leaf_for(labels).probability
        return Prediction(
            model=model,
            trained=len(labels),
            held_out=len(held_out),
            accuracy=float(np.mean(is_short == (probabilities >= threshold))),
            log_score=trees.log_score(probabilities, is_short),
            marginal_accuracy=float(np.mean(is_short == (marginal >= 0.5))),
            marginal_log_score=trees.log_score(np.full(len(is_short), marginal), is_short),
        )


def _runs_of(solver: str | None, runs: Sequence[Run]) -> list[Run]:
    groups = by_solver(runs)
    if solver is None:
        if len(groups) > 1:
            raise Error(f"a model is for one solver; choose it with --solver from: {'; '.join(groups)}")
        (solver,) = groups
    if solver not in groups:
        raise unknown_name("solver", solver, groups)
    return groups[solver]


def _common_horizon(runs: Sequence[Run]) -> int:
    horizon = runs[0].horizon
    if horizon is None or any(run.horizon != horizon for run in runs):
        raise Error("learning needs runs that were all sampled with the same --horizon")
    return horizon


def _split(runs: Sequence[Run], seed: int) -> tuple[list[Run], list[Run]]:
    """Return the training set and the test set, which have the same share of observed runs."""
    training: list[Run] = []
    test: list[Run] = []
    for stratum in _observed(runs), _unobserved(runs):
        ranks = np.random.RandomState(seed).permutation(len(stratum))
        for rank, run in zip(ranks, stratum, strict=True):
            if rank < _HELD_OUT_SHARE * len(stratum):
                test.append(run)
            else:
                training.append(run)
    return training, test


def _observed(runs: Sequence[Run]) -> list[Run]:
    return [run for run in runs if run.features]


def _unobserved(runs: Sequence[Run]) -> list[Run]:
    return [run for run in runs if not run.features]


def _is_short(runs: Sequence[Run], limit: int) -> Array:
    return np.array([not run.censored and run.cost <= limit for run in runs], bool)


def predict(runs: Runs, *, solver: str | None = None, limit: int | None = None, seed: int = 0) -> Prediction:
    """Learn whether a run that outlasts its horizon will end within a limit, and score that on other runs.

    Args:
        runs: Runs that were sampled with a `horizon`, as `read` takes them. A fifth are held out.
        solver: The solver to learn about, if the runs are of several.
        limit: The highest cost of a short run. The default is the median of the runs that outlast the
            horizon, or the cutoff if that is lower.
        seed: The seed of the split and of the tree.

    Raises:
        Error: The `learn` extra is missing, fewer than 40 runs outlast the horizon, or the limit is not
            between the horizon and the cutoff.
    """
    data = _Dataset(runs, solver, seed)
    if limit is None:
        median = Distribution.of(data.observed_training).quantile(0.5)
        limit = int(min(median or math.inf, data.highest_limit))
    limit = integer(
        "the limit, between the horizon and the cutoff,", limit, data.horizon, int(data.highest_limit)
    )
    return data.score(_Classifier(data.fit(limit).tree, limit, threshold=0.5))


def dynamic(runs: Runs, *, solver: str | None = None, seed: int = 0) -> Dynamic:
    """Learn the policy that restarts a run at the horizon unless it is promising, and in any case at a limit.

    The limit, and how likely a run must be to end within it to count as promising, are those that cost least.

    Args:
        runs: Runs that were sampled with a `horizon`, as `read` takes them. A fifth are held out.
        solver: The solver to learn about, if the runs are of several.
        seed: The seed of the split and of the trees.

    Raises:
        Error: The `learn` extra is missing, fewer than 40 runs outlast the horizon, or none of them ended.
    """
    data = _Dataset(runs, solver, seed)
    _, classifier = min(_candidate_policies(data), key=lambda candidate: candidate[0])
    limit = classifier.limit
    prediction = data.score(classifier)
    goes_on = np.array([not run.features or prediction.model.promising(run.features) for run in data.test])
    held_out = Distribution.of(data.test)
    ended_by_horizon = 1 - float(held_out.beyond(data.horizon))
    ended_by_limit = 1 - float(held_out.beyond(limit))
    cutoff = best_cutoff(Distribution.of(data.training), data.unit)
    assert cutoff is not None
    return Dynamic(
        model=prediction.model,
        trained=prediction.trained,
        held_out=prediction.held_out,
        accuracy=prediction.accuracy,
        log_score=prediction.log_score,
        marginal_accuracy=prediction.marginal_accuracy,
        marginal_log_score=prediction.marginal_log_score,
        cost=_policy_cost(data.test, goes_on, data.horizon, limit),
        bound=horvitz_bound(prediction.accuracy, data.horizon, limit, ended_by_horizon, ended_by_limit),
        fixed_cutoff=int(cutoff),
        fixed_cost=expected_cost(held_out, Fixed(cutoff)),
    )


def _candidate_policies(data: _Dataset) -> Iterator[tuple[float, _Classifier]]:
    """Yield a classifier for each limit and each threshold, after its cross-validated cost."""
    observed = data.observed_training
    unobserved = _unobserved(data.training)
    ended = [run.cost for run in observed if not run.censored and run.cost <= data.highest_limit]
    if not ended:
        raise Error("no run ended between the horizon and the cutoff; sample with a higher cutoff")
    quantiles = np.quantile(ended, np.geomspace(0.03, 1, _LIMITS_TRIED), method="higher").astype(int)
    limits = np.unique(np.maximum(quantiles, data.horizon)).tolist()
    for number, limit in enumerate(limits):
        progress.report("searching for the best limit", number, _LIMITS_TRIED)
        fit = data.fit(limit)
        levels = np.unique(fit.probabilities)
        midpoints = (levels[1:] + levels[:-1]) / 2
        for threshold in [0.0, *midpoints.tolist()]:
            goes_on = np.append(fit.probabilities >= threshold, np.ones(len(unobserved), bool))
            cost = _policy_cost(observed + unobserved, goes_on, data.horizon, limit)
            yield cost, _Classifier(fit.tree, limit, threshold)


def _policy_cost(runs: Sequence[Run], goes_on: Array, horizon: int, limit: int) -> float:
    """Return the expected cost with restarts: a run's mean cost, over the probability that it succeeds."""
    costs = np.minimum([run.cost for run in runs], np.where(goes_on, limit, horizon))
    successes = int((goes_on & _is_short(runs, limit)).sum())
    return float(costs.sum()) / successes if successes else math.inf


def horvitz_bound(
    accuracy: float, horizon: int, limit: int, ended_by_horizon: float, ended_by_limit: float
) -> float:
    """Return E(N)·E(R) of the paper's section 6: the expected number of runs times the cost of each.

    >>> horvitz_bound(1.0, 10, 110, 0.0, 0.5)
    120.0
    """
    success = accuracy * (ended_by_limit - ended_by_horizon) + ended_by_horizon
    goes_on = accuracy * ended_by_limit + (1 - accuracy) * (1 - ended_by_limit)
    return (horizon + (limit - horizon) * goes_on) / success if success else math.inf
