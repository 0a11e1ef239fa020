"""What a decision is worth, and what knowing or modelling the uncertainty is worth."""

from dataclasses import dataclass
from typing import Any

from cpmodels.errors import Error, LimitError
from cpmodels.problems.loading import as_problem
from cpmodels.search.places import as_solution
from cpmodels.search.result import Result, Status
from cpmodels.search.settings import Settings
from cpmodels.search.solving import search
from cpmodels.stochastic.outcomes import Evaluation, misfit, outcomes_of
from cpmodels.stochastic.parallel import working
from cpmodels.stochastic.problem import TwoStage
from cpmodels.stochastic.scenarios import Scenarios


def as_two_stage(problem: Any) -> TwoStage:
    if not isinstance(loaded := as_problem(problem), TwoStage):
        raise Error(
            f"this takes a stochastic.TwoStage or an SMPS file, not a problem of the kind {loaded.family}"
        )
    return loaded


def evaluate(
    problem: Any,
    decision: Any,
    *,
    time_limit: float | None = None,
    jobs: int | None = None,
    cluster: Any = None,
) -> Evaluation:
    """Return a decision's outcome in each scenario.

    It may be a map from the first variables, a Result or a file.
    """
    with working(time_limit, jobs, cluster) as settings:
        problem = as_two_stage(problem)
        if fault := misfit(problem, decision := as_solution(problem, decision)):
            raise Error(f"this is no decision for the problem: {fault}")
        return outcomes_of(problem, decision, settings)


@dataclass(frozen=True, kw_only=True, eq=False)
class Analysis:
    """Expected objectives, and what lies between them. Neither `evpi` nor `vss` is ever negative.

    `solution` attains the `optimum`. `wait_and_see` decides only once the scenario is known, and `evpi` is
    what that gains. `mean_solution` is planned for the mean scenario and earns `mean_outcome`; `vss` is what
    that loses. `reason` says why `vss` is None or infinite, or that the figures are for a sample.
    """

    solution: dict[str, Any]
    optimum: float
    wait_and_see: float
    evpi: float
    mean_solution: dict[str, Any] | None = None
    mean_outcome: float | None = None
    vss: float | None = None
    reason: str | None = None

    def __str__(self) -> str:
        figures = {"optimum": self.optimum, "wait and see": self.wait_and_see, "EVPI": self.evpi}
        figures |= (
            {} if self.vss is None else {"planning for the mean": self.mean_outcome or 0, "VSS": self.vss}
        )
        return "\n".join(
            [*(f"{name} {value:.10g}" for name, value in figures.items()), *filter(None, [self.reason])]
        )


def _settled(problem: TwoStage, settings: Settings) -> Result:
    """Return the optimum, or that there is no solution."""
    result = search(problem, settings)
    if result.status not in (Status.OPTIMAL, Status.UNSAT):
        raise (LimitError if not settings.deadline.remaining else Error)(
            f"there is no optimum to analyse: {result.reason}"
        )
    return result


def analyse(
    problem: Any,
    *,
    mean: Any = None,
    time_limit: float | None = None,
    jobs: int | None = None,
    cluster: Any = None,
) -> Analysis:
    """Return the optimum, the value of perfect information, and the value of the stochastic solution.

    The last plans for the scenario `mean`, or else for the weighted mean of numbers, arrays or a table's
    rows.
    """
    with working(time_limit, jobs, cluster) as settings:
        given = as_two_stage(problem)
        problem = given.on(given.scenarios) if given.restriction else given
        if not (best := _settled(problem, settings)):
            raise Error(f"there is no optimum to analyse: {best.reason or 'the problem has no solution'}")
        (clairvoyant := problem.on(problem.scenarios, first=())).outcome = None
        foreseen, sign = outcomes_of(clairvoyant, {}, settings).expectation, -1 if problem.maximises else 1
        plan, reason = _mean_plan(problem, given.mean if mean is None else mean, settings)
        judged = None if plan is None else outcomes_of(problem, plan, settings)
        reasons = [
            reason if judged is None else judged.reason and f"planned for the mean, {judged.reason}",
            given.restriction and f"all this is {given.restriction}",
        ]
        return Analysis(
            solution=best.solution,
            optimum=best.objective,
            wait_and_see=foreseen,
            evpi=max(0.0, sign * (best.objective - foreseen)),
            mean_solution=plan,
            mean_outcome=None if judged is None else judged.expectation,
            vss=None if judged is None else max(0.0, sign * (judged.expectation - best.objective)),
            reason="; ".join(filter(None, reasons)) or None,
        )


def _mean_plan(problem: TwoStage, mean: Any, settings: Settings) -> tuple[dict[str, Any] | None, str | None]:
    scenario = problem.distinct.mean() if mean is None else mean
    if scenario is None:
        return None, "the scenarios have no mean; give `mean=`"
    average = problem.on(Scenarios.of([scenario], names=["mean"]))
    try:
        _ = average.whole
    except Exception as error:
        if mean is not None:
            raise
        return None, f"`build` does not take the mean of the scenarios ({error}); give `mean=`"
    result = search(average, settings)
    if not settings.deadline.remaining:
        raise LimitError(settings.deadline.reason)
    return (
        (dict(result.solution), None)
        if result.status is Status.OPTIMAL
        else (None, f"there is no plan for the mean: {result.reason}")
    )
