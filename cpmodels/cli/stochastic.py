"""The commands `stochastic analyse`, `stochastic evaluate` and `stochastic approximate`."""

import json
from contextlib import suppress
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit, Option, Typer

import cpmodels as cm
from cpmodels.cli import options, output, paths, statuses
from cpmodels.cli.results import save_solution
from cpmodels.errors import attached_result

if TYPE_CHECKING:
    from cpmodels.stochastic import Approximation, Evaluation, TwoStage

app = Typer(help="Work on a two-stage problem in SMPS files.", no_args_is_help=True)


def _show_json(record: dict[str, Any]) -> None:
    """Print a record that may hold arrays and infinities. JSON has no infinity, so that becomes text."""
    text = json.dumps(record, default=lambda array: array.tolist())
    finite_record = json.loads(text, parse_constant=lambda name: str(float(name)))
    output.show_json(finite_record)


@app.command()
def analyse(
    problem: options.Problem,
    time_limit: options.TimeLimit = None,
    jobs: options.Jobs = None,
    cluster: options.Cluster = None,
    size_limit: options.SizeLimit = None,
    as_json: options.Json = False,
) -> None:
    """Give the optimum, and the values of perfect information and of the stochastic solution.

    \b
    Example:
      cpmodels stochastic analyse farmer.sto
    """
    with options.size_limited(size_limit):
        analysis = cm.stochastic.analyse(problem, time_limit=time_limit, jobs=jobs, cluster=cluster)
    if as_json:
        _show_json(asdict(analysis))
    else:
        output.show(str(analysis))


@app.command()
def evaluate(
    problem: options.Problem,
    decision: Annotated[
        str,
        Argument(
            metavar="DECISION", help="The decision is a file of first-stage values, as `solve` writes it."
        ),
    ],
    samples: Annotated[int | None, Option(metavar="N", help="Draw N scenarios.  [default: take all]")] = None,
    seed: options.Seed = 0,
    time_limit: options.TimeLimit = None,
    jobs: options.Jobs = None,
    cluster: options.Cluster = None,
    size_limit: options.SizeLimit = None,
    as_json: options.Json = False,
) -> None:
    """Show the spread of a decision's outcomes.

    \b
    Example:
      cpmodels stochastic evaluate farmer.sto decision.txt
    """
    from cpmodels.stochastic.analysis import as_two_stage

    with options.size_limited(size_limit):
        loaded = as_two_stage(problem)
        if samples is not None:
            loaded = loaded.sample(samples, seed)
        evaluation = cm.stochastic.evaluate(
            loaded, decision, time_limit=time_limit, jobs=jobs, cluster=cluster
        )
    if as_json:
        _show_json(_evaluation_record(evaluation))
    else:
        output.show(str(evaluation))
    raise Exit(statuses.SUCCESS if evaluation else statuses.FAILED)


def _evaluation_record(evaluation: "Evaluation") -> dict[str, Any]:
    return {
        "expectation": evaluation.expectation,
        "deviation": evaluation.deviation,
        "outcomes": evaluation.outcomes,
        "probabilities": evaluation.probabilities,
        "infeasible": evaluation.infeasible,
        "reason": evaluation.reason,
    }


@app.command()
def approximate(
    problem: options.Problem,
    solution_file: options.SolutionFile = None,
    samples: Annotated[int, Option(metavar="N", help="Draw N scenarios for each sample.")] = 100,
    replications: Annotated[int, Option(metavar="M", help="Solve M samples.")] = 10,
    validation: Annotated[int, Option(metavar="N", help="Pick the best decision on N scenarios.")] = 500,
    test: Annotated[
        int, Option(metavar="N", help="Score that decision on N more scenarios; 0 only picks the best of M.")
    ] = 1000,
    confidence: Annotated[
        float, Option(metavar="SHARE", help="Give the intervals this confidence level.")
    ] = 0.95,
    gap: Annotated[
        float | None, Option(metavar="SHARE", help="Stop each solve within this share of its bound.")
    ] = None,
    seed: options.Seed = 0,
    time_limit: options.TimeLimit = None,
    jobs: options.Jobs = None,
    cluster: options.Cluster = None,
    size_limit: options.SizeLimit = None,
    as_json: options.Json = False,
) -> None:
    """Decide from samples of the scenarios, and bound the optimum from both sides.

    \b
    Example:
      cpmodels stochastic approximate farmer.sto --samples 50 -o decision.txt
    """
    from cpmodels.stochastic.analysis import as_two_stage

    solution_file = paths.file_or_none(solution_file)
    paths.require_distinct(inputs=[problem], outputs=[solution_file])
    paths.require_writable(solution_file)
    with options.size_limited(size_limit):
        loaded = as_two_stage(problem)
        try:
            approximation = cm.stochastic.approximate(
                loaded,
                samples=samples,
                replications=replications,
                validation=validation,
                test=test,
                confidence=confidence,
                gap=gap,
                time_limit=time_limit,
                jobs=jobs,
                cluster=cluster,
                seed=seed,
            )
        except (KeyboardInterrupt, SystemExit) as interruption:
            if best := attached_result(interruption):
                with suppress(OSError):  # after a hang-up there is no terminal
                    _report_approximation(loaded, best, solution_file, as_json)
            raise
    _report_approximation(loaded, approximation, solution_file, as_json)
    raise Exit(statuses.SUCCESS if approximation else statuses.UNKNOWN)


def _report_approximation(
    problem: "TwoStage", approximation: "Approximation", solution_file: str | None, as_json: bool
) -> None:
    """Print the bounds, and print or write the decision."""
    from cpmodels.problems.assignments import assignment_text

    if as_json:
        _show_json(asdict(approximation) | {"gap": approximation.gap})
    else:
        output.show(str(approximation))
        if approximation and not solution_file:
            output.show(assignment_text(approximation.solution or {}))
    if approximation and solution_file is not None:
        save_solution(problem, approximation.solution, solution_file)
