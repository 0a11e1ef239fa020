"""solve, count and explain."""

import sys
from contextlib import suppress
from functools import partial
from typing import Annotated, Any

from typer import Exit, Option

import cpmodels as cm
from cpmodels.cli import options, output
from cpmodels.errors import one_line


def solve(
    problem: options.Problem,
    solution: options.SolutionFile = None,
    solver: options.Solver = "auto",
    streamliners: options.Streamliners = None,
    encoding: options.Encoding = None,
    symmetry_breaking: options.SymmetryBreaking = True,
    time_limit: options.TimeLimit = None,
    memory_limit: options.MemoryLimit = None,
    jobs: options.Jobs = None,
    seed: options.Seed = 0,
    portfolio: Annotated[
        str | None, Option(metavar="FILE", help="Run the mix that `runtimes portfolio` designed.")
    ] = None,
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
        bool, Option("--competition", help="Print s and v lines; exit 10, 20 or 0.")
    ] = False,
    format: options.Format = None,
    colors: options.Colors = None,
    agents: options.Agents = None,
    size_limit: options.SizeLimit = None,
    as_json: options.Json = False,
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
    model = (restarts or "").partition(":")[2].strip()
    options.require_distinct(
        [problem, portfolio or "", model], [solution, plot, trace, proof, proof and proof + ".cnf"]
    )
    if competition and as_json:
        raise cm.Error("--competition and --json are alternatives; choose one")
    if solution is not None:
        require_writable(solution)
    source = Source(
        problem, format, colors, agents, None if plot is None else partial(require_drawable, path=plot)
    )

    def deliver(result: "cm.Result") -> int:
        try:
            if solution is not None and result:
                write_solution(source.loaded, result.solution, solution)
            if plot is not None and (result or result.partial):
                cm.plot(source.loaded, result, plot)
        except cm.Error:
            output.show_result(source.loaded, result, as_json, True)  # so that the search was not in vain
            raise
        if competition:
            return _compete(source.loaded, result)
        return output.show_result(source.loaded, result, as_json, solution is None)

    try:
        with options.limited_to(size_limit):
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
                portfolio=portfolio,
                restarts=restarts,
                transport=transport,
                trace=trace,
                cluster=cluster,
                checkpoint=checkpoint,
                proof=proof,
                proof_format=proof_format,
                binary=binary,
                verify=verify,
                forward=forward,
            )
    except (KeyboardInterrupt, SystemExit) as interruption:
        if best := getattr(interruption, "result", None):
            with suppress(OSError):  # after a hang-up there is no terminal
                deliver(best)
        raise
    raise Exit(deliver(result))


def _compete(problem: Any, result: "cm.Result") -> int:
    words = {"sat": "SATISFIABLE", "unsat": "UNSATISFIABLE", "optimal": "OPTIMUM FOUND", "unknown": "UNKNOWN"}
    lines = [f"c {one_line(result.reason)}"] if result.reason else []
    lines += [] if result.objective is None else [f"o {result.objective}"]
    lines.append(f"s {words[result.status]}")
    if result.solution is not None:
        lines += [
            f"v {line.removeprefix('v ')}" for line in problem.solution_text(result.solution).splitlines()
        ]
    output.show("\n".join(lines))
    return {"unsat": 20, "unknown": 0}.get(result.status, 10)


def count(
    problem: options.Problem,
    limit: Annotated[int | None, Option(metavar="N", help="Stop at this many solutions.")] = None,
    solver: options.Solver = "auto",
    streamliners: options.Streamliners = None,
    encoding: options.Encoding = None,
    time_limit: options.TimeLimit = None,
    memory_limit: options.MemoryLimit = None,
    seed: options.Seed = 0,
    format: options.Format = None,
    colors: options.Colors = None,
    size_limit: options.SizeLimit = None,
    as_json: options.Json = False,
) -> None:
    """Count the solutions, checking each one.

    \b
    Example:
      cpmodels count erdos:length=11,discrepancy=1
    """
    from cpmodels.problems.loading import Source

    with options.limited_to(size_limit):
        found = cm.count(
            Source(problem, format, colors),
            limit=limit,
            solver=solver,
            streamliners=streamliners or (),
            encoding=encoding,
            time_limit=time_limit,
            memory_limit=memory_limit,
            seed=seed,
        )
    sys.set_int_max_str_digits(0)  # each variable that no clause uses doubles the count
    if as_json:
        output.show_json({"count": int(found), "complete": found.complete, "reason": found.reason})
    else:
        output.show(str(int(found)) if found.complete else f"at least {int(found)}")
        if found.reason:
            output.note(found.reason)
    raise Exit(0 if found.complete or found == limit else output.UNKNOWN)


def explain(
    problem: options.Problem,
    solver: options.Solver = "auto",
    encoding: options.Encoding = None,
    time_limit: options.TimeLimit = None,
    memory_limit: options.MemoryLimit = None,
    seed: options.Seed = 0,
    format: options.Format = None,
    colors: options.Colors = None,
    size_limit: options.SizeLimit = None,
    as_json: options.Json = False,
) -> None:
    """Give a minimal reason why there is no solution.

    \b
    Example:
      cpmodels explain erdos:length=12,discrepancy=1
    """
    from cpmodels.problems.loading import Source

    with options.limited_to(size_limit):
        found = cm.explain(
            Source(problem, format, colors),
            solver=solver,
            encoding=encoding,
            time_limit=time_limit,
            memory_limit=memory_limit,
            seed=seed,
        )
    if as_json:
        output.show_json(vars(found))
    else:
        output.show("\n".join([found.status, *map(one_line, found.parts)]))
        if found.status == "sat":
            output.note("the problem has a solution, so there is nothing to explain")
        elif found.minimal:
            output.note(
                f"these cannot all hold{' (proof verified)' * found.verified}, and none can be left out"
            )
        else:
            output.note(f"{'these cannot all hold, but fewer may do: ' * bool(found.parts)}{found.reason}")
    raise Exit(0 if found.status == "sat" or found.minimal else output.UNKNOWN)
