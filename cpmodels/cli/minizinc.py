"""The commands `minizinc install` and `minizinc run`, which is the one that MiniZinc calls."""

from typing import Annotated

from typer import Argument, Option, Typer

from cpmodels.cli import options, output, paths
from cpmodels.cli.flatzinc import FlatZincRun
from cpmodels.limits import Deadline, integer

app = Typer(help="Be a solver for MiniZinc.", no_args_is_help=True, rich_markup_mode=None)


@app.command()
def install(
    folder: Annotated[
        str | None,
        Option(
            "--folder",
            metavar="FOLDER",
            help="Install in this folder, where MiniZinc looks for solvers.  [default: ~/.minizinc/solvers]",
        ),
    ] = None,
) -> None:
    """Make `minizinc --solver cpmodels` work.

    \b
    Example:
      cpmodels minizinc install --folder solvers
    """
    from cpmodels.formats.minizinc import installing

    output.note(f"wrote {installing.install(folder)}")


@app.command()
def run(
    path: Annotated[str, Argument(metavar="FLATZINC", help="The model is a file, or - for standard input.")],
    all_solutions: Annotated[bool, Option("-a", help="Print all solutions, or each better one.")] = False,
    intermediate: Annotated[bool, Option("-i", help="Print each better solution.")] = False,
    solution_limit: Annotated[
        int | None, Option("-n", metavar="N", help="Stop after N solutions; 0 is no limit.")
    ] = None,
    free_search: Annotated[bool, Option("-f", help="Ignore search and warm-start annotations.")] = False,
    jobs: Annotated[
        int | None, Option("-p", metavar="N", help="Use N cores.  [default: all, up to 8]")
    ] = None,
    seed: Annotated[int, Option("-r", metavar="N", help="Seed the random choices with N.")] = 0,
    statistics: Annotated[bool, Option("-s", help="Print statistics.")] = False,
    milliseconds: Annotated[
        int, Option("-t", metavar="MS", help="Give up after this many milliseconds; 0 is no limit.")
    ] = 0,
    proof: Annotated[
        str | None, Option(metavar="FILE", help="Prove unsat or optimal, as `solve` does.")
    ] = None,
    certify: options.Certify = False,
    solver: Annotated[
        str, Option("--engine", metavar="NAME", help="Use this solver from `cpmodels list`.")
    ] = "auto",
) -> None:
    """Solve FlatZinc, with the flags and the output that MiniZinc expects.

    \b
    Example:
      echo 'var 1..3: x :: output_var; solve satisfy;' | cpmodels minizinc run -a -
    """
    if solution_limit is not None:
        integer("-n", solution_limit, 0)
    seconds = integer("-t", milliseconds, 0) / 1000
    deadline = Deadline(seconds or None)
    paths.require_distinct(inputs=[path], outputs=[*paths.proof_files(proof)])
    FlatZincRun(
        all_solutions=all_solutions,
        intermediate=intermediate,
        solution_limit=solution_limit,
        free_search=free_search,
        statistics=statistics,
        solver=solver,
        seed=seed % 2**31,  # MiniZinc passes any integer
        jobs=jobs or None,
        proof=proof,
        certify=certify,
        deadline=deadline,
    ).solve_and_print(path)
