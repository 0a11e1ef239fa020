"""Sample average approximation (Verweij et al. 2003), as in Algorithm 1 of Sheldon et al. (2010)."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cpmodels import progress
from cpmodels.engines.highs import IS_UNBOUNDED
from cpmodels.errors import MACHINE_FAILURES, LimitError, attach_result
from cpmodels.limits import fraction, integer
from cpmodels.problems.loading import AnyProblem
from cpmodels.search.result import Result, Status
from cpmodels.search.settings import Settings
from cpmodels.stochastic.analysis import as_two_stage
from cpmodels.stochastic.estimates import Estimate, checked_confidence, estimate
from cpmodels.stochastic.evaluation import evaluate_decision
from cpmodels.stochastic.parallel import connected_settings, require_time, search_all
from cpmodels.stochastic.problem import TwoStage

_SOLVING_SHARE = 0.7  # of a time limit; the rest is for validation and the test


@dataclass(frozen=True, kw_only=True, eq=False)
class Approximation:
    """A decision from samples, with statistical bounds on the optimum. It is true if it has a solution.

    One bound is the solution's expected objective on fresh scenarios. The other is the mean optimum of the
    samples, which errs on the side of optimism.

    Attributes:
        status: `sat` or `unknown`, since samples prove neither optimality nor infeasibility.
        solution: The first-stage decision, or None.
        objective: Its mean objective on the last sample that it was evaluated on, or None.
        lower: The estimate of a lower bound on the true optimum, or None.
        upper: The estimate of an upper bound on the true optimum, or None.
        reason: Why any of those is missing.
        seconds: The time that it took.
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
        """The difference of the bounds' means, as a share of the objective. Chance can make it negative."""
        if self.lower is None or self.upper is None or not self.objective:
            return None
        return (self.upper.mean - self.lower.mean) / abs(self.objective)

    def __str__(self) -> str:
        lines: list[str] = [self.status]
        if self.objective is not None:
            lines.append(f"objective {self.objective:.8g}")
        if self.lower is not None:
            lines.append(f"lower bound {self.lower}")
        if self.upper is not None:
            lines.append(f"upper bound {self.upper}")
        if self.gap is not None:
            lines.append(f"gap {self.gap:.2%}")
        if self.reason:
            lines.append(self.reason)
        return "\n".join(lines)


def approximate(
    problem: AnyProblem,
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
    """Return a decision by sample average approximation (SAA), with bounds on the true optimum.

    Several samples are solved, the best of their decisions is picked on a second sample, and it is scored
    on a third. A solve that stops early contributes its bound, and not its objective.

    Args:
        problem: A `TwoStage`, or the name of an SMPS file.
        samples: The number of scenarios in each sample that is solved.
        replications: The number of samples to solve.
        validation: The number of scenarios on which the best decision is picked.
        test: The number of scenarios on which it is scored, or 0 for no test.
        confidence: The confidence level of the intervals.
        gap: Each solve may stop within this share of its bound.
        time_limit: The most seconds to take in all. At the limit, the best decision so far is returned.
        jobs: How many cores to use.
        cluster: A cluster to solve on, as for `solve`.
        seed: The seed of the samples.

    Raises:
        Error: The problem does not have two stages, or an option is out of its range.
        KeyboardInterrupt: After Ctrl-C. Its attribute `result` has the best decision so far.
    """
    samples = integer("samples", samples, 1)
    replications = integer("replications", replications, 1)
    validation = integer("validation", validation, 1)
    test = integer("test", test, 0)
    confidence = checked_confidence(confidence)
    with connected_settings(time_limit, jobs, cluster, seed) as settings:
        procedure = _Procedure(as_two_stage(problem), settings, confidence)
        try:
            procedure.solve_samples(samples, replications, None if gap is None else fraction("the gap", gap))
            procedure.validate(validation)
            procedure.test(test)
        except LimitError as error:
            if settings.deadline.remaining:
                raise
            procedure.reasons.append(str(error))
        except MACHINE_FAILURES as failure:
            procedure.reasons.append(str(failure) or "out of memory")
            if not procedure.result():
                raise
        except (KeyboardInterrupt, SystemExit) as interruption:
            procedure.reasons.append("the search was interrupted")
            attach_result(interruption, procedure.result())
            raise
        return procedure.result()


def best_of(
    problem: AnyProblem, candidates: int, *, samples: int = 100, validation: int = 500, **options: Any
) -> Approximation:
    """Solve several small samples, and return the decision that does best on a validation sample.

    This is `approximate` with no test. The objective comes from the validation, so it is a little too good.

    Args:
        problem: A `TwoStage`, or the name of an SMPS file.
        candidates: The number of samples to solve.
        samples: The number of scenarios in each.
        validation: The number of scenarios on which the best decision is picked.
        **options: The other options of `approximate`, whose errors it also raises.
    """
    return approximate(
        problem, samples=samples, replications=candidates, validation=validation, test=0, **options
    )


class _Procedure:
    """The three steps of SAA. There is a result at any moment, in case they are cut short."""

    def __init__(self, problem: TwoStage, settings: Settings, confidence: float) -> None:
        self.reasons: list[str] = []
        self._problem = problem
        self._settings = settings
        self._confidence = confidence
        self._solving_rng, self._validation_rng, self._test_rng = np.random.default_rng(settings.seed).spawn(
            3
        )
        self._maximises = False
        self._results: list[Result] = []  # of the samples that were solved
        self._is_infeasible = False  # whether some scenario is known to rule out the decision
        self._best: dict[str, Any] | None = None
        self._objective: float | None = None
        self._optimistic_bound: Estimate | None = None
        self._test_score: Estimate | None = None

    def solve_samples(self, size: int, count: int, gap: float | None) -> None:
        settings = replace(self._settings, gap=gap)
        searches = []
        for rng in self._solving_rng.spawn(count):
            require_time(settings.deadline)
            sample = self._problem.with_program(self._problem.sampled_program(size, rng))
            self._maximises = sample.maximises
            # A sample has one core, which CP-SAT need not share unless `auto` would use floating point.
            solver = "auto" if sample.inexactness or sample.features else "cpsat"
            searches.append((sample, solver))
        rounds = math.ceil(count / settings.executor.slots)
        seconds = _SOLVING_SHARE * settings.deadline.remaining / rounds
        self._results = search_all(searches, settings, "solving the samples", seconds, self._results)
        self._estimate_bound()

    def _estimate_bound(self) -> None:
        for result in self._results:
            if result.status is Status.UNSAT or result.reason == IS_UNBOUNDED:
                self.reasons.append(f"in a sample, {result.reason or 'no decision has a feasible repair'}")
                self._is_infeasible = not result
                return
        for result in self._results:
            if result.bound is None:
                self.reasons.append(f"a sample got no bound, as {result.reason}")
                return
        self._optimistic_bound = estimate([result.bound for result in self._results], self._confidence)

    def _candidates(self) -> list[dict[str, Any]]:
        """Return the samples' distinct decisions."""
        distinct = {}
        for result in self._results:
            if result.solution is not None:
                values = [np.asarray(value).tolist() for value in result.solution.values()]
                distinct[repr(values)] = dict(result.solution)
        return list(distinct.values())

    def validate(self, size: int) -> None:
        sample = self._problem.sampled_program(size, self._validation_rng)
        if self._is_infeasible:
            return
        candidates = self._candidates()
        failure = None
        for number, candidate in enumerate(candidates):
            with progress.part("choosing a decision", number, len(candidates)):
                evaluation = evaluate_decision(sample, candidate, self._settings)
            if not evaluation:
                failure = evaluation.reason
            elif self._is_improvement(evaluation.expectation):
                self._best = candidate
                self._objective = evaluation.expectation
        if self._best is None and failure:
            self._reject(failure)

    def _is_improvement(self, objective: float) -> bool:
        if self._objective is None:
            return True
        return objective > self._objective if self._maximises else objective < self._objective

    def test(self, size: int) -> None:
        if self._best is None or not size:
            return
        sample = self._problem.sampled_program(size, self._test_rng)
        evaluation = evaluate_decision(sample, self._best, self._settings)
        if evaluation.reason:
            self._reject(evaluation.reason)
            return
        self._test_score = estimate(evaluation.outcomes, self._confidence)
        self._objective = evaluation.expectation

    def _reject(self, reason: str) -> None:
        self._is_infeasible = True
        self.reasons.append(f"on fresh scenarios, {reason}; larger samples may find a safe one")

    def result(self) -> Approximation:
        solution = self._best
        if self._is_infeasible:
            solution = None
        elif solution is None:
            # No decision has been validated yet, so the first that was found stands in.
            solution = next(iter(self._candidates()), None)
        return Approximation(
            status=Status.UNKNOWN if solution is None else Status.SAT,
            solution=solution,
            objective=None if solution is None else self._objective,
            lower=self._test_score if self._maximises else self._optimistic_bound,
            upper=self._optimistic_bound if self._maximises else self._test_score,
            reason="; ".join(self.reasons) or None,
            seconds=self._settings.deadline.elapsed,
        )
