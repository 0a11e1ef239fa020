"""Sample average approximation (Verweij et al. 2003), as in Algorithm 1 of Sheldon et al. (2010)."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np

from cpmodels import progress
from cpmodels.engines.highs import IS_UNBOUNDED
from cpmodels.errors import MISHAPS, Error, LimitError
from cpmodels.limits import finite, fraction, integer
from cpmodels.search.result import Result, Status
from cpmodels.search.settings import Settings
from cpmodels.stochastic.analysis import as_two_stage
from cpmodels.stochastic.estimates import Estimate, checked_confidence, estimate
from cpmodels.stochastic.outcomes import outcomes_of
from cpmodels.stochastic.parallel import searches, working
from cpmodels.stochastic.problem import TwoStage

_SOLVING_SHARE = 0.7  # of a time limit


@dataclass(frozen=True, kw_only=True, eq=False)
class Approximation:
    """A decision from samples.

    The status is `sat` or `unknown`, and the result is true if there is a `solution`.

    `lower` and `upper` bound the true optimum. One is the solution's expected objective, from fresh
    scenarios, whose mean is also `objective`. The other is the mean optimum of the samples. Either may be
    None; `reason` says why.
    """

    status: Status
    solution: dict[str, Any] | None = None
    objective: float | None = None
    lower: Estimate | None = None
    upper: Estimate | None = None
    reason: str | None = None
    seconds: float = 0.0

    def __bool__(self) -> bool:
        return self.solution is not None

    @property
    def gap(self) -> float | None:
        """The difference of the two means, as a share of the objective. Chance can make it negative."""
        return (
            (self.upper.mean - self.lower.mean) / abs(self.objective)
            if self.lower and self.upper and self.objective
            else None
        )

    def __str__(self) -> str:
        facts = {
            "objective": self.objective is not None and f"{self.objective:.8g}",
            "lower bound": self.lower,
            "upper bound": self.upper,
        }
        facts["gap"] = self.gap is not None and f"{self.gap:.2%}"
        return "\n".join(
            filter(
                None, [self.status, *(f"{name} {fact}" for name, fact in facts.items() if fact), self.reason]
            )
        )


def approximate(
    problem: Any,
    *,
    samples: int = 100,
    replications: int = 10,
    validation: int = 500,
    test: int = 1000,
    confidence: float = 0.95,
    gap: float | None = None,
    time_limit: float | None = None,
    jobs: int | None = None,
    cluster: Any = None,
    seed: int = 0,
) -> Approximation:
    """Solve `replications` samples of the size `samples`, pick a winner on `validation` scenarios, and score
    it on `test`.

    Each solve may stop within `gap` of its bound, or at its share of the time limit; its bound then counts,
    and not its objective. After Ctrl-C, the `result` of the KeyboardInterrupt has the best decision so far.
    """
    sizes = [
        integer(name, size, low)
        for name, size, low in (
            ("samples", samples, 1),
            ("replications", replications, 1),
            ("validation", validation, 1),
            ("test", test, 0),
        )
    ]
    confidence = checked_confidence(confidence)
    with working(time_limit, jobs, cluster, seed) as settings:
        run = _Run(
            as_two_stage(problem),
            replace(settings, gap=None if gap is None else fraction("the gap", gap)),
            confidence,
        )
        try:
            run.solve(*sizes[:2])
            run.choose(sizes[2])
            run.score(sizes[3])
        except LimitError as error:
            if settings.deadline.remaining:
                raise
            run.reasons.append(str(error))
        except MISHAPS as mishap:
            run.reasons.append(str(mishap) or "out of memory")
            if not run.result():
                raise
        except (KeyboardInterrupt, SystemExit) as interruption:
            run.reasons.append("the search was interrupted")
            vars(interruption)["result"] = run.result()
            raise
        return run.result()


def best_of(
    problem: Any, candidates: int, *, samples: int = 100, validation: int = 500, **options: Any
) -> Approximation:
    """Solve so many small samples, and return the decision that does best on `validation` scenarios.

    Its `objective` is from those, and so is a little too good. The other options are those of `approximate`.
    """
    return approximate(
        problem, samples=samples, replications=candidates, validation=validation, test=0, **options
    )


class _Run:
    def __init__(self, problem: TwoStage, settings: Settings, confidence: float) -> None:
        self._problem, self._settings, self._confidence = problem, settings, confidence
        self._streams = np.random.default_rng(settings.seed).spawn(3)
        self._found: list[Result] = []
        self._best: dict[str, Any] | None = None
        self._objective: float | None = None
        self._bound: Estimate | None = None
        self._score: Estimate | None = None
        self._sign, self._refuted, self.reasons = 1, False, list[str]()

    def solve(self, size: int, count: int) -> None:
        settings, orders = self._settings, []
        for rng in self._streams[0].spawn(count):
            if not settings.deadline.remaining:
                raise LimitError(settings.deadline.reason)
            sample = self._problem.drawn(size, rng)
            sample.restriction, self._sign = None, -1 if sample.maximises else 1
            # A sample has one core, which CP-SAT need not share unless `auto` would use floating point.
            orders.append((sample, "auto" if sample.inexactness or sample.features else "cpsat"))
        seconds = _SOLVING_SHARE * settings.deadline.remaining / math.ceil(count / settings.executor.slots)
        self._found = searches(orders, settings, "solving the samples", seconds, self._found)
        for result in self._found:
            if result.status is Status.UNSAT or result.reason == IS_UNBOUNDED:
                self.reasons.append(f"in a sample, {result.reason or 'no decision has a feasible repair'}")
                self._refuted = not result
                return
        if None in (bounds := [result.bound for result in self._found]):
            self.reasons.append(f"a sample got no bound, as {self._found[bounds.index(None)].reason}")
        else:
            self._bound = estimate(bounds, self._confidence)

    def choose(self, size: int) -> None:
        distinct = {
            repr([np.asarray(value).tolist() for value in r.solution.values()]): r.solution
            for r in self._found
            if r
        }
        sample, failure = self._problem.drawn(size, self._streams[1]), None
        for number, candidate in enumerate(() if self._refuted else distinct.values()):
            with progress.part("choosing a decision", number, len(distinct)):
                judged = outcomes_of(sample, candidate, replace(self._settings, gap=None))
            if not judged:
                failure = judged.reason
            elif self._objective is None or self._sign * judged.expectation < self._sign * self._objective:
                self._best, self._objective = dict(candidate), judged.expectation
        if self._best is None and failure:
            self._refute(failure)

    def score(self, size: int) -> None:
        if self._best is None or not size:
            return
        judged = outcomes_of(
            self._problem.drawn(size, self._streams[2]), self._best, replace(self._settings, gap=None)
        )
        if judged.reason:
            return self._refute(judged.reason)
        self._score, self._objective = estimate(judged.outcomes, self._confidence), judged.expectation

    def _refute(self, reason: str) -> None:
        self._refuted = True
        self.reasons.append(f"on fresh scenarios, {reason}; larger samples may find a safe one")

    def result(self) -> Approximation:
        """Before any decision has been judged, the first that was found stands in."""
        solution = (
            self._best if self._best is not None else next((dict(r.solution) for r in self._found if r), None)
        )
        lower, upper = (self._bound, self._score)[:: self._sign]
        found = solution is not None and not self._refuted
        return Approximation(
            status=Status.SAT if found else Status.UNKNOWN,
            solution=solution if found else None,
            objective=self._objective if found else None,
            lower=lower,
            upper=upper,
            reason="; ".join(self.reasons) or None,
            seconds=self._settings.deadline.elapsed,
        )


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
    """Return how many scenarios keep the error within `error`, but for a chance of `risk` (Hauskrecht and
    Singliar 2003).

    `spread` is the range of the outcomes. By itself, this is for evaluating one decision. With `decisions`,
    it is for choosing among so many. With `dimensions`, it is for choosing that many numbers, each within
    `width`, where a change of 1 in all of them moves the expectation by at most `lipschitz`.

    >>> sample_size(1, 0.1, 0.05), sample_size(1, 0.1, 0.05, decisions=100)
    (185, 1659)
    >>> sample_size(1, 0.1, 0.05, dimensions=2)
    7745
    """
    for name, value in {
        "spread": spread,
        "error": error,
        "risk": risk,
        "width": width,
        "lipschitz": lipschitz,
    }.items():
        if not finite(name, value) > 0 or (name == "risk" and value >= 1):
            raise Error(f"{name} must be positive{', and less than 1' * (name == 'risk')}")
    if decisions is not None and dimensions is not None:
        raise Error("`decisions` and `dimensions` are alternatives; give one")
    factor, choices = 0.5, 0.0
    if decisions is not None:
        factor, choices = 2, math.log(integer("decisions", decisions, 1))
    elif dimensions is not None:
        factor, choices = (
            8,
            integer("dimensions", dimensions, 1) * max(math.log(2 * width * lipschitz / error), 0),
        )
    return math.ceil(
        Fraction(factor)
        * Fraction(spread) ** 2
        / Fraction(error) ** 2
        * Fraction(choices + math.log(2) - math.log(risk))
    )
