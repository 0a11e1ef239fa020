"""One online decision, by Amsaa or by a one-step anticipatory algorithm."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cpmodels import progress
from cpmodels.errors import Error, LimitError, unknown_name
from cpmodels.limits import fraction, require_size
from cpmodels.stochastic.online import one_step
from cpmodels.stochastic.online.amsaa import Amsaa
from cpmodels.stochastic.online.oracle import Oracle
from cpmodels.stochastic.online.process import Process, require_hashable
from cpmodels.stochastic.online.remote import wants_workers
from cpmodels.stochastic.online.samples import (
    DEFAULT_SIZE,
    UNITS_PER_SCENARIO,
    Sample,
    has_time_limit,
    sample_for,
)
from cpmodels.stochastic.parallel import connected_settings

ALGORITHMS = ("amsaa", "expectation", "consensus", "regret")


@dataclass(frozen=True, kw_only=True, eq=False)
class Choice:
    """The decision that an online algorithm takes in a state.

    Attributes:
        decision: One of the process's decisions for the state.
        value: The expected final value that the algorithm puts on it, or None if no scenario was finished.
        scenarios: The number of scenarios that it rests on.
        gap: The anticipatory gap of the state, if the algorithm learns it, and otherwise None.
        states: The number of states that Amsaa explored.
        solves: The number of offline problems that were solved.
        reason: The limit that cut the search short, or None.
    """

    decision: Any
    value: float | None = None
    scenarios: int = 0
    gap: float | None = None
    states: int = 0
    solves: int = 0
    reason: str | None = None


def algorithm_named(name: str) -> str:
    if str(name).lower() not in ALGORITHMS:
        raise unknown_name("algorithm", name, ALGORITHMS)
    return name.lower()


def decide(
    process: Process,
    state: Any,
    algorithm: str = "amsaa",
    *,
    scenarios: int | Iterable[Any] | None = None,
    probabilities: Iterable[float] | None = None,
    time_limit: float | None = None,
    jobs: int | None = None,
    cluster: Any = None,
    seed: int = 0,
) -> Choice:
    """Choose what to do in one state of an online process, and return that decision with its value.

    Models from `offline` are solved on all cores. The calls of `offline` itself go to workers only if `jobs`
    or `cluster` is given.

    Args:
        process: An object with the methods of `Process`.
        state: The state to decide in.
        algorithm: `amsaa`, `expectation`, `consensus` or `regret`.
        scenarios: A number to sample, or a list. The default is 50, or as many as a time limit allows.
        probabilities: One for each listed scenario. By default they are equally likely.
        time_limit: The most seconds to take. At the limit, the best decision so far is returned.
        jobs: How many cores to use.
        cluster: A cluster to solve on, as for `solve`.
        seed: The seed of the sample.

    Raises:
        Error: The state is final, the algorithm is unknown, or the process breaks its contract.
    """
    with connected_settings(time_limit, jobs, cluster, seed) as settings:
        is_sampled = not isinstance(scenarios, Iterable)
        oracle = Oracle(process, settings, uses_workers=wants_workers(jobs, cluster), is_sampled=is_sampled)
        rng = np.random.default_rng(settings.seed)
        return choose(oracle, state, algorithm_named(algorithm), scenarios, probabilities, rng)


def choose(
    oracle: Oracle, state: Any, algorithm: str, scenarios: Any, probabilities: Any, rng: np.random.Generator
) -> Choice:
    """Run the algorithm on an ever larger sample, and return its last choice."""
    deadline = oracle.settings.deadline
    earlier_solves = oracle.solves
    decisions = _decisions(oracle, state)
    sample = sample_for(oracle, state, scenarios, probabilities, rng)
    if algorithm == "amsaa":
        choices = _amsaa_choices(oracle, state, decisions, sample)
    else:
        choices = _one_step_choices(oracle, state, decisions, sample, algorithm)
    latest = Choice(decision=decisions[0])

    def run() -> str | None:
        """Return the limit that was reached, if any."""
        nonlocal latest
        try:
            for choice in choices:
                latest = choice
                progress.report(f"deciding by {algorithm}", choice.scenarios, sample.size)
        except LimitError as error:
            if deadline.remaining and latest.value is None:
                raise
            return str(error)
        return None

    reason = deadline.enforced(run, lambda: deadline.reason)
    return replace(latest, solves=oracle.solves - earlier_solves, reason=reason)


def _decisions(oracle: Oracle, state: Any) -> list[Any]:
    require_hashable(state)
    decisions = oracle.decisions(state)
    if not decisions:
        raise Error("this state is final, so there is nothing to decide")
    return decisions


def _amsaa_choices(oracle: Oracle, state: Any, decisions: list[Any], sample: Sample) -> Iterator[Choice]:
    search = Amsaa(oracle, state, decisions)
    # With no time limit, nothing is gained by solving smaller samples first.
    smallest_batch = 1 if has_time_limit(oracle) or sample.size is None else sample.size
    count = 0
    for numbers, weights in sample.batches(smallest_batch):
        place, value = search.solve(numbers, weights)
        count += len(numbers)
        yield Choice(decision=decisions[place], value=value, scenarios=count, states=len(search.nodes))


def _one_step_choices(
    oracle: Oracle, state: Any, decisions: list[Any], sample: Sample, algorithm: str
) -> Iterator[Choice]:
    shortcut = one_step.shortcut_for(oracle.process, algorithm)
    table = np.empty((0, len(decisions)))
    weights = np.empty(0)
    for numbers, new_weights in sample.batches(1 if has_time_limit(oracle) else DEFAULT_SIZE):
        if shortcut:
            new_rows = one_step.shortcut_table(oracle, state, decisions, numbers, shortcut)
        else:
            checked = max(one_step.CHECKED_SCENARIOS - len(table), 0)
            new_rows = one_step.offline_table(oracle, state, decisions, numbers, checked)
        table = np.concatenate([table, new_rows])
        weights = np.append(weights, new_weights)
        require_size(table.size + UNITS_PER_SCENARIO * len(table), "units", "the sample")
        place, value = one_step.best_column(table, weights, by_vote=algorithm == "consensus")
        gap = None
        if not shortcut:
            gap = one_step.estimated_gap(table, weights, _choosing_share(sample.is_listed), 1)
        yield Choice(decision=decisions[place], value=value, scenarios=len(table), gap=gap)


def _choosing_share(is_listed: bool) -> float:
    """A decision that is chosen on all of a random sample looks too good on it."""
    return 1 if is_listed else 0.5


def anticipatory_gap(
    process: Process,
    state: Any,
    *,
    scenarios: int | Iterable[Any] = 100,
    probabilities: Iterable[float] | None = None,
    choose: float | None = None,
    score: float = 1.0,
    jobs: int | None = None,
    cluster: Any = None,
    seed: int = 0,
) -> float:
    """Return what it costs to take this one decision before the scenario is known.

    That is E[max O] - max E[O], where O is the offline value after a decision. With `choose` and `score`
    both 1, the result is exact for a list, and too low for a sample. With shares that do not overlap, it is
    too high.

    Args:
        process: An object with the methods of `Process`.
        state: The state to decide in.
        scenarios: A number to sample, or a list.
        probabilities: One for each listed scenario. By default they are equally likely.
        choose: The decision is chosen on this first share of the scenarios. The default is 1 for a list,
            and 0.5 for a sample.
        score: It is scored on this last share of them.
        jobs: How many cores to use.
        cluster: A cluster to solve on, as for `solve`.
        seed: The seed of the sample.

    Raises:
        Error: The state is final, a share is not from 0 to 1, or the process breaks its contract.
    """
    is_listed = isinstance(scenarios, Iterable)
    choosing_share = fraction("choose", _choosing_share(is_listed) if choose is None else choose)
    scoring_share = fraction("score", score)
    with connected_settings(None, jobs, cluster, seed) as settings:
        oracle = Oracle(
            process, settings, uses_workers=wants_workers(jobs, cluster), is_sampled=not is_listed
        )
        decisions = _decisions(oracle, state)
        sample = sample_for(oracle, state, scenarios, probabilities, np.random.default_rng(seed))
        numbers, weights = zip(*sample.draws, strict=True)
        table = one_step.offline_table(oracle, state, decisions, list(numbers), one_step.CHECKED_SCENARIOS)
        return one_step.estimated_gap(table, np.array(weights), choosing_share, scoring_share)
