"""What a restart policy is expected to cost, given the distribution of a single run."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from cpmodels.errors import Error
from cpmodels.runtime.forks import SECONDS
from cpmodels.runtimes.distribution import Distribution
from cpmodels.runtimes.run_files import Runs, read
from cpmodels.runtimes.runs import Run, by_solver, require_one_problem
from cpmodels.search.compiled import as_list
from cpmodels.search.policies.predictor import Predictor
from cpmodels.search.policies.restarts import Fixed, Geometric, Luby, Schedule, in_unit, parse_policy

_NEGLIGIBLE = 1e-18  # a probability that every run so far has failed
_MOST_DOUBLINGS = 200  # of Luby's longest run
_SHORTEST_SECONDS = 1e-6


@dataclass(frozen=True, kw_only=True)
class Plan:
    """The expected cost of one solver under one restart policy. Censoring may leave only bounds on it.

    Attributes:
        solver: The solver's name.
        policy: The policy as `solve` takes it, or None for no restarts.
        unit: What the costs count.
        least: The expected cost if the runs that outlast the sample end there.
        most: The expected cost if they never end.
        optimal: Whether this is the best fixed cutoff, which no other schedule beats.
    """

    solver: str
    policy: str | None
    unit: str
    least: float
    most: float
    optimal: bool = False


def restarts(runs: Runs, *, policies: Iterable[str] | str = ("luby", "geometric")) -> list[Plan]:
    """Return each solver's expected cost with no restarts, with its best fixed cutoff, and by each policy.

    Args:
        runs: Runs on one problem, as `read` takes them.
        policies: Schedules as `solve` takes them, such as `fixed:500`, `luby:100` or `geometric:100,2`.

    Raises:
        Error: The runs are of several problems, or a policy is unknown, dynamic or in another unit.
    """
    records = read(runs)
    require_one_problem(records, "a restart policy")
    schedules = [_schedule(text, records[0].unit) for text in as_list(policies)]
    plans = []
    for solver, solver_runs in by_solver(records).items():
        plans += _plans(solver, solver_runs, schedules)
    return plans


def _plans(solver: str, runs: list[Run], schedules: list[Schedule]) -> list[Plan]:
    unit = runs[0].unit
    distribution = Distribution.of(runs)
    optimistic = distribution.ending_at_limit()

    def plan(schedule: Schedule, optimal: bool = False) -> Plan:
        least = expected_cost(optimistic, schedule)
        most = expected_cost(distribution, schedule)
        return Plan(solver=solver, policy=_text(schedule), unit=unit, least=least, most=most, optimal=optimal)

    mean = float(distribution.restricted_mean(max(run.cost for run in runs)))
    most = math.inf if distribution.unfinished else mean
    plans = [Plan(solver=solver, policy=None, unit=unit, least=mean, most=most)]
    cutoff = best_cutoff(distribution, unit)
    if cutoff is not None:
        plans.append(plan(_schedule(f"fixed:{cutoff!r}", unit), optimal=True))
    return plans + [plan(schedule) for schedule in schedules]


def _schedule(text: str, unit: str) -> Schedule:
    policy = parse_policy(text)
    if isinstance(policy, Predictor):
        raise Error("the cost of a dynamic policy is measured where it is learnt, on held-out runs")
    if policy.unit.lower() not in ("", unit):
        raise Error(f"{text}: the runs count {unit}, not {policy.unit}")
    return in_unit(policy, unit)


def _text(schedule: Schedule) -> str:
    """Return the schedule as `solve` takes it."""
    match schedule:
        case Fixed():
            return f"fixed:{schedule.cutoff},unit={schedule.unit}"
        case Luby():
            return f"luby:{schedule.cutoff},unit={schedule.unit}"
        case Geometric():
            return f"geometric:{schedule.cutoff},{schedule.factor},unit={schedule.unit}"


def best_cutoff(distribution: Distribution, unit: str) -> float | None:
    """Return the fixed cutoff of least expected cost, which no schedule beats (Luby et al. 1993).

    Return None if no run ended.
    """
    if not len(distribution.costs):
        return None
    if unit == SECONDS:
        cutoffs = np.maximum(distribution.costs, _SHORTEST_SECONDS)
    else:
        cutoffs = np.maximum(np.ceil(distribution.costs), 1)
    expected_costs = distribution.restricted_mean(cutoffs) / (1 - distribution.beyond(cutoffs))
    best = float(cutoffs[np.argmin(expected_costs)])
    return best if unit == SECONDS else int(best)


def expected_cost(distribution: Distribution, schedule: Schedule) -> float:
    """Return the sum, over the schedule's runs, of the probability of getting to one times its mean cost."""
    match schedule:
        case Fixed():
            success = 1 - distribution.beyond(schedule.cutoff)
            return float(distribution.restricted_mean(schedule.cutoff) / success) if success > 0 else math.inf
        case Luby():
            return _luby_cost(distribution, schedule)
        case Geometric():
            return _geometric_cost(distribution, schedule)


def _luby_cost(distribution: Distribution, schedule: Luby) -> float:
    """Each prefix of the schedule is the prefix before it twice, and then a run that is twice as long."""
    cost = 0.0  # the expected cost of the prefix
    failure = 1.0  # the probability that all its runs fail
    for power in range(_MOST_DOUBLINGS):
        cutoff = schedule.cutoff * 2.0**power
        cost = cost * (1 + failure) + failure**2 * distribution.restricted_mean(cutoff)
        failure = failure**2 * distribution.beyond(cutoff)
        if failure < _NEGLIGIBLE:
            return float(cost)
    return math.inf


def _geometric_cost(distribution: Distribution, schedule: Geometric) -> float:
    unfinished = distribution.unfinished
    last_step = distribution.costs.max(initial=0)
    cost = 0.0
    failure = 1.0  # the probability that all the runs so far fail
    for cutoff in schedule.costs():
        if unfinished and cutoff >= last_step:
            # From here on each run fails with the same probability, so the rest is two geometric series.
            if unfinished * schedule.factor >= 1:
                return math.inf
            on_successes = (distribution.restricted_mean(cutoff) - unfinished * cutoff) / (1 - unfinished)
            on_failures = unfinished * cutoff / (1 - unfinished * schedule.factor)
            return float(cost + failure * (on_successes + on_failures))
        cost += failure * distribution.restricted_mean(cutoff)
        failure *= distribution.beyond(cutoff)
        if failure == 0:
            break
    return float(cost)
