"""The commands `encode`, `decode` and `generate`, which exchange files with other programs."""

from typing import Annotated

from typer import Argument, Exit, Option

import cpmodels as cm
from cpmodels.cli import options, output, paths, statuses
from cpmodels.cli.results import save_solution, show_result
from cpmodels.errors import unknown_name


def _require_file_for_json(path: str, as_json: bool) -> None:
    if as_json and path == "-":
        raise cm.Error("--json prints a summary, so the file needs a name; give -o FILE")


def encode(
    problem: options.Problem,
    path: options.Destination = "-",
    to: Annotated[
        str,
        Option(
            metavar="NAME",
            help="Write cnf, or cpsat for the CP-SAT proto, which is binary if FILE ends in .pb.",
        ),
    ] = "cnf",
    encoding: options.Encoding = None,
    streamliners: options.Streamliners = None,
    symmetry_breaking: options.SymmetryBreaking = True,
    format: options.Format = None,
    colors: options.Colors = None,
    columns: options.Columns = None,
    data: options.Data = None,
    size_limit: options.SizeLimit = None,
    as_json: options.Json = False,
) -> None:
    """Write the problem as DIMACS, for any other solver.

    \b
    Example:
      cpmodels encode erdos:length=100,discrepancy=2 -o problem.cnf
    """
    from cpmodels.problems.loading import load_problem
    from cpmodels.search.exporting import write_cpsat

    if to.lower() not in ("cnf", "dimacs", "cpsat"):
        raise unknown_name("target", to, ["cnf", "cpsat"])
    _require_file_for_json(path, as_json)
    paths.require_distinct(inputs=[problem, *(data or ())], outputs=[path])
    with options.size_limited(size_limit):
        loaded = load_problem(
            problem, format=format, colors=colors, data=data, columns=options.column_meanings(columns)
        )
        if to.lower() == "cpsat":
            model = cm.to_cpsat(
                loaded,
                streamliners=streamliners or (),
                encoding=encoding,
                symmetry_breaking=symmetry_breaking,
            )
            write_cpsat(model, path)
            sizes = {"variables": len(model.proto.variables), "constraints": len(model.proto.constraints)}
        else:
            formula = cm.encode(
                loaded,
                streamliners=streamliners or (),
                encoding=encoding,
                symmetry_breaking=symmetry_breaking,
            )
            formula.write(path)
            sizes = {"variables": formula.num_variables, "clauses": formula.num_clauses}
    if as_json:
        output.show_json({"path": path, **sizes})


def decode(
    cnf: Annotated[str, Argument(metavar="CNF", help="This is the DIMACS file that was solved.")],
    answer: Annotated[
        str,
        Argument(
            metavar="SOLVER_OUTPUT",
            help="This file holds s and v lines, or MiniSat's result; - is standard input.",
        ),
    ],
    solution_file: options.SolutionFile = None,
    size_limit: options.SizeLimit = None,
    as_json: options.Json = False,
) -> None:
    """Turn another solver's output into a checked solution.

    \b
    Example:
      cadical problem.cnf | cpmodels decode problem.cnf -
    """
    from cpmodels.search.decoding import decode_output
    from cpmodels.search.formula import WrongModel, read_formula

    solution_file = paths.file_or_none(solution_file)
    paths.require_distinct(inputs=[cnf, answer], outputs=[solution_file])
    with options.size_limited(size_limit):
        formula = read_formula(cnf)
        try:
            result = decode_output(formula, answer)
        except WrongModel as error:
            rejection = cm.Result(status=cm.Status.UNKNOWN, reason=str(error))
            show_result(formula.problem, rejection, as_json=as_json)
            raise Exit(statuses.FAILED) from None
    if solution_file is not None and result.solution is not None:
        save_solution(formula.problem, result.solution, solution_file)
    show_result(formula.problem, result, as_json=as_json, with_solution=solution_file is None)
    raise Exit(statuses.of_search(result.status))


def generate(
    spec: Annotated[
        str,
        Argument(metavar="SPEC", help="The instance is a spec from `cpmodels list`, or a file to convert."),
    ],
    path: options.Destination = "-",
    to: Annotated[
        str | None,
        Option(metavar="NAME", help="Write in this format.  [default: by FILE's suffix, or the usual one]"),
    ] = None,
    format: options.Format = None,
    colors: options.Colors = None,
    columns: options.Columns = None,
    data: options.Data = None,
    agents: options.Agents = None,
    size_limit: options.SizeLimit = None,
    as_json: options.Json = False,
) -> None:
    """Write an instance to a file.

    \b
    Example:
      cpmodels generate qwh:order=30,holes=320,seed=1 -o square.pls
    """
    from cpmodels.problems.file_formats import writer_for
    from cpmodels.problems.loading import load_problem

    _require_file_for_json(path, as_json)
    paths.require_distinct(inputs=[spec, *(data or ())], outputs=[path])
    if format and not to:
        output.note("--format names the format that is read, and --to the one that is written")
    with options.size_limited(size_limit):
        problem = load_problem(
            spec,
            format=format,
            colors=colors,
            data=data,
            agents=agents,
            columns=options.column_meanings(columns),
        )
        cm.save(problem, path, format=to)
    if as_json:
        output.show_json({"path": path, "format": writer_for(problem, path, to).name})
