"""Results in the formats of the SAT, MaxSAT, pseudo-Boolean and XCSP3 competitions.

A line starts with `c` for a comment, `o` for an objective, `s` for the status and `v` for values.
"""

from typing import TYPE_CHECKING, Any

from cpmodels.cli import output
from cpmodels.errors import one_line

if TYPE_CHECKING:
    from cpmodels.problems.problem import Problem
    from cpmodels.search.result import Result

_STATUS_LINES = {
    "sat": "s SATISFIABLE",
    "unsat": "s UNSATISFIABLE",
    "optimal": "s OPTIMUM FOUND",
    "unknown": "s UNKNOWN",
}
_EXIT_STATUSES = {"unknown": 0, "sat": 10, "unsat": 20, "optimal": 30}


def is_maxsat_or_pseudo_boolean(problem: "Problem[Any] | None") -> bool:
    """Their competitions want an `o` line for each improvement, and an exit status for an optimum."""
    return problem is not None and problem.family in ("maxsat", "pseudo-boolean")


def show_objective(result: "Result") -> None:
    if result.objective is not None:
        output.show(f"o {result.objective}")


def show_sat_style(problem: "Problem[Any]", result: "Result") -> None:
    """Print a result as a SAT, MaxSAT or pseudo-Boolean solver does."""
    lines = _comment_lines(result)
    if result.objective is not None and not is_maxsat_or_pseudo_boolean(problem):
        lines.append(f"o {result.objective}")
    lines.append(_STATUS_LINES[result.status])
    if result:
        lines += _value_lines(problem, result.solution)
    output.show_lines(lines)


def sat_style_exit_status(problem: "Problem[Any]", result: "Result") -> int:
    if result.status == "optimal" and not is_maxsat_or_pseudo_boolean(problem):
        return _EXIT_STATUSES["sat"]
    return _EXIT_STATUSES[result.status]


def show_xcsp3_style(problem: Any, result: "Result") -> None:
    """Print a result as an XCSP3 solver does. The `o` lines were printed as the solutions came."""
    from cpmodels.csp.instantiations import instantiation_text

    lines = _comment_lines(result)
    lines.append(_STATUS_LINES[result.status])
    if result:
        values = problem.as_written(result.solution)
        instantiation = instantiation_text(values, result.objective, result.status == "optimal")
        lines.append(f"v {one_line(instantiation)}")
    output.show_lines(lines)


def _comment_lines(result: "Result") -> list[str]:
    return [f"c {one_line(result.reason)}"] if result.reason else []


def _value_lines(problem: "Problem[Any]", solution: Any) -> list[str]:
    if problem.family == "maxsat":
        bits = "".join("1" if literal > 0 else "0" for literal in solution)
        return [f"v {bits}"]
    return [f"v {line.removeprefix('v ')}" for line in problem.solution_text(solution).splitlines()]
