"""The commands that measure run-time distributions: `runtimes sample`, `report` and `sweep`."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

import cpmodels as cm
from cpmodels.cli import options, output, paths, statuses
from cpmodels.cli.formatting import rounded
from cpmodels.cli.runtimes.runs import RunFiles, cost_text, read_runs
from cpmodels.limits import Deadline

if TYPE_CHECKING:
    from cpmodels.runtimes import Comparison, Point, Profile, Report

Solvers = Annotated[
    list[str] | None, Option("--solver", metavar="NAME", help="Run this solver (repeatable).")
]
RunCount = Annotated[int, Option("--runs", metavar="N", help="Run each solver N times.")]
Cutoff = Annotated[
    float | None,
    Option(metavar="COST", help="Stop a run that passes this cost.  [default: 10000, or 10 seconds]"),
]
Unit = Annotated[
    str | None,
    Option(
        metavar="NAME",
        help="Measure the cost in backtracks, choice_points, moves, conflicts, messages, checks or seconds.",
    ),
]
OutputFile = Annotated[
    str | None,
    Option(
        "--output", "-o", metavar="FILE", help="Add the runs to this .csv or .jsonl file, and resume from it."
    ),
]

_COST_HEADINGS = ["runs", "cut off", "median", "90%", "mean", "deviation"]


def sample(
    problem: options.Problem,
    file: OutputFile = None,
    solvers: Solvers = None,
    runs: RunCount = 100,
    cutoff: Cutoff = None,
    unit: Unit = None,
    fresh: Annotated[bool, Option("--fresh", help="Make a new instance of the spec for each seed.")] = False,
    horizon: Annotated[
        int | None, Option(metavar="COST", help="Record each run's features at this cost, for `predict`.")
    ] = None,
    streamliners: options.Streamliners = None,
    encoding: options.Encoding = None,
    time_limit: options.TimeLimit = None,
    memory_limit: options.MemoryLimit = None,
    jobs: options.Jobs = None,
    cluster: options.Cluster = None,
    seed: options.Seed = 0,
    format: options.Format = None,
    colors: options.Colors = None,
    columns: options.Columns = None,
    data: options.Data = None,
    agents: options.Agents = None,
    size_limit: options.SizeLimit = None,
    as_json: options.Json = False,
) -> None:
    """Run solvers many times, with a new seed each time.

    \b
    Example:
      cpmodels runtimes sample qwh:order=16,holes=256 --solver backtrack --runs 500 -o runs.csv
    """

    paths.require_distinct(inputs=[problem, *(data or ())], outputs=[file])
    source = options.source(problem, format, colors, columns, data, agents)
    has_reading_options = any(option is not None for option in (format, colors, columns, data, agents))
    with options.size_limited(size_limit):
        finished = cm.runtimes.sample(
            source if has_reading_options else problem,  # `--fresh` needs the text of a spec
            solvers=solvers or (),
            runs=runs,
            cutoff=cutoff,
            unit=unit,
            fresh=fresh,
            horizon=horizon,
            output=file,
            streamliners=streamliners or (),
            encoding=encoding,
            time_limit=time_limit,
            memory_limit=memory_limit,
            jobs=jobs,
            cluster=cluster,
            seed=seed,
        )
    if finished:
        _show_report(cm.runtimes.report(finished), as_json)
    solver_count = len(set(solvers)) if solvers else 1
    wanted = runs * solver_count
    if len(finished) < wanted:
        output.note(f"the time limit was reached after {len(finished):,} of {wanted:,} runs")
        raise Exit(statuses.UNKNOWN)


def report(
    files: RunFiles, plot: options.Plot = None, columns: options.Columns = None, as_json: options.Json = False
) -> None:
    """Show each solver's costs and tail, and which dominates which.

    \b
    Example:
      cpmodels runtimes report runs.csv --plot profiles.png
    """
    paths.require_distinct(inputs=files, outputs=[plot])
    runs = read_runs(files, columns)
    _show_report(cm.runtimes.report(runs, plot=plot), as_json)


def sweep(
    spec: Annotated[str, Argument(metavar="SPEC", help="The spec may leave out the parameter to vary.")],
    vary: Annotated[
        str,
        Option(metavar="KEY=VALUES", help="Vary this parameter, as in order=8,10 or filled=0.3:0.6:0.05."),
    ],
    file: OutputFile = None,
    solvers: Solvers = None,
    runs: RunCount = 100,
    cutoff: Cutoff = None,
    unit: Unit = None,
    plot: options.Plot = None,
    streamliners: options.Streamliners = None,
    encoding: options.Encoding = None,
    time_limit: options.TimeLimit = None,
    memory_limit: options.MemoryLimit = None,
    jobs: options.Jobs = None,
    cluster: options.Cluster = None,
    seed: options.Seed = 0,
    size_limit: options.SizeLimit = None,
    as_json: options.Json = False,
) -> None:
    """Show how cost and satisfiability vary with a parameter of a spec.

    \b
    Example:
      cpmodels runtimes sweep qcp:order=10 --vary filled=0.2:0.6:0.1 --solver backtrack --runs 50
    """
    parameter, equals, values = vary.partition("=")
    if not equals:
        raise cm.Error("--vary takes a parameter and its values, as in filled=0.3:0.6:0.05")
    paths.require_distinct(inputs=[], outputs=[file, plot])
    deadline = Deadline(time_limit)
    with options.size_limited(size_limit):
        points = cm.runtimes.sweep(
            spec,
            parameter,
            values,
            plot=plot,
            solvers=solvers or (),
            runs=runs,
            cutoff=cutoff,
            unit=unit,
            output=file,
            streamliners=streamliners or (),
            encoding=encoding,
            time_limit=time_limit,
            memory_limit=memory_limit,
            jobs=jobs,
            cluster=cluster,
            seed=seed,
        )
    if as_json:
        output.show_json({"parameter": parameter, "points": [asdict(point) for point in points]})
    elif points:
        _show_sweep(parameter, points)
    if not deadline.remaining:
        output.note(deadline.reason)
        raise Exit(statuses.UNKNOWN)


def _show_report(summary: "Report", as_json: bool) -> None:
    if as_json:
        output.show_json(asdict(summary))
        return
    output.show(f"cost in {summary.unit}")
    rows = [[profile.solver, *_cost_cells(profile), _tail_text(profile)] for profile in summary.profiles]
    output.show_table(rows, ["solver", *_COST_HEADINGS, "tail index"])
    for comparison in summary.comparisons:
        output.show(_comparison_text(comparison))


def _show_sweep(parameter: str, points: "list[Point]") -> None:
    output.show(f"cost in {points[0].unit}")
    rows = [
        [f"{point.value:g}", point.solver, _satisfiable_text(point), *_cost_cells(point)] for point in points
    ]
    output.show_table(rows, [parameter, "solver", "satisfiable", *_COST_HEADINGS])


def _cost_cells(profile: "Profile") -> list[str]:
    """Return the cells that go under `_COST_HEADINGS`."""
    is_lower_bound = bool(profile.unfinished)
    return [
        f"{profile.runs:,}",
        f"{profile.censored:,}",
        _quantile_text(profile.median),
        _quantile_text(profile.ninetieth),
        cost_text(profile.mean, is_lower_bound),
        cost_text(profile.deviation, is_lower_bound),
    ]


def _quantile_text(cost: float | None) -> str:
    return "not reached" if cost is None else rounded(cost)


def _tail_text(profile: "Profile") -> str:
    return f"{profile.tail_index:.2f} ± {profile.tail_error:.2f}" if profile.tail_index else ""


def _satisfiable_text(point: "Point") -> str:
    """Return the share of satisfiable instances, which is a range if some were left undecided."""
    if point.undecided:
        return f"{point.satisfiable:.0%} to {point.satisfiable + point.undecided:.0%}"
    return f"{point.satisfiable:.0%}"


def _comparison_text(comparison: "Comparison") -> str:
    first = comparison.first
    second = comparison.second
    if comparison.relation == "cross":
        assert comparison.cost is not None
        return f"{first} is ahead of {second} below {rounded(comparison.cost)}, and then behind"
    if comparison.relation == "dominates":
        return f"{first} dominates {second}"
    return f"these runs do not tell {first} from {second}"
