"""The commands `explain` and `relax`, for problems that have no solution."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from typer import Exit

import cpmodels as cm
from cpmodels.cli import options, output, paths, statuses
from cpmodels.cli.results import save_solution
from cpmodels.errors import one_line

if TYPE_CHECKING:
    from cpmodels.problems.problem import Problem
    from cpmodels.search.explaining import Explanation
    from cpmodels.search.relaxing import Relaxation


def explain(
    problem: options.Problem,
    solver: options.Solver = "auto",
    encoding: options.Encoding = None,
    time_limit: options.TimeLimit = None,
    memory_limit: options.MemoryLimit = None,
    seed: options.Seed = 0,
    format: options.Format = None,
    colors: options.Colors = None,
    columns: options.Columns = None,
    data: options.Data = None,
    size_limit: options.SizeLimit = None,
    as_json: options.Json = False,
) -> None:
    """Give a minimal reason why there is no solution.

    \b
    Example:
      cpmodels explain erdos:length=12,discrepancy=1
    """

    with options.size_limited(size_limit):
        explanation = cm.explain(
            options.source(problem, format, colors, columns, data),
            solver=solver,
            encoding=encoding,
            time_limit=time_limit,
            memory_limit=memory_limit,
            seed=seed,
        )
    if as_json:
        output.show_json(asdict(explanation))
    else:
        output.show_lines([explanation.status, *map(one_line, explanation.parts)])
        output.note(_remark(explanation))
    is_answered = explanation.status == "sat" or explanation.minimal
    raise Exit(statuses.SUCCESS if is_answered else statuses.UNKNOWN)


def _remark(explanation: "Explanation") -> str:
    if explanation.status == "sat":
        return "the problem has a solution, so there is nothing to explain"
    if explanation.minimal:
        proof = " (proof verified)" if explanation.verified else ""
        return f"these cannot all hold{proof}, and none can be left out"
    if explanation.parts:
        return f"these cannot all hold, but fewer may do: {explanation.reason}"
    return str(explanation.reason)


def relax(
    problem: options.Problem,
    solution_file: options.SolutionFile = None,
    solver: options.Solver = "auto",
    encoding: options.Encoding = None,
    time_limit: options.TimeLimit = None,
    memory_limit: options.MemoryLimit = None,
    jobs: options.Jobs = None,
    seed: options.Seed = 0,
    format: options.Format = None,
    colors: options.Colors = None,
    columns: options.Columns = None,
    data: options.Data = None,
    size_limit: options.SizeLimit = None,
    as_json: options.Json = False,
) -> None:
    """Give the fewest constraints to drop, and a solution without them.

    \b
    Example:
      cpmodels relax erdos:length=12,discrepancy=1
    """

    solution_file = paths.file_or_none(solution_file)
    source = options.source(problem, format, colors, columns, data)
    paths.require_distinct(inputs=[problem, *(data or ())], outputs=[solution_file])
    paths.require_writable(solution_file)
    with options.size_limited(size_limit):
        relaxation = cm.relax(
            source,
            solver=solver,
            encoding=encoding,
            time_limit=time_limit,
            memory_limit=memory_limit,
            jobs=jobs,
            seed=seed,
        )
    if as_json:
        output.show_json(_relaxation_record(source.loaded, relaxation))
    else:
        _show_relaxation(source.loaded, relaxation, with_solution=solution_file is None)
    if relaxation and solution_file is not None:
        save_solution(source.loaded, relaxation.solution, solution_file)
    raise Exit(statuses.of_search(relaxation.status))


def _relaxation_record(problem: "Problem[Any]", relaxation: "Relaxation") -> dict[str, object]:
    return {
        "status": relaxation.status,
        "parts": relaxation.parts,
        "solution": problem.solution_data(relaxation.solution) if relaxation else None,
        "proved": relaxation.proved,
        "trusts": relaxation.trusts,
        "reason": relaxation.reason,
    }


def _show_relaxation(problem: "Problem[Any]", relaxation: "Relaxation", with_solution: bool) -> None:
    lines = [relaxation.status, *map(one_line, relaxation.parts)]
    if relaxation and with_solution:
        lines += ["", problem.solution_text(relaxation.solution)]
    output.show_lines(lines)
    headline, _, _ = str(relaxation).partition("\n")
    output.note(headline.removeprefix(f"{relaxation.status}: "))
