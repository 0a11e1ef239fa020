"""Predicting a run's length from its start, and restarting on that (Horvitz et al., UAI 2001)."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cpmodels import progress
from cpmodels.errors import Error, import_extra, unknown_name
from cpmodels.limits import integer, random_seed
from cpmodels.model.variables import Array
from cpmodels.runtimes import trees
from cpmodels.runtimes.distribution import Distribution, by_solver
from cpmodels.runtimes.expectation import best_cutoff, expected_cost
from cpmodels.runtimes.reading import Runs, read
from cpmodels.runtimes.runs import Run
from cpmodels.search.policies.predictor import Leaf, Predictor, Split
from cpmodels.search.policies.restarts import Fixed

_HELD_OUT = 0.2
_FEWEST_RUNS = 40
_LIMITS_TRIED = 10


@dataclass(frozen=True, kw_only=True)
class Prediction:
    """The scores are on the `held_out` runs. The marginal model knows only the share of short runs."""

    model: Predictor
    trained: int
    held_out: int
    accuracy: float
    log_score: float
    marginal_accuracy: float
    marginal_log_score: float


@dataclass(frozen=True, kw_only=True)
class Dynamic(Prediction):
    """The expected `cost` of the model's policy, the paper's `bound` on it, and the cost of the best fixed
    cutoff. Both policies are chosen on the training runs, and their costs come from the held-out ones."""

    cost: float
    bound: float
    fixed_cutoff: int
    fixed_cost: float


class _Study:
    """One solver's runs, split at random into those to learn from and those to test on."""

    def __init__(self, source: Runs, solver: str | None, seed: int) -> None:
        import_extra("sklearn", "learn")
        groups = by_solver(read(source))
        if solver is not None and solver not in groups:
            raise unknown_name("solver", solver, groups)
        if solver is None and len(groups) > 1:
            raise Error(f"a model is for one solver; choose it with --solver from: {'; '.join(groups)}")
        runs = groups[solver or next(iter(groups))]
        if len(horizons := {run.horizon for run in runs}) > 1 or (horizon := horizons.pop()) is None:
            raise Error("learning needs runs that were all sampled with the same --horizon")
        if len(observed := _observed(runs)) < _FEWEST_RUNS:
            raise Error(
                f"only {len(observed)} runs outlasted the horizon of {horizon:,}, and learning needs "
                f"{_FEWEST_RUNS}; sample more runs, or with a shorter horizon"
            )
        self.seed, self.horizon, self.solver, self.unit = (
            random_seed(seed),
            horizon,
            runs[0].solver,
            runs[0].unit,
        )
        self.training: list[Run] = []
        self.test: list[Run] = []
        for part in observed, [run for run in runs if not run.features]:
            order = np.random.RandomState(self.seed).permutation(len(part))
            for rank, run in zip(order, part, strict=True):
                (self.test if rank < _HELD_OUT * len(part) else self.training).append(run)
        self.observed = _observed(self.training)
        self.names = sorted(set.intersection(*(set(run.features or ()) for run in observed)))
        if not self.names:
            raise Error("the runs have no feature in common")
        self.values = np.array([[(run.features or {})[name] for name in self.names] for run in self.observed])
        # Up to here, it is known of every run whether it was short.
        self.known = min((run.cost for run in runs if run.censored), default=max(run.cost for run in runs))
        if self.known <= horizon:
            raise Error(
                "some runs were cut off at the horizon or before it, so nothing is known of their length"
            )

    def fit(self, limit: int) -> trees.Fit:
        return trees.fit(self.names, self.values, _short(self.observed, limit), self.seed)

    def tested(self, tree: Leaf | Split, limit: int, threshold: float) -> Prediction:
        model = Predictor(
            solver=self.solver,
            unit=self.unit,
            horizon=self.horizon,
            limit=limit,
            threshold=threshold,
            tree=tree,
        )
        runs, short = _observed(self.test), _short(_observed(self.test), limit)
        guesses = np.array([model.probability(run.features or {}) for run in runs])
        trained = _short(self.observed, limit)
        share = Leaf(int(trained.sum()), int((~trained).sum())).probability
        return Prediction(
            model=model,
            trained=len(trained),
            held_out=len(runs),
            accuracy=float(((guesses >= threshold) == short).mean()),
            log_score=trees.log_score(guesses, short),
            marginal_accuracy=float(np.mean(short == (share >= 0.5))),
            marginal_log_score=trees.log_score(np.full(len(short), share), short),
        )


def _observed(runs: Sequence[Run]) -> list[Run]:
    return [run for run in runs if run.features]


def _short(runs: Sequence[Run], limit: int) -> Array:
    return np.array([not run.censored and run.cost <= limit for run in runs], bool)


def predict(runs: Runs, *, solver: str | None = None, limit: int | None = None, seed: int = 0) -> Prediction:
    """Learn whether a run that outlasts its horizon will end within `limit`.

    That is by default the median of those runs, or the cutoff if it comes first.
    """
    study = _Study(runs, solver, seed)
    if limit is None:
        limit = int(min(Distribution.of(study.observed).quantile(0.5) or math.inf, study.known))
    limit = integer("the limit, between the horizon and the cutoff,", limit, study.horizon, int(study.known))
    return study.tested(study.fit(limit).tree, limit, 0.5)


def dynamic(runs: Runs, *, solver: str | None = None, seed: int = 0) -> Dynamic:
    """Learn the policy that restarts a run at the horizon unless it is promising, and in any case at a limit.

    The limit, and how likely a short run must be to count as promising, are those that cost least.
    """
    study = _Study(runs, solver, seed)
    ended = [run.cost for run in study.observed if not run.censored and run.cost <= study.known]
    if not ended:
        raise Error("no run ended between the horizon and the cutoff; sample with a higher cutoff")
    limits = np.quantile(ended, np.geomspace(0.03, 1, _LIMITS_TRIED), method="higher").astype(int)
    unobserved = [run for run in study.training if not run.features]
    options = []
    for number, limit in enumerate(np.unique(np.maximum(limits, study.horizon)).tolist()):
        progress.report("searching for the best limit", number, _LIMITS_TRIED)
        fit = study.fit(limit)
        levels = np.unique(fit.probabilities)
        for threshold in [0.0, *((levels[1:] + levels[:-1]) / 2).tolist()]:
            going_on = np.append(fit.probabilities >= threshold, np.ones(len(unobserved), bool))
            cost = _policy_cost(study.observed + unobserved, going_on, study.horizon, limit)
            options.append((cost, limit, threshold, fit.tree))
    _, limit, threshold, tree = min(options, key=lambda option: option[0])
    found = study.tested(tree, limit, threshold)
    going_on = np.array([not run.features or found.model.promising(run.features) for run in study.test])
    held_out, cutoff = Distribution.of(study.test), best_cutoff(Distribution.of(study.training), study.unit)
    assert cutoff is not None
    by_horizon, by_limit = (1 - float(held_out.beyond(cost)) for cost in (study.horizon, limit))
    return Dynamic(
        **vars(found),
        cost=_policy_cost(study.test, going_on, study.horizon, limit),
        bound=papers_bound(found.accuracy, study.horizon, limit, by_horizon, by_limit),
        fixed_cutoff=int(cutoff),
        fixed_cost=expected_cost(held_out, Fixed(cutoff)),
    )


def _policy_cost(runs: Sequence[Run], going_on: Array, horizon: int, limit: int) -> float:
    """The mean cost of a run, over the chance that it succeeds."""
    spent = np.minimum([run.cost for run in runs], np.where(going_on, limit, horizon))
    successes = int((going_on & _short(runs, limit)).sum())
    return float(spent.sum()) / successes if successes else math.inf


def papers_bound(accuracy: float, horizon: int, limit: int, by_horizon: float, by_limit: float) -> float:
    """E(N)·E(R) of the paper's section 6. It is a bound if short and long runs are told equally well.

    >>> papers_bound(1.0, 10, 110, 0.0, 0.5)
    120.0
    """
    success = accuracy * (by_limit - by_horizon) + by_horizon
    going_on = accuracy * by_limit + (1 - accuracy) * (1 - by_limit)
    return (horizon + (limit - horizon) * going_on) / success if success else math.inf
