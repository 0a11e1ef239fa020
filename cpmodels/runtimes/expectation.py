"""What a restart policy is expected to cost, given the distribution of a single run."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from cpmodels.errors import Error
from cpmodels.runtime.forks import SECONDS
from cpmodels.runtimes.distribution import Distribution, of_one_problem
from cpmodels.runtimes.reading import Runs, read
from cpmodels.search.compiled import as_list
from cpmodels.search.policies.predictor import Predictor
from cpmodels.search.policies.restarts import Fixed, Luby, Schedule, in_unit, parse_policy

_NEGLIGIBLE = 1e-18


@dataclass(frozen=True, kw_only=True)
class Plan:
    """The expected cost is `least` if runs that outlast the sample end there, and `most` if they never do.

    `policy` is as `solve` takes it, or None for no restarts. `optimal` marks the best fixed cutoff.
    """

    solver: str
    policy: str | None
    unit: str
    least: float
    most: float
    optimal: bool = False


def restarts(runs: Runs, *, policies: Iterable[str] | str = ("luby", "geometric")) -> list[Plan]:
    """Return each solver's expected cost with no restarts, with its best fixed cutoff, and by each policy."""
    groups = of_one_problem(runs := read(runs), "a restart policy")
    unit, plans = runs[0].unit, []
    for solver, group in groups.items():
        unknown = Distribution.of(group)
        bounds = _ending_at_limit(unknown), unknown
        mean = float(unknown.spent(min(unknown.limit, max(run.cost for run in group))))
        plans.append(
            Plan(
                solver=solver,
                policy=None,
                unit=unit,
                least=mean,
                most=math.inf if unknown.unfinished else mean,
            )
        )
        best = best_cutoff(unknown, unit)
        for number, text in enumerate([f"fixed:{best!r}"] * (best is not None) + as_list(policies)):
            schedule = _schedule(text, unit)
            least, most = (expected_cost(distribution, schedule) for distribution in bounds)
            optimal = number == 0 and best is not None
            text = _text(schedule)
            plans.append(Plan(solver=solver, policy=text, unit=unit, least=least, most=most, optimal=optimal))
    return plans


def _schedule(text: str, unit: str) -> Schedule:
    if isinstance(policy := parse_policy(text), Predictor):
        raise Error("the cost of a dynamic policy is measured where it is learnt, on held-out runs")
    if policy.unit.lower() not in ("", unit):
        raise Error(f"{text}: the runs count {unit}, not {policy.unit}")
    return in_unit(policy, unit)


def _text(schedule: Schedule) -> str:
    numbers = [str(value) for key, value in vars(schedule).items() if key != "unit"]
    return f"{type(schedule).__name__.lower()}:{','.join(numbers)},unit={schedule.unit}"


def _ending_at_limit(distribution: Distribution) -> Distribution:
    if not distribution.unfinished:
        return distribution
    costs = np.append(distribution.costs, np.nextafter(distribution.limit, math.inf))
    return Distribution(
        costs, np.append(distribution.survival, 0), np.append(distribution.variance, 0), math.inf
    )


def best_cutoff(distribution: Distribution, unit: str) -> float | None:
    """Return the fixed cutoff of least expected cost, which no schedule beats (Luby et al. 1993)."""
    if not len(distribution.costs):
        return None
    cutoffs = (
        np.maximum(distribution.costs, 1e-6)
        if unit == SECONDS
        else np.maximum(np.ceil(distribution.costs), 1)
    )
    best = float(cutoffs[np.argmin(distribution.spent(cutoffs) / (1 - distribution.beyond(cutoffs)))])
    return best if unit == SECONDS else int(best)


def expected_cost(distribution: Distribution, schedule: Schedule) -> float:
    """Sum, over the runs, the chance of getting to a run times its mean cost."""
    spent, beyond = distribution.spent, distribution.beyond
    if isinstance(schedule, Fixed):
        chance = 1 - beyond(schedule.cutoff)
        return float(spent(schedule.cutoff) / chance) if chance > 0 else math.inf
    total, failing = 0.0, 1.0
    if isinstance(schedule, Luby):  # each stretch is the one before it twice, and then a run twice as long
        for cutoff in (schedule.cutoff * 2.0**power for power in range(200)):
            total = total * (1 + failing) + failing**2 * spent(cutoff)
            if (failing := failing**2 * beyond(cutoff)) < _NEGLIGIBLE:
                return float(total)
        return math.inf
    for cutoff in schedule.costs():
        if cutoff >= distribution.costs.max(initial=0) and (rest := distribution.unfinished):
            if rest * schedule.factor >= 1:
                return math.inf
            finished = spent(cutoff) - rest * cutoff  # from here on, two geometric series
            return float(
                total + failing * (finished / (1 - rest) + rest * cutoff / (1 - rest * schedule.factor))
            )
        total += failing * spent(cutoff)
        if (failing := failing * beyond(cutoff)) == 0:
            break
    return float(total)
