"""What a decision is worth, and what it is worth to know the scenario (EVPI) or to plan for all (VSS)."""

from dataclasses import dataclass, replace
from typing import Any

from cpmodels.errors import Error, LimitError
from cpmodels.problems.loading import AnyProblem, as_problem
from cpmodels.search.given_solutions import as_solution
from cpmodels.search.result import Status
from cpmodels.search.settings import Settings
from cpmodels.search.solving import search
from cpmodels.stochastic.evaluation import Evaluation, evaluate_decision, first_stage_violation
from cpmodels.stochastic.parallel import connected_settings, require_time
from cpmodels.stochastic.problem import TwoStage
from cpmodels.stochastic.scenarios import Scenarios


def as_two_stage(problem: AnyProblem) -> TwoStage:
    loaded = as_problem(problem)
    if not isinstance(loaded, TwoStage):
        raise Error(
            f"this takes a stochastic.TwoStage or an SMPS file, not a problem of the kind {loaded.family}"
        )
    return loaded


def evaluate(
    problem: AnyProblem,
    decision: Any,
    *,
    time_limit: float | None = None,
    jobs: int | None = None,
    cluster: Any = None,
) -> Evaluation:
    """Return a first-stage decision's outcome in each scenario, after the best recourse.

    Args:
        problem: A `TwoStage`, or the name of an SMPS file.
        decision: A dict with a value for each first-stage variable, a `Result`, or a solution's file.
        time_limit: The most seconds to take.
        jobs: How many cores to use.
        cluster: A cluster to solve the scenarios on, as for `solve`.

    Raises:
        Error: The decision is not an assignment to the first-stage variables.
        LimitError: The time ran out.
    """
    with connected_settings(time_limit, jobs, cluster) as settings:
        two_stage = as_two_stage(problem)
        decision = as_solution(two_stage, decision)
        if violation := first_stage_violation(two_stage.program, decision):
            raise Error(f"this is no decision for the problem: {violation}")
        return evaluate_decision(two_stage.program, decision, settings)


@dataclass(frozen=True, kw_only=True, eq=False)
class Analysis:
    """The expected objectives of three ways to decide, and the differences between them.

    Attributes:
        solution: The best first-stage decision.
        optimum: Its expected objective.
        wait_and_see: The expected objective if the scenario were known before deciding.
        evpi: The expected value of perfect information, which is what that gains. It is never negative.
        mean_solution: The best decision for the mean scenario alone, or None if there is none.
        mean_outcome: Its expected objective over all the scenarios.
        vss: The value of the stochastic solution, which is what `mean_solution` loses. It is never negative.
        reason: Why `vss` is None or infinite, or that the figures are for a sample.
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
        figures = {
            "optimum": self.optimum,
            "wait and see": self.wait_and_see,
            "EVPI": self.evpi,
            "planning for the mean": self.mean_outcome,
            "VSS": self.vss,
        }
        lines = [f"{name} {value:.10g}" for name, value in figures.items() if value is not None]
        if self.reason:
            lines.append(self.reason)
        return "\n".join(lines)


def analyse(
    problem: AnyProblem,
    *,
    mean: Any = None,
    time_limit: float | None = None,
    jobs: int | None = None,
    cluster: Any = None,
) -> Analysis:
    """Return the optimum, the expected value of perfect information, and that of the stochastic solution.

    Args:
        problem: A `TwoStage`, or the name of an SMPS file.
        mean: The scenario to plan for, for the VSS. The default is the problem's own `mean`, or else the
            weighted mean of the scenarios, if they are numbers, arrays or a table's rows.
        time_limit: The most seconds to take in all.
        jobs: How many cores to use.
        cluster: A cluster to solve on, as for `solve`.

    Raises:
        Error: The problem has no optimum.
        LimitError: The time ran out.
    """
    with connected_settings(time_limit, jobs, cluster) as settings:
        given = as_two_stage(problem)
        # A sample is analysed as if it were all the scenarios, and the reason says so.
        listed = given.with_program(given.program)
        solution, optimum = _optimum(listed, settings)
        wait_and_see = evaluate_decision(listed.program.wait_and_see(), {}, settings).expectation
        analysis = Analysis(
            solution=solution,
            optimum=optimum,
            wait_and_see=wait_and_see,
            evpi=_advantage(listed, wait_and_see, optimum),
        )
        analysis = _with_vss(analysis, listed, given.mean if mean is None else mean, settings)
    if not given.restriction:
        return analysis
    caveat = f"all this is {given.restriction}"
    return replace(analysis, reason=f"{analysis.reason}; {caveat}" if analysis.reason else caveat)


def _optimum(problem: TwoStage, settings: Settings) -> tuple[dict[str, Any], float]:
    result = search(problem, settings)
    if result.status is Status.OPTIMAL:
        assert result.solution is not None and result.objective is not None
        return result.solution, result.objective
    if result.status is Status.UNSAT:
        raise Error(f"there is no optimum to analyse: {result.reason or 'the problem has no solution'}")
    error = Error if settings.deadline.remaining else LimitError
    raise error(f"there is no optimum to analyse: {result.reason}")


def _advantage(problem: TwoStage, better: float, worse: float) -> float:
    """Return by how much one objective beats another. Rounding must not make that negative."""
    return max(0.0, better - worse if problem.maximises else worse - better)


def _with_vss(analysis: Analysis, problem: TwoStage, mean: Any, settings: Settings) -> Analysis:
    """Solve the expected value problem, and evaluate its decision in all the scenarios."""
    scenario = problem.program.distinct.mean() if mean is None else mean
    if scenario is None:
        return replace(analysis, reason="the scenarios have no mean; give `mean=`")
    mean_program = problem.program.on(Scenarios.of([scenario], names=["mean"]))
    try:
        _ = mean_program.extensive_form  # this calls the user's `build`
    except Exception as error:
        if mean is not None:
            raise
        reason = f"`build` does not take the mean of the scenarios ({error}); give `mean=`"
        return replace(analysis, reason=reason)
    result = search(problem.with_program(mean_program), settings)
    require_time(settings.deadline)
    if result.status is not Status.OPTIMAL:
        return replace(analysis, reason=f"there is no plan for the mean: {result.reason}")
    assert result.solution is not None
    decision = dict(result.solution)
    evaluation = evaluate_decision(problem.program, decision, settings)
    return replace(
        analysis,
        mean_solution=decision,
        mean_outcome=evaluation.expectation,
        vss=_advantage(problem, analysis.optimum, evaluation.expectation),
        reason=evaluation.reason and f"planned for the mean, {evaluation.reason}",
    )
