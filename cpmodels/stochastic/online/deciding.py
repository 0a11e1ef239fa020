"""One decision, by Amsaa or by a one-step anticipatory algorithm."""

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cpmodels import progress
from cpmodels.errors import Error, LimitError, quoted, unknown_name
from cpmodels.limits import fraction, integer, require_size
from cpmodels.model.variables import Array
from cpmodels.stochastic.online.amsaa import Amsaa
from cpmodels.stochastic.online.oracle import Oracle, require_number, require_within
from cpmodels.stochastic.parallel import working
from cpmodels.stochastic.probabilities import chances_for, require_none_ignored

ALGORITHMS = ("amsaa", "expectation", "consensus", "regret")
_USUAL, _GROWTH = 50, 0.1  # the size of a sample, and how it grows
_CHECKED = 2  # scenarios for which the root's offline value is tested

Draws = Iterator[tuple[int, float]]  # scenarios by number, with their weights


@dataclass(frozen=True, kw_only=True, eq=False)
class Choice:
    """A `decision`, and the expected final `value` that the algorithm puts on it, from so many `scenarios`.

    `gap` is the anticipatory gap, if the algorithm learns it. `states` counts those that Amsaa explored, and
    `solves` the offline problems. `reason` says what cut it short; if no scenario was finished by then,
    `value` is None.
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
    process: Any,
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
    """Choose what to do in this state, by `amsaa`, `expectation`, `consensus` or `regret`.

    `scenarios` is a number to sample, or a list; those are equally likely unless they have `probabilities`.
    By default there are 50, or with a time limit as many as it allows. At the limit, the best decision so far
    is returned. Models from `offline` are solved on all cores; `offline` itself goes to workers only if
    `jobs` or `cluster` is given.
    """
    with working(time_limit, jobs, cluster, seed) as settings:
        oracle = Oracle(
            process, settings, cluster is not None or (jobs or 1) > 1, not isinstance(scenarios, Iterable)
        )
        return choose(
            oracle,
            state,
            algorithm_named(algorithm),
            scenarios,
            probabilities,
            np.random.default_rng(settings.seed),
        )


def choose(
    oracle: Oracle, state: Any, algorithm: str, scenarios: Any, probabilities: Any, rng: np.random.Generator
) -> Choice:
    deadline, decisions, solves = oracle.settings.deadline, _decisions(oracle, state), oracle.solves
    draws, count = _draws(oracle, state, scenarios, probabilities, rng)
    best = Choice(decision=decisions[0])

    def work() -> str | None:
        nonlocal best
        choices = (
            _amsaa(oracle, state, decisions, draws, count)
            if algorithm == "amsaa"
            else _one_step(oracle, state, decisions, draws, algorithm, isinstance(scenarios, Iterable))
        )
        try:
            for best in choices:
                progress.report(f"deciding by {algorithm}", best.scenarios, count)
        except LimitError as error:
            if deadline.remaining and best.value is None:
                raise
            return str(error)
        return None

    reason = deadline.enforced(work, lambda: deadline.reason)
    return replace(best, solves=oracle.solves - solves, reason=reason)


def _decisions(oracle: Oracle, state: Any) -> list[Any]:
    if not (decisions := oracle.decisions(oracle.checked(state))):
        raise Error("this state is final, so there is nothing to decide")
    return decisions


def _draws(
    oracle: Oracle, state: Any, scenarios: Any, probabilities: Any, rng: np.random.Generator
) -> tuple[Draws, int | None]:
    """Also return how many there are.

    A list is shuffled if the time may run out, so that any start of it is fair.
    """
    timed = oracle.settings.deadline.seconds < math.inf
    if hasattr(scenarios, "columns"):
        raise Error("`scenarios` is a number or a list; of a DataFrame, give `.to_dict('records')`")
    if isinstance(scenarios, Iterable) and not isinstance(scenarios, str | Mapping):
        if not (listed := list(scenarios)):
            raise Error("there are no scenarios")
        if probabilities is None:
            require_none_ignored(scenarios, listed)
        chances = (
            [1] * len(listed) if probabilities is None else chances_for(scenarios, listed, probabilities)
        )
        order = [
            i for i in (rng.permutation(len(listed)).tolist() if timed else range(len(listed))) if chances[i]
        ]
        return ((oracle.number(listed[i]), float(chances[i])) for i in order), len(order)
    if isinstance(scenarios, Mapping):
        raise Error("`scenarios` is a number or a list, not a dict; the chances go in `probabilities`")
    if probabilities is not None:
        raise Error("scenarios that are sampled take no probabilities")
    count = (
        None
        if scenarios is None and timed
        else integer("scenarios", _USUAL if scenarios is None else scenarios, 1)
    )
    require_size(0 if timed else 10 * (count or 0), "units", "this sample")
    return (
        (oracle.number(oracle.process.sample(state, rng)), 1.0)
        for _ in itertools.islice(itertools.count(), count)
    ), count


def _growing(draws: Draws, first: int) -> Iterator[tuple[list[int], list[float]]]:
    done = 0
    while batch := list(itertools.islice(draws, max(math.ceil(_GROWTH * done), first))):
        done += len(batch)
        yield [number for number, _ in batch], [weight for _, weight in batch]


def _amsaa(
    oracle: Oracle, state: Any, decisions: list[Any], draws: Draws, count: int | None
) -> Iterator[Choice]:
    """With no time limit, nothing is gained by solving the smaller samples first."""
    search, done = Amsaa(oracle, state, decisions), 0
    for numbers, weights in _growing(
        draws, (count or 1) if oracle.settings.deadline.seconds == math.inf else 1
    ):
        (place, value), done = search.solve(numbers, weights), done + len(numbers)
        yield Choice(decision=decisions[place], value=value, scenarios=done, states=len(search.nodes))


def _offline_values(
    oracle: Oracle, state: Any, decisions: list[Any], numbers: list[int], checked: int
) -> Array:
    """Return the best final value for each scenario and decision."""
    steps = [(oracle.step(state, decision, number), number) for number in numbers for decision in decisions]
    values = np.reshape(oracle.values(steps), (len(numbers), -1))
    for row, bound in zip(
        values, oracle.values([(state, number) for number in numbers[:checked]]), strict=False
    ):
        require_within(row.max(), bound, state)
    return values


def _place(decisions: list[Any], decision: Any, method: str) -> int:
    if decision not in decisions:
        raise Error(f"`{method}` gave {quoted(decision)}, which is not among the state's decisions")
    return decisions.index(decision)


def _shortcut(oracle: Oracle, state: Any, decisions: list[Any], number: int, method: str) -> Array:
    """Return a value for each decision from one solve.

    A decision that `offline_decision` does not name gets -inf.
    """
    oracle.tick()
    oracle.solves += 1
    answer, row = (
        getattr(oracle.process, method)(state, oracle.scenarios[number]),
        np.full(len(decisions), -np.inf),
    )
    if method == "offline_decision" and isinstance(answer, tuple) and len(answer) == 2:
        row[_place(decisions, answer[0], method)] = require_number(answer[1], method)
    elif (
        method == "underestimates"
        and isinstance(answer, Mapping)
        and all(each in answer for each in decisions)
    ):
        row[:] = [require_number(answer[each], method) for each in decisions]
    else:
        wanted = (
            "a decision and its value"
            if method == "offline_decision"
            else "a dict with a value for each decision"
        )
        raise Error(f"`{method}` must give {wanted}")
    return row


def _one_step(
    oracle: Oracle, state: Any, decisions: list[Any], draws: Draws, algorithm: str, listed: bool
) -> Iterator[Choice]:
    method = {"consensus": "offline_decision", "regret": "underestimates"}.get(algorithm, "")
    method = method if hasattr(oracle.process, method) else ""
    values, weights = np.empty((0, len(decisions))), np.empty(0)
    for numbers, more in _growing(draws, 1 if oracle.settings.deadline.seconds < math.inf else _USUAL):
        new = (
            np.array([_shortcut(oracle, state, decisions, number, method) for number in numbers])
            if method
            else _offline_values(oracle, state, decisions, numbers, max(_CHECKED - len(values), 0))
        )
        values, weights = np.concatenate([values, new]), np.append(weights, more)
        require_size(values.size + 10 * len(values), "units", "the sample")
        means = np.average(values, 0, weights)
        votes = np.average(_is_best(values), 0, weights) if algorithm == "consensus" else means
        place = int(
            np.argmax(_is_best(np.where(_is_best(votes), np.nan_to_num(means, neginf=-1e300), -np.inf)))
        )
        value = means[place] if np.isfinite(means[place]) else np.average(values.max(axis=1), weights=weights)
        gap = None if method else _gap(values, weights, 1 if listed else 0.5, 1)
        yield Choice(decision=decisions[place], value=float(value), scenarios=len(values), gap=gap)


def _is_best(values: Array) -> Array:
    """Along the last axis, allowing for rounding."""
    best = values.max(axis=-1, keepdims=True)
    return np.asarray(values >= best - 1e-10 * np.abs(best))


def _gap(values: Array, weights: Array, choosing: float, scoring: float) -> float:
    """Choose on the first share of the scenarios, and score on the last."""
    first, last = (
        np.s_[: max(int(choosing * len(values)), 1)],
        np.s_[-max(math.ceil(scoring * len(values)), 1) :],
    )
    chosen = _is_best(np.average(values[first], 0, weights[first]))
    return max(
        0.0,
        float(
            np.average(values[last].max(axis=1) - values[last][:, chosen].mean(axis=1), weights=weights[last])
        ),
    )


def anticipatory_gap(
    process: Any,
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
    """Return what it costs to take this one decision before the scenario is known: E[max O] - max E[O].

    The decision is chosen on the first share `choose` of the scenarios, and scored on the last share `score`.
    With 1 and 1 this is exact for a list, and too low for a sample; with shares that do not overlap it is too
    high. So `choose` is 1 for a list and 0.5 for a sample, unless it is given.
    """
    listed = isinstance(scenarios, Iterable)
    shares = (
        fraction("choose", (1 if listed else 0.5) if choose is None else choose),
        fraction("score", score),
    )
    with working(None, jobs, cluster, seed) as settings:
        oracle = Oracle(process, settings, cluster is not None or (jobs or 1) > 1, not listed)
        decisions, draws = (
            _decisions(oracle, state),
            list(_draws(oracle, state, scenarios, probabilities, np.random.default_rng(seed))[0]),
        )
        values = _offline_values(oracle, state, decisions, [number for number, _ in draws], _CHECKED)
        return _gap(values, np.array([weight for _, weight in draws]), *shares)
