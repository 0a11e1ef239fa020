"""The command `solve`."""

from typing import Annotated

from typer import Argument, Exit, Option

import cpmodels as cm
from cpmodels.cli import options, output, paths
from cpmodels.cli.reporter import Reporter, chosen_style

DataArguments = Annotated[
    list[str] | None,
    Argument(metavar="[DATA]...", help="These files hold data for a MiniZinc model, as with --data."),
]
Hint = Annotated[str | None, Option(metavar="FILE", help="Start from this solution, or part of one.")]
FreeSearch = Annotated[
    bool, Option("--free-search", "-f", help="Ignore MiniZinc's search and warm-start annotations.")
]
Gap = Annotated[
    float | None, Option(metavar="SHARE", help="Stop within this share of the bound, such as 0.01.")
]
Portfolio = Annotated[
    str | None, Option(metavar="FILE", help="Run the mix of solvers that `runtimes portfolio` designed.")
]
AllowPrograms = Annotated[
    list[str] | None,
    Option(
        "--allow-program", metavar="exec:COMMAND", help="Let the portfolio run this program (repeatable)."
    ),
]
Restarts = Annotated[
    str | None,
    Option(
        metavar="POLICY",
        help="Restart by this policy: fixed:N, luby[:N], geometric[:N,FACTOR] or dynamic:FILE.",
    ),
]
Transport = Annotated[
    str | None,
    Option(metavar="NAME", help="Carry the agents' messages by simulator, or by tcp among --jobs processes."),
]
Checkpoint = Annotated[
    str | None, Option(metavar="FOLDER", help="Keep the finished cubes in this folder, and resume from them.")
]
Proof = Annotated[
    str | None,
    Option(
        metavar="FILE",
        help="Write a proof of unsat or optimal to FILE, and its formula to FILE.cnf. "
        "A name that ends in / is a folder for a certificate.",
    ),
]
ProofFormat = Annotated[
    str | None,
    Option(
        metavar="NAME", help="Write the proof as drat, drup or lrat.  [default: by FILE's suffix, or drat]"
    ),
]
Verify = Annotated[bool, Option(help="Check the proof before reporting.")]
Forward = Annotated[bool, Option("--forward", help="Check the proof while the solver writes it.")]
Competition = Annotated[
    bool,
    Option(
        "--competition", help="Print the s and v lines of the SAT competition, and exit with 10, 20, 30 or 0."
    ),
]
Xcsp3Competition = Annotated[
    bool, Option("--xcsp3-competition", help="Print the s, o and v lines of the XCSP3 competition.")
]
Verbose = Annotated[bool, Option("--verbose", help="Print which solvers will run, and why.")]


def solve(
    problem: options.Problem,
    data_arguments: DataArguments = None,
    solution_file: options.SolutionFile = None,
    solver: options.Solver = "auto",
    streamliners: options.Streamliners = None,
    encoding: options.Encoding = None,
    symmetry_breaking: options.SymmetryBreaking = True,
    time_limit: options.TimeLimit = None,
    memory_limit: options.MemoryLimit = None,
    jobs: options.Jobs = None,
    seed: options.Seed = 0,
    hint: Hint = None,
    free_search: FreeSearch = False,
    gap: Gap = None,
    portfolio: Portfolio = None,
    allow_programs: AllowPrograms = None,
    restarts: Restarts = None,
    transport: Transport = None,
    trace: options.Trace = None,
    cluster: options.Cluster = None,
    checkpoint: Checkpoint = None,
    certify: options.Certify = False,
    proof: Proof = None,
    proof_format: ProofFormat = None,
    binary: options.Binary = False,
    verify: Verify = True,
    forward: Forward = False,
    plot: options.Plot = None,
    competition: Competition = False,
    xcsp3_competition: Xcsp3Competition = False,
    format: options.Format = None,
    colors: options.Colors = None,
    columns: options.Columns = None,
    data: options.Data = None,
    agents: options.Agents = None,
    size_limit: options.SizeLimit = None,
    as_json: options.Json = False,
    verbose: Verbose = False,
) -> None:
    """Find a checked solution, or show that there is none.

    \b
    Examples:
      cpmodels solve qwh:order=12,holes=70 -o square.txt
      cpmodels solve erdos:length=247,discrepancy=2,kind=completely-multiplicative --proof proof.drat
    """
    data = _data_files(problem, data_arguments or [], data or [])
    solution_file = paths.file_or_none(solution_file)
    paths.require_distinct(
        inputs=[problem, *data, *_strategy_files(portfolio, restarts)],
        outputs=[solution_file, plot, trace, *paths.proof_files(proof)],
    )
    style = chosen_style(competition, xcsp3_competition, as_json)
    paths.require_writable(solution_file)

    source = options.source(problem, format, colors, columns, data, agents)
    reporter = Reporter(source, style, solution_file, plot)
    source.on_load = reporter.require_reportable
    with reporter.reporting_failure(), options.size_limited(size_limit), output.log_shown(verbose):
        result = cm.solve(
            source,
            solver=solver,
            streamliners=streamliners or (),
            encoding=encoding,
            symmetry_breaking=symmetry_breaking,
            time_limit=time_limit,
            memory_limit=memory_limit,
            jobs=jobs,
            seed=seed,
            hint=hint,
            free_search=free_search,
            gap=gap,
            on_solution=reporter.show_improvement if reporter.shows_improvements else None,
            portfolio=portfolio,
            allow_programs=allow_programs or (),
            restarts=restarts,
            transport=transport,
            trace=trace,
            cluster=cluster,
            checkpoint=checkpoint,
            certify=certify,
            proof=proof,
            proof_format=proof_format,
            binary=binary,
            verify=verify,
            forward=forward,
        )
    reporter.report(result)
    if "failure" in result.stats and (proof or certify):
        raise cm.Error(f"there is no proof: {result.stats['failure']}")
    raise Exit(reporter.exit_status(result))


def _data_files(problem: str, arguments: list[str], flagged: list[str]) -> list[str]:
    """Return the files of MiniZinc data: those that follow the model, and those given by `--data`."""
    if problem.lower().endswith(".dzn") and arguments and arguments[-1].lower().endswith(".mzn"):
        raise cm.Error(f"the model comes first: cpmodels solve {arguments[-1]} {problem}")
    return arguments + flagged


def _strategy_files(portfolio: str | None, restarts: str | None) -> list[str]:
    """Return the files that `--portfolio FILE` and `--restarts dynamic:FILE` may read."""
    files = []
    if portfolio:
        files.append(portfolio)
    if restarts:
        _, _, argument = restarts.partition(":")
        files.append(argument.strip())
    return files
