"""solve and count."""

import os
import sys
from contextlib import suppress
from typing import Annotated, Any

from typer import Argument, Exit, Option

import cpmodels as cm
from cpmodels.cli import competitions, options, output


def solve(
    problem: options.Problem,
    more_data: Annotated[list[str] | None, Argument(metavar="DATA", help="As --data.")] = None,
    solution: options.SolutionFile = None,
    solver: options.Solver = "auto",
    streamliners: options.Streamliners = None,
    encoding: options.Encoding = None,
    symmetry_breaking: options.SymmetryBreaking = True,
    time_limit: options.TimeLimit = None,
    memory_limit: options.MemoryLimit = None,
    jobs: options.Jobs = None,
    seed: options.Seed = 0,
    hint: Annotated[
        str | None, Option(metavar="FILE", help="Start from this solution, or part of one.")
    ] = None,
    gap: Annotated[
        float | None, Option(metavar="SHARE", help="Stop within this share of the bound, such as 0.01.")
    ] = None,
    portfolio: Annotated[
        str | None, Option(metavar="FILE", help="Run the mix that `runtimes portfolio` designed.")
    ] = None,
    allow_programs: options.AllowPrograms = None,
    restarts: Annotated[
        str | None, Option(metavar="POLICY", help="fixed:N, luby[:N], geometric[:N,FACTOR] or dynamic:FILE.")
    ] = None,
    transport: Annotated[
        str | None, Option(metavar="NAME", help="For agents: simulator, or tcp for --jobs real processes.")
    ] = None,
    trace: options.Trace = None,
    cluster: options.Cluster = None,
    checkpoint: Annotated[
        str | None, Option(metavar="FOLDER", help="Keep the finished cubes here, and go on from them.")
    ] = None,
    certify: options.Certify = False,
    proof: Annotated[
        str | None,
        Option(
            metavar="FILE",
            help="Prove unsat or optimal. The formula goes to FILE.cnf. FOLDER/ gets a certificate.",
        ),
    ] = None,
    proof_format: Annotated[
        str | None, Option(metavar="NAME", help="drat, drup or lrat.  [default: by FILE's suffix, or drat]")
    ] = None,
    binary: options.Binary = False,
    verify: Annotated[bool, Option(help="Check the proof before reporting.")] = True,
    forward: Annotated[bool, Option("--forward", help="Check the proof while the solver writes it.")] = False,
    plot: options.Plot = None,
    competition: Annotated[
        bool, Option("--competition", help="Print s and v lines; exit 10, 20, 30 or 0.")
    ] = False,
    xcsp3_competition: Annotated[
        bool, Option("--xcsp3-competition", help="Print the s, o and v lines of the XCSP3 competition.")
    ] = False,
    format: options.Format = None,
    colors: options.Colors = None,
    columns: options.Columns = None,
    data: options.Data = None,
    agents: options.Agents = None,
    size_limit: options.SizeLimit = None,
    as_json: options.Json = False,
    verbose: Annotated[bool, Option("--verbose", help="Print which solvers will run, and why.")] = False,
) -> None:
    """Find a checked solution, or show that there is none.

    \b
    Examples:
      cpmodels solve qwh:order=12,holes=70 -o square.txt
      cpmodels solve erdos:length=247,discrepancy=2,kind=completely-multiplicative --proof proof.drat
    """
    from cpmodels.files.writing import require_writable
    from cpmodels.problems.loading import Source, write_solution
    from cpmodels.problems.plotting import require_drawable

    solution = None if solution == "-" else solution
    if problem.lower().endswith(".dzn") and more_data and more_data[-1].lower().endswith(".mzn"):
        raise cm.Error(f"the model comes first: cpmodels solve {more_data[-1]} {problem}")
    data = [*(more_data or ()), *(data or ())]
    model = (restarts or "").partition(":")[2].strip()
    options.require_distinct(
        [problem, *(data or ()), portfolio or "", model],
        [solution, plot, trace, proof, proof and proof + ".cnf"],
    )
    styles = {"--competition": competition, "--xcsp3-competition": xcsp3_competition, "--json": as_json}
    if len(chosen := [flag for flag, given in styles.items() if given]) > 1:
        raise cm.Error(f"{' and '.join(chosen)} are alternatives; choose one")
    if solution is not None:
        require_writable(solution)

    def on_load(loaded: Any) -> None:
        if plot is not None:
            require_drawable(loaded, plot)
        if xcsp3_competition and loaded.family != "discsp":
            raise cm.Error("--xcsp3-competition is for constraint problems, such as XCSP3 files")

    source = Source(problem, format, colors, agents, data, on_load, columns=options.meanings(columns))

    def announce(result: "cm.Result") -> None:
        if xcsp3_competition or competitions.is_evaluation(source.loaded):
            competitions.show_objective(result)

    def deliver(result: "cm.Result") -> int:
        try:
            if solution is not None and result:
                write_solution(source.loaded, result.solution, solution)
            elif solution is not None and os.path.isfile(solution):
                output.note(f"warning: there is no solution to write, so {solution} is left as it was")
            if plot is not None and (result or result.partial):
                cm.plot(source.loaded, result, plot)
        except (cm.Error, OSError, MemoryError):
            output.show_result(source.loaded, result, as_json, True)  # so that the search was not in vain
            raise
        if competition:
            return competitions.show_sat_style(source.loaded, result)
        if xcsp3_competition:
            return competitions.show_xcsp3_style(source.loaded, result)
        return output.show_result(source.loaded, result, as_json, solution is None)

    try:
        with options.limited_to(size_limit), output.logged(verbose):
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
                gap=gap,
                on_solution=announce if competition or xcsp3_competition else None,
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
    except BaseException as ending:
        if xcsp3_competition and source.loaded is None and "not supported" in str(ending):
            output.show("s UNSUPPORTED")
        if best := getattr(ending, "result", None):
            with suppress(OSError):  # after a hang-up there is no terminal
                deliver(best)
        raise
    status = deliver(result)
    if "failure" in result.stats and (proof or certify):
        raise cm.Error(f"there is no proof: {result.stats['failure']}")
    raise Exit(status)


def count(
    problem: options.Problem,
    limit: Annotated[int | None, Option(metavar="N", help="Stop at this many solutions.")] = None,
    over: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="Count only over this variable, such as x or x[2]. Can be repeated."),
    ] = None,
    weighted: Annotated[
        bool | None,
        Option("--weighted/--unweighted", help="Add up a CNF's `c p weight` lines, or leave them out."),
    ] = None,
    solver: options.Solver = "auto",
    streamliners: options.Streamliners = None,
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
    """Count the solutions: by listing and checking them, or with Ganak if they are many.

    \b
    Example:
      cpmodels count erdos:length=11,discrepancy=1
    """
    from cpmodels.problems.loading import Source

    with options.limited_to(size_limit):
        found = cm.count(
            Source(problem, format, colors, data=data, columns=options.meanings(columns)),
            limit=limit,
            over=over or None,
            weighted=weighted,
            solver=solver,
            streamliners=streamliners or (),
            encoding=encoding,
            time_limit=time_limit,
            memory_limit=memory_limit,
            seed=seed,
        )
    sys.set_int_max_str_digits(0)  # each variable that no clause uses doubles the count
    # Past a float's range the count is text, which no reader of JSON takes for 0 or infinity.
    number = found if isinstance(found, int | float) else f"{found:e}"
    if as_json:
        members = ("complete", "reason", "counter", "proved", "trusts")
        output.show_json({"count": number} | {name: getattr(found, name) for name in members})
    else:
        text = output.digits(number) if isinstance(number, int) else str(number)
        if not found.complete:
            text = "unknown" if weighted else f"at least {text}"
        output.show(text)
        if found.reason or found.counter == "ganak":
            output.note(found.reason or "counted by ganak, without listing or checking the solutions")
    raise Exit(0 if found.complete or found == limit else output.UNKNOWN)
