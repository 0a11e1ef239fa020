"""minizinc install, and the command that MiniZinc runs."""

from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option, Typer

import cpmodels as cm
from cpmodels.cli import options, output
from cpmodels.errors import one_line
from cpmodels.limits import Deadline, integer

if TYPE_CHECKING:
    from cpmodels.formats.flatzinc.problem import FlatZincProblem

app = Typer(help="Be a solver for MiniZinc.", no_args_is_help=True, rich_markup_mode=None)


@app.command()
def install(
    folder: Annotated[
        str | None,
        Option("--folder", metavar="FOLDER", help="Where MiniZinc looks.  [default: ~/.minizinc/solvers]"),
    ] = None,
) -> None:
    """Make `minizinc --solver cpmodels` work.

    \b
    Example:
      cpmodels minizinc install --folder solvers
    """
    from cpmodels.formats.minizinc import installing

    output.note(f"wrote {installing.install(folder)}")


class _Enough(Exception):
    """As many solutions as were asked for have been printed."""


class _Printer:
    """Prints solutions and the end of the search, as the FlatZinc specification has them."""

    def __init__(self, most: int | None, deadline: Deadline) -> None:
        self._most = most
        self._deadline = deadline
        self.count = 0

    def solution(self, problem: "FlatZincProblem", solution: Any) -> None:
        from cpmodels.formats.flatzinc.solutions import END_OF_SOLUTION

        text = problem.solution_text(solution)
        output.show(f"{text}\n{END_OF_SOLUTION}" if text else END_OF_SOLUTION)
        self.count += 1

    def one_of_many(self, problem: "FlatZincProblem", solution: Any) -> None:
        self.solution(problem, solution)
        if self.count == self._most:
            raise _Enough

    def best(self, problem: "FlatZincProblem", result: "cm.Result | None") -> None:
        """Print the result's solution, unless each was printed as it came."""
        if result and not self.count:
            self.solution(problem, result.solution)

    def ending(self, result: "cm.Result", statistics: bool) -> None:
        lines = []
        if result.reason and self._deadline.remaining:
            lines.append(f"% {one_line(result.reason)}")
        if "proof" in result.stats:
            lines.append(f"% {output.proof_summary(result.stats['proof'])}")
        if statistics:
            lines += self._statistics(result)
        if marker := self._marker(result):
            lines.append(marker)
        if lines:
            output.show("\n".join(lines))

    def _statistics(self, result: "cm.Result") -> list[str]:
        figures = {
            "solveTime": round(self._deadline.elapsed, 3),
            "nSolutions": self.count,
            "objective": result.objective,
            "objectiveBound": result.bound,
            "failures": result.stats.get("conflicts"),
            "nodes": result.stats.get("decisions"),
        }
        lines = [f"%%%mzn-stat: {name}={value}" for name, value in figures.items() if value is not None]
        return [*lines, "%%%mzn-stat-end"]

    def _marker(self, result: "cm.Result") -> str | None:
        from cpmodels.engines.highs import IS_UNBOUNDED
        from cpmodels.formats.flatzinc.solutions import END_OF_SEARCH

        if result.status is cm.Status.OPTIMAL:
            return END_OF_SEARCH
        if result.status is cm.Status.UNSAT:
            return "=====UNSATISFIABLE====="
        if result.reason == IS_UNBOUNDED:
            return "=====UNBOUNDED====="
        return None if self.count else "=====UNKNOWN====="


def _list_all(problem: "FlatZincProblem", printer: _Printer, **settings: Any) -> "cm.Result":
    """Return `optimal` if all have been printed, as MiniZinc has one mark for that and for an optimum."""
    try:
        for solution in cm.solutions(problem, **settings):
            printer.one_of_many(problem, solution)
    except cm.LimitError as error:
        return cm.Result(status=cm.Status.UNKNOWN, reason=str(error))
    return cm.Result(status=cm.Status.OPTIMAL if printer.count else cm.Status.UNSAT)


def _solve(problem: "FlatZincProblem", printer: _Printer, streaming: bool, **settings: Any) -> "cm.Result":
    def print_each(found: "cm.Result") -> None:
        printer.one_of_many(problem, found.solution)

    try:
        result = cm.solve(problem, on_solution=print_each if streaming else None, **settings)
    except BaseException as ending:  # such as a signal, or no room for the proof
        printer.best(problem, getattr(ending, "result", None))
        raise
    printer.best(problem, result)
    return result


@app.command()
def run(
    path: Annotated[str, Argument(metavar="FLATZINC", help="A file, or - for standard input.")],
    every: Annotated[bool, Option("-a", help="Print all solutions, or each better one.")] = False,
    improving: Annotated[bool, Option("-i", help="Print each better solution.")] = False,
    most: Annotated[
        int | None, Option("-n", metavar="N", help="Stop after N solutions; 0 is no limit.")
    ] = None,
    free: Annotated[bool, Option("-f", help="Free search, which is the only kind.")] = False,
    jobs: Annotated[
        int | None, Option("-p", metavar="N", help="Cores to use.  [default: all, up to 8]")
    ] = None,
    seed: Annotated[int, Option("-r", metavar="N", help="The random seed.")] = 0,
    statistics: Annotated[bool, Option("-s", help="Print statistics.")] = False,
    milliseconds: Annotated[int, Option("-t", metavar="MS", help="The time limit; 0 is none.")] = 0,
    proof: Annotated[
        str | None, Option(metavar="FILE", help="Prove unsat or optimal, as `solve` does.")
    ] = None,
    certify: options.Certify = False,
    solver: Annotated[
        str, Option("--engine", metavar="NAME", help="A solver from `cpmodels list`.")
    ] = "auto",
) -> None:
    """Solve FlatZinc, with the flags and the output that MiniZinc expects.

    \b
    Example:
      echo 'var 1..3: x :: output_var; solve satisfy;' | cpmodels minizinc run -a -
    """
    from cpmodels.files.documents import read_document
    from cpmodels.formats.flatzinc.problem import FlatZincProblem

    most = None if most is None else integer("-n", most, 0)
    deadline = Deadline(integer("-t", milliseconds, 0) / 1000 or None)
    options.require_distinct([path], [proof, proof and proof + ".cnf"])
    printer = _Printer(most, deadline)
    unknown = cm.Result(status=cm.Status.UNKNOWN)

    def settings() -> dict[str, Any]:
        seconds = max(deadline.remaining, 1e-3) if milliseconds else None
        return {"solver": solver, "seed": seed % 2**31, "time_limit": seconds}

    def search() -> "cm.Result":
        problem = deadline.enforced(lambda: FlatZincProblem(read_document(path), compiled=True), lambda: None)
        if problem is None:
            return unknown
        if (every or most not in (None, 1)) and not problem.has_objective:
            listed = _list_all(problem, printer, **settings())
            if listed.status is not cm.Status.UNSAT or not (proof or certify):
                return listed
        streaming = every or improving or most is not None
        return _solve(
            problem, printer, streaming, jobs=jobs or None, proof=proof, certify=certify, **settings()
        )

    try:
        result = search()
    except _Enough:
        result = unknown
    except (KeyboardInterrupt, SystemExit) as interruption:  # this is how MiniZinc stops a solver
        result = getattr(interruption, "result", None) or unknown
    printer.ending(result, statistics)
