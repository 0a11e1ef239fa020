"""The one-step anticipatory algorithms: expectation, consensus and regret.

Each fills a table of the shape (scenarios, decisions) with offline values, and picks a column.
"""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from cpmodels.errors import Error, quoted
from cpmodels.model.variables import Array
from cpmodels.stochastic.online.oracle import Oracle
from cpmodels.stochastic.online.process import has_method, require_number, require_offline_bound

CHECKED_SCENARIOS = 2  # for which the state's own offline value is solved too, as a check of `offline`
_TOLERANCE = 1e-10  # relative, within which values tie

# Fills a scenario's row of the table from one solve, given the process, state, decisions and scenario.
Shortcut = Callable[[Any, Any, list[Any], Any], Array]


def offline_table(
    oracle: Oracle, state: Any, decisions: list[Any], numbers: list[int], checked: int
) -> Array:
    """Return the offline value after each decision in each scenario, and check the first `checked` rows."""
    steps = [(oracle.step(state, decision, number), number) for number in numbers for decision in decisions]
    table = np.reshape(oracle.values(steps), (len(numbers), -1))
    bounds = oracle.values([(state, number) for number in numbers[:checked]])
    for row, bound in zip(table, bounds, strict=False):
        require_offline_bound(row.max(), bound, state)
    return table


def shortcut_for(process: Any, algorithm: str) -> Shortcut | None:
    if algorithm == "consensus" and has_method(process, "offline_decision"):
        return _offline_decision
    if algorithm == "regret" and has_method(process, "underestimates"):
        return _underestimates
    return None


def shortcut_table(
    oracle: Oracle, state: Any, decisions: list[Any], numbers: list[int], shortcut: Shortcut
) -> Array:
    rows = []
    for number in numbers:
        oracle.require_time()
        oracle.solves += 1
        rows.append(shortcut(oracle.process, state, decisions, oracle.scenarios[number]))
    return np.array(rows)


def _offline_decision(process: Any, state: Any, decisions: list[Any], scenario: Any) -> Array:
    """Only the best decision has a value, and the others get -inf."""
    answer = process.offline_decision(state, scenario)
    if not isinstance(answer, tuple) or len(answer) != 2:
        raise Error("`offline_decision` must give a decision and its value")
    decision, value = answer
    if decision not in decisions:
        raise Error(f"`offline_decision` gave {quoted(decision)}, which is not among the state's decisions")
    row = np.full(len(decisions), -np.inf)
    row[decisions.index(decision)] = require_number(value, "offline_decision")
    return row


def _underestimates(process: Any, state: Any, decisions: list[Any], scenario: Any) -> Array:
    answer = process.underestimates(state, scenario)
    if not isinstance(answer, Mapping) or not all(decision in answer for decision in decisions):
        raise Error("`underestimates` must give a dict with a value for each decision")
    return np.array([require_number(answer[decision], "underestimates") for decision in decisions])


def best_column(table: Array, weights: Array, by_vote: bool) -> tuple[int, float]:
    """Return the place of the decision with the best mean, or with the most votes, and its value."""
    means = np.average(table, axis=0, weights=weights)
    scores = np.average(_is_best(table), axis=0, weights=weights) if by_vote else means
    # A tie goes to the better mean, and then to the earlier decision. A mean of -inf still beats a loser.
    tie_breakers = np.where(_is_best(scores), np.nan_to_num(means, neginf=-1e300), -np.inf)
    place = int(np.argmax(_is_best(tie_breakers)))
    if np.isfinite(means[place]):
        return place, float(means[place])
    # The decision's value is not known in every scenario, so the clairvoyant's stands in.
    return place, float(np.average(table.max(axis=1), weights=weights))


def estimated_gap(table: Array, weights: Array, choosing_share: float, scoring_share: float) -> float:
    """Estimate the anticipatory gap: choose on the first share of the scenarios, and score on the last."""
    choosing = slice(max(int(choosing_share * len(table)), 1))
    scoring = slice(-max(math.ceil(scoring_share * len(table)), 1), None)
    is_chosen = _is_best(np.average(table[choosing], axis=0, weights=weights[choosing]))
    regrets = table[scoring].max(axis=1) - table[scoring][:, is_chosen].mean(axis=1)
    return max(0.0, float(np.average(regrets, weights=weights[scoring])))


def _is_best(values: Array) -> Array:
    """Mark the greatest values along the last axis, allowing for rounding."""
    best = values.max(axis=-1, keepdims=True)
    return np.asarray(values >= best - _TOLERANCE * np.abs(best))
