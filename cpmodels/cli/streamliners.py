"""The command `streamline`."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

from typer import Exit, Option

import cpmodels as cm
from cpmodels.cli import options, output, paths, statuses
from cpmodels.cli.results import result_record, save_solution

if TYPE_CHECKING:
    from cpmodels.search.streamlining.discovery import Discovery
    from cpmodels.search.streamlining.trials import Trial

_UNRACED_SHOWN = 8  # of the candidates that were not raced, the table shows the best so many


def streamline(
    problem: options.Problem,
    solution_file: options.SolutionFile = None,
    smaller: Annotated[
        list[str] | None,
        Option(
            metavar="PROBLEM",
            help="Sample the solutions of this easier instance (repeatable, easiest first).",
        ),
    ] = None,
    candidates: Annotated[
        list[str] | None,
        Option("--candidate", metavar="NAME:ARGS", help="Consider only this streamliner (repeatable)."),
    ] = None,
    samples: Annotated[int, Option(metavar="N", help="Sample N solutions.")] = 6,
    top: Annotated[int, Option(metavar="N", help="Race the best N candidates.")] = 4,
    solver: options.Solver = "auto",
    encoding: options.Encoding = None,
    time_limit: options.TimeLimit = 300,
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
    """Find streamliners from solutions of smaller instances, and race them.

    \b
    Example:
      cpmodels streamline erdos:length=200,discrepancy=2 --time-limit 20
    """

    paths.require_distinct(inputs=[problem, *(data or ())], outputs=[solution_file])
    paths.require_writable(solution_file)
    source = options.source(problem, format, colors, columns, data)
    with options.size_limited(size_limit):
        discovery = cm.streamline(
            source,
            smaller=smaller or None,
            candidates=candidates or None,
            samples=samples,
            top=top,
            solver=solver,
            encoding=encoding,
            time_limit=time_limit,
            memory_limit=memory_limit,
            jobs=jobs,
            seed=seed,
        )
    result = discovery.result
    if solution_file is not None and result.solution is not None:
        save_solution(source.loaded, result.solution, solution_file)
    if as_json:
        output.show_json(result_record(source.loaded, result) | _trials_record(discovery))
    else:
        _show_trials(discovery)
        output.show(f"{result.status} with {discovery.best}" if discovery.best else str(result.status))
    raise Exit(statuses.of_search(result.status))


def _trials_record(discovery: "Discovery") -> dict[str, object]:
    return {
        "best": discovery.best,
        "plain": asdict(discovery.plain),
        "trials": [asdict(trial) for trial in discovery.trials],
    }


def _show_trials(discovery: "Discovery") -> None:
    unraced = [trial for trial in discovery.trials if trial.outcome is None]
    hidden = unraced[_UNRACED_SHOWN:]
    shown = [trial for trial in discovery.trials if trial not in hidden]
    # A gain is measured against the plain search, so it is a lower bound if that search did not finish.
    gain_prefix = "" if discovery.plain.outcome == "solved" else "over "
    rows = [_row(trial, gain_prefix) for trial in [discovery.plain, *shown]]
    output.show_table(rows, ["streamliner", "kept", "by chance", "outcome", "seconds", "gain"])


def _row(trial: "Trial", gain_prefix: str) -> list[str]:
    kept = "" if trial.kept is None else f"{trial.kept:.0%}"
    chance = "" if trial.chance is None else f"{trial.chance:.0%}"
    seconds = "" if trial.seconds is None else f"{trial.seconds:.2f}"
    gain = "" if trial.gain is None else f"{gain_prefix}{trial.gain:.1f}×"
    return [trial.name, kept, chance, trial.outcome or "", seconds, gain]
